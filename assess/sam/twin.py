"""SAM's configuration for a state-space run, or the settings that it has no keys for."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from assess.inputs import every
from assess.models.parts.age_groups import AgeGroups, from_age
from assess.models.parts.sampling_errors import error_correlations, uses_errors
from assess.models.parts.sources import CellFactor, Source
from assess.models.parts.surveys.settings import SurveySettings
from assess.result import Label
from assess.sam.config import MEASURES, PROCESSES, AgeKeys, CellKeys, Config, Fleet, Process
from assess.sam.numbering import Numbering
from assess.sam.run_data import RunData
from warehouse.settings.toml_files import Section

# The settings that the configuration or the data files carry. Any other must be at its default,
# so one that the model gains later is refused until it is translated here.
_OF_MODEL = (
    *("name", "model", "stock", "seed", "component", "max_evaluations", "start", "optimum"),
    *("years", "ages"),
    *("fbar_ages", "recruitment", "survival", "fishing", "natural_mortality", "catch"),
    *("surveys", "processes", "fixed", "shared", "ageing_error"),
)
_OF_PARTS = {
    "recruitment": ("form", "breaks", "smoothing", "sd", "fat_tails"),
    "survival": ("sd", "sd_groups", "fat_tails"),
    "fishing": ("sd", "age_groups", "sd_groups", "correlation", "fat_tails"),
    "natural_mortality": ("value", "blocks", "multiplier", "series", "fill"),
}
_OF_SOURCE = ("ages", "years", "exclude_years", "exclude", "sd", "sd_groups", "errors",
              "ageing_error")  # fmt: skip
_OF_ERRORS = ("correlation", "correlation_groups", "variance_power_groups", "extra_sd", "fat_tails")
_OF_SURVEY = ("use", "measures", "q", "q_groups", "q_power_groups", "plus_group")


def _log(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else math.log(value)


def _keys(groups: AgeGroups | None, ages: Sequence[int], key_of: Callable[[int], int]) -> AgeKeys:
    """Each age's key, from its group's first age. Ages below the first group have none."""
    firsts = (
        groups
        if isinstance(groups, list)
        else {"each": ages, "one": ages[:1]}.get(groups or "", [])
    )
    keys = {
        age: key_of(max(f for f in firsts if f <= age))
        for age in ages
        if firsts and age >= firsts[0]
    }
    return {age: key for age, key in keys.items() if key >= 0}


def _spread(keys: AgeKeys, seen: Sequence[int], ages: Sequence[int]) -> AgeKeys:
    """Keys for ages that have no data, taken from the nearest, since SAM needs one at each."""
    nearest = {age: min(seen, key=lambda other: abs(other - age)) for age in ages}
    return {age: keys[other] for age, other in nearest.items() if other in keys}


class Twin:
    """A run's `config`, which is the same model unless something is `inexpressible`.

    `surveys` are those in use, in the order of the fleets. `estimates` are the run's, by name.
    """

    def __init__(self, data: RunData, surveys: list[str], estimates: Mapping[str, float]) -> None:
        self._data, self._settings, self._estimates = data, data.settings, estimates
        self._ages = range(int(data.grid.ages[0]), int(data.grid.ages[-1]) + 1)
        self._fished = sorted({age for _, age in data.observed(None)})
        self._numbering = Numbering(data.settings.shared, data.settings.fixed)
        self.inexpressible: list[str] = []
        self._only("", data.settings, _OF_MODEL)
        for part, keys in _OF_PARTS.items():
            self._only(f"{part}.", getattr(data.settings, part), keys)
        if any(data.source(name).ageing_error for name in (None, *surveys)):
            self.inexpressible.append("ageing_error")
        self.inexpressible += (
            f"the correlated sampling errors of {name or 'the catch'}"
            for name in (None, *surveys)
            if self._has_correlated_errors(name)
        )
        self.config = self._config(surveys)
        self.fixed = self._numbering.values()
        self.inexpressible += self._numbering.inexpressible()

    def _has_correlated_errors(self, name: str | None) -> bool:
        source, grid = self._data.source(name), self._data.grid
        if not uses_errors(source.errors) or source.correlation != "none":
            return False
        correlations = error_correlations(grid, "catch" if name is None else "index", name)
        return bool(np.triu(correlations, 1).any())

    def _only(self, prefix: str, section: Section, carried: Sequence[str]) -> None:
        for key, field in type(section).model_fields.items():
            if key not in carried and getattr(section, key) != field.get_default(
                call_default_factory=True
            ):
                self.inexpressible.append(prefix + key)

    def _by_age(
        self, vector: str, label: Label, fixed: float | None = None
    ) -> Callable[[int], int]:
        return lambda age: self._numbering.key(vector, replace(label, age=age), _log(fixed))

    def _config(self, surveys: list[str]) -> Config:
        settings, fishing = self._settings, self._settings.fishing
        starts = fishing.age_groups if isinstance(fishing.age_groups, list) else [self._fished[0]]
        if len(self._fished) <= self._fished[-1] - self._fished[0]:
            self.inexpressible.append("catch (an age with no catch lies between those with one)")
        if fishing.correlation != "none" and len(starts) > 1:
            self._numbering.key("itrans_rho", Label("atanh_rho_f_age"))
        self._number_recruitment()
        fleets = [self._catch(), *(self._survey(name, at + 2) for at, name in enumerate(surveys))]
        f_sd = self._by_age("logSdLogFsta", Label("log_sd_f"), fishing.sd)
        assert settings.fbar_ages, "the settings must be resolved"
        return Config(
            ages=self._ages,
            fbar_ages=settings.fbar_ages,
            fleets=fleets,
            f_states=_keys(starts, self._fished, starts.index),
            f_sds=_keys(fishing.sd_groups, self._fished, f_sd),
            # With one state, SAM's correlation would be a parameter that nothing determines.
            f_correlation=fishing.correlation or "none" if len(starts) > 1 else "none",
            f_fat_tails=fishing.fat_tails,
            n_sds=self._n_sds(),
            recruitment=settings.recruitment.form,
            recruitment_breaks=[year - 1 for year in settings.recruitment.breaks],
            recruitment_fat_tails=settings.recruitment.fat_tails,
            survival_fat_tails=settings.survival.fat_tails,
            catch_scales=self._cells("logScale", "log_catch_scale", settings.catch.scaling, None),
            processes=self._processes(),
        )

    def _number_recruitment(self) -> None:
        recruitment, labels = self._settings.recruitment, []
        if recruitment.smoothing:
            self.inexpressible.append("recruitment.smoothing")
        if recruitment.form == "hockey-stick":
            labels = [Label("log_plateau_recruitment"), Label("log_breakpoint_ssb")]
        elif recruitment.form == "mean":
            first = int(self._data.grid.years[0]) if recruitment.breaks else None
            labels = [Label("mean_log_recruits", year=y) for y in [first, *recruitment.breaks]]
        if [self._numbering.key("rec_pars", label) for label in labels] != [*range(len(labels))]:
            self.inexpressible.append("shared (parameters of recruitment)")

    def _n_sds(self) -> AgeKeys:
        survival, older, key = self._settings.survival, self._ages[1:], self._numbering.key
        first = key("logSdLogN", Label("log_sd_recruitment"), _log(self._settings.recruitment.sd))
        is_one = len(set(_keys(survival.sd_groups, older, int).values())) == 1

        def of_group(age: int) -> int:
            label = Label("log_sd_survival", age=None if is_one else age)
            return key("logSdLogN", label, _log(survival.sd))

        return {self._ages[0]: first} | _keys(survival.sd_groups, older, of_group)

    def _processes(self) -> dict[str, Process]:
        processes: dict[str, Process] = {}
        for quantity, given in self._settings.processes.items():
            self._only(
                f"processes.{quantity}.", given, ("mean_groups", "sd_groups", "smoother_plus_group")
            )
            names, sds = PROCESSES[quantity], {}
            mean = self._by_age(names.mean_vector, Label(names.mean_name))
            if names.sd_vector:
                sd = self._by_age(names.sd_vector, Label(f"log_sd_{quantity}"))
                sds = _keys(given.sd_groups, self._ages, sd)
            means = _keys(given.mean_groups, self._ages, mean)
            processes[quantity] = Process(means, sds, given.smoother_plus_group)
        return processes

    def _catch(self) -> Fleet:
        own = ("scaling", "keep_zero_weights")
        self._only("catch.", self._settings.catch, (*_OF_SOURCE, *_OF_ERRORS, *own))
        fleet = self._at_age(1, None, "catch")
        return replace(fleet, sds=_spread(fleet.sds, self._fished, self._ages), plus_group=True)

    def _survey(self, name: str, number: int) -> Fleet:
        survey, release, grid = self._settings.surveys[name], self._data.release, self._data.grid
        years = np.array(sorted({year for year, _ in self._data.observed(name)}))
        timings = set(release.survey_timing(grid.component, name, years).tolist())
        if survey.measures in ("numbers", "biomass", "total-numbers") and len(timings) > 1:
            self.inexpressible.append(f"surveys.{name} (its timing varies by year)")
        if self._data.is_series(name):
            return self._series(name, number, survey)
        self._only(f"surveys.{name}.", survey, (*_OF_SOURCE, *_OF_ERRORS, *_OF_SURVEY))
        ages, seen = every(survey.ages).tolist(), sorted({a for _, a in self._data.observed(name)})
        group_of = _keys(survey.q_groups, ages, int)

        def q(age: int) -> int:
            fixed = _log(from_age(survey.q, np.array([age]))[0])
            label = Label("log_q", name, age=group_of[age] if fixed is None else age)
            return self._numbering.key_unless_zero("logFpar", label, fixed)

        def power(age: int) -> int:
            return self._numbering.key_unless_zero("logQpow", Label("log_q_power", name, age=age))

        is_plus = survey.plus_group
        if is_plus is None:
            is_plus = release.plus_age(grid.component, name) == ages[-1]
        return replace(
            self._at_age(number, name, "index"),
            q=_spread(_keys("each", seen, q), seen, ages),
            q_powers=_spread(_keys(survey.q_power_groups, seen, power), seen, ages),
            plus_group=is_plus or ages[-1] == self._ages[-1],
        )

    def _series(self, name: str, number: int, survey: SurveySettings) -> Fleet:
        prefix, first, is_ssb = f"surveys.{name}.", self._ages[0], survey.measures == "ssb"
        self._only(prefix, survey, (*_OF_SOURCE, *_OF_SURVEY))
        has_weights = len(self._data.release.cells(self._data.grid.component, "index_weight", name))
        faults = {
            "measures": survey.measures not in MEASURES.values(),
            "measures (it has its own index_weight)": survey.measures == "biomass" and has_weights,
            "ages": survey.ages != self._settings.ages,
            "errors": uses_errors(survey.errors),
            "q_power_groups": survey.q_power_groups and not is_ssb,
        }
        self.inexpressible += [prefix + key for key, is_fault in faults.items() if is_fault]
        # Only an index of SSB can go without a q in SAM.
        key = self._numbering.key_unless_zero if is_ssb else self._numbering.key
        sd = self._numbering.key("logSdLogObs", Label("log_sd_index", name), _log(survey.sd))
        q = key("logFpar", Label("log_q", name), _log(survey.q[0] if survey.q else None))
        power = key("logQpow", Label("log_q_power", name)) if survey.q_power_groups else -1
        return Fleet(
            number,
            sds={first: sd},
            q={first: q} if q >= 0 else {},
            q_powers={first: power} if power >= 0 else {},
            measures=survey.measures,
            plus_group=False,
        )

    def _at_age(self, number: int, name: str | None, what: str) -> Fleet:
        """A fleet with the observation errors of the catch, or of a survey at age."""
        source, prefix = self._data.source(name), f"surveys.{name}." if name else "catch."
        ages, seen = every(source.ages).tolist(), sorted({a for _, a in self._data.observed(name)})
        if source.errors == "added":
            self.inexpressible.append(f"{prefix}errors")
        sd = self._by_age("logSdLogObs", Label(f"log_sd_{what}", name), source.sd)
        link = self._by_age("predVarObs", Label(f"log_variance_power_{what}", name))
        return Fleet(
            number,
            sds=_spread(_keys(source.sd_groups, seen, sd), seen, ages),
            variance_powers=_spread(_keys(source.variance_power_groups, seen, link), seen, ages),
            correlation=source.correlation if len(seen) > 1 else "none",
            gaps=self._gaps(source, Label(f"atanh_rho_{what}", name), prefix) if seen[1:] else {},
            extra_sds=self._cells("logXtraSd", f"log_extra_sd_{what}", source.extra_sd, name),
            is_variance_fixed=source.errors == "fixed",
            fat_tails=source.fat_tails,
        )

    def _gaps(self, source: Source, label: Label, prefix: str) -> AgeKeys:
        gaps = every(source.ages).tolist()[:-1]
        if source.correlation != "ar1":
            return {}
        if source.correlation_groups is not None:
            return _keys(source.correlation_groups, gaps, self._by_age("transfIRARdist", label))
        value = self._numbering.fixed_value(label)
        if not (self._estimates.get(str(label), 0) if value is None else value) > 0:
            self.inexpressible.append(f"{prefix}correlation (SAM's is above zero, and this is not)")
        return dict.fromkeys(gaps, self._numbering.key("transfIRARdist", label))

    def _cells(
        self, vector: str, name: str, blocks: list[CellFactor], survey: str | None
    ) -> CellKeys:
        """The keys of the observed cells, and of the others in a year's block that has some."""
        keys: CellKeys = {}
        observed = self._data.observed(survey)
        for block in blocks:
            ages = every(block.ages or self._data.source(survey).ages).tolist()
            for year in every(block.years).tolist():
                if any((year, age) in observed for age in ages):
                    label = Label(
                        name, survey, year if block.each_year else block.years[0], ages[0]
                    )
                    key = self._numbering.key(vector, label)
                    keys |= {(year, age): key for age in ages}
        return keys
