"""From a release and resolved settings to the VPA's arrays, saying what is lacking or assumed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats, Ints, Mask
from assess.inference.parameters import Parameters
from assess.inputs import Release, every, inside
from assess.models.fits.layout import POPULATION_AT_AGE, POPULATION_SERIES, Layout
from assess.models.fits.solved import CostKey, split_hidden
from assess.models.fits.start import Start
from assess.models.parts.grid import Grid
from assess.models.parts.model_ages import at_ages
from assess.models.parts.mortality import require_mortality
from assess.models.parts.plus_groups import survey_plus_age
from assess.models.parts.sampling_errors import sampling_sds, uses_errors
from assess.models.parts.settings import SettingError
from assess.models.vpa.cohorts import Indices, Population
from assess.models.vpa.settings import Settings
from assess.models.vpa.unseen_cohorts import Assumptions, assumptions, shares_of_run
from assess.result import Label, Result
from warehouse.errors import OtolithError, counted, spans

# Survivors are searched for within these multiples of the largest catch.
SURVIVOR_LIMITS = (1e-9, 1e6)
STARTING_SURVIVORS_PER_CATCH = 3
RECENT_RECRUITS = 10


@dataclass(frozen=True)
class VpaProblem:
    """A VPA ready to be fitted.

    A peel keeps the shape, and so the compiled code, of the whole: its arrays repeat their first
    year as often as years are hidden at the end, and a hidden index has no weight.
    """

    release: Release
    component: str
    years: Ints
    padding: int
    ages: Ints
    stock: Population
    indices: Indices
    observations: (
        pd.DataFrame
    )  # survey, year, age, value and sampling sd, in the order of `indices`
    catchabilities: pd.DataFrame  # survey and age
    survivor_ages: Ints  # in the year after the last
    is_unseen: Mask  # the survivors that a refit cannot estimate
    is_known: dict[str, Mask]  # by year, for the series that need weights
    warnings: list[str]

    @property
    def assumes_survivors(self) -> bool:
        """Whether any cohort's survivors are assumed, as only a refit's can be."""
        return bool(np.any(self.stock.assumed_survivors))

    def survivor_parameters(self) -> Parameters:
        """The log survivors, which are the first parameters of any VPA."""
        catch, parameters = self.stock.catch, Parameters()
        low, high = np.log(catch.max() * np.array(SURVIVOR_LIMITS))
        recent = max(catch[-5:].mean(), 1e-6 * catch.max())
        for age in self.survivor_ages.tolist():
            label = Label("log_survivors", year=int(self.years[-1]) + 1, age=age)
            parameters.add(label, np.log(STARTING_SURVIVORS_PER_CATCH * recent), (low, high))
        parameters.hold(self.is_unseen)
        return parameters

    def move(self, parameters: Parameters, start: Start) -> None:
        """Start at another fit, whose numbers stand in for the survivors of an earlier year."""
        year, ages = self.years[-1:] + 1, self.survivor_ages
        numbers = start.fitted.matrix("numbers", self.component, year, ages)[0]
        labels = [label.within(self.component) for label in parameters.labels[: len(ages)]]
        start.move(parameters, self.component, dict(zip(labels, np.log(numbers), strict=True)))

    def tables(self, report: Estimates) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A report's estimates as the `series` and `at_age` tables, without a peel's padding."""
        cut = slice(self.padding, None)
        return self.layout().tables({name: (x[cut], se[cut]) for name, (x, se) in report.items()})

    def observation_rows(
        self, report: Estimates, standardised: Floats
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The `residuals`, and the `predictions` of hidden indices up to a year after the last."""
        seen, residual = self.observations, report["residuals"][0]
        numbers, f, m = (report[name][0][-1] for name in ("numbers", "f", "natural_mortality"))
        alive = numbers * np.exp(-f - m)
        recruits = np.exp(np.log(report["recruitment"][0][-RECENT_RECRUITS:]).mean())
        following = np.concatenate([[recruits], alive[:-2], [alive[-2:].sum()]])
        is_counted = np.eye(len(numbers))[self.indices.age]
        if self.indices.is_older is not None:
            is_counted += self.indices.is_older
        growth = (is_counted @ following) / (is_counted @ numbers)
        ahead = (seen.year - self.years[-1]).to_numpy()
        projection = np.where(ahead > 0, growth, 1)
        rows = seen[["survey", "year", "age"]].assign(
            component=self.component,
            quantity="index",
            observed=seen.value,
            predicted=seen.value * np.exp(-residual) * projection,
            residual=residual,
            standardised=standardised,
        )
        residuals, predictions = split_hidden(rows[ahead <= 1], self.release)
        return residuals[residuals.year <= self.years[-1]], predictions

    def without_unseen(self, parameters: pd.DataFrame) -> pd.DataFrame:
        """Rows of parameters, without the survivors of cohorts that no index in a refit sees."""
        return parameters.drop(index=np.flatnonzero(self.is_unseen).tolist())

    def by_survey(self, costs: Floats) -> dict[CostKey, float]:
        """Each survey's part of the objective, from those of its observations."""
        names = self.observations.survey
        return {
            (self.component, "index", name): costs[names == name].sum() for name in names.unique()
        }

    def layout(self) -> Layout:
        """The component, years and ages of the estimates."""
        names = POPULATION_SERIES, POPULATION_AT_AGE
        return Layout([self.component], self.years, self.ages, *names, self.is_known)


def prepare(
    settings: Settings,
    release: Release,
    parent: Result | None = None,
    *,
    lender: Result | None = None,
) -> VpaProblem:
    """Build a VPA's arrays. A refit's cohorts with no index follow earlier ones in `parent`, a
    first fit of the same data, or take the partial recruitment of the whole run, `lender`."""
    assert settings.component and settings.years, "the settings must be resolved"
    release = at_ages(release, settings.ages)
    component, ages = settings.component, release.ages
    grid = Grid(release, component, every(settings.years), ages)
    observations, years = _observations(settings, grid), grid.years
    padding = int(release.is_hidden(None, years).sum())
    if padding >= len(years) - 1:
        raise OtolithError("A VPA needs two years of catch.")
    rows, years = np.maximum(np.arange(len(years)) - padding, 0), years[: len(years) - padding]
    grid = replace(grid, years=years)
    for name in observations.survey.unique():
        year = observations.year.to_numpy()
        is_hidden = release.is_hidden(name, year) | (year > years[-1])
        observations.loc[is_hidden & (observations.survey == name), "weight"] = 0.0
    has_parameter = ~np.isin(ages[:-2], list(settings.partial_recruitment))
    is_estimated = has_parameter & _is_seen(observations[observations.weight > 0], years, ages)
    assumed, unseen = Assumptions({}, {}), ages[:-2][has_parameter & ~is_estimated]
    if release.hidden and lender:
        assumed = shares_of_run(settings, grid, unseen, lender)
    elif release.hidden:
        assumed = assumptions(settings, grid, is_estimated, parent)
    else:
        _require_shares(unseen, years[-1])
    shares = settings.partial_recruitment | assumed.shares
    survivors = np.array([assumed.survivors.get(age, 0.0) for age in ages[:-2]])
    catch = _catch(settings, grid, is_estimated | (survivors > 0))
    is_heincke = inside(ages[:-2], settings.heincke_ages) & is_estimated
    if not catch[-1, :-2][is_heincke].sum() > 0:
        reason = f"holds no age that has both a catch in {years[-1]} and an index. Widen it."
        raise SettingError("heincke_ages", reason)
    weight, spawner_weight = grid.weights(settings.ssb_weights)
    recruitment = [shares.get(min(age, ages[-2]), 1.0) for age in ages]
    m = release.rate(component, "natural_mortality", years)
    m = settings.natural_mortality.laid_over(m, years, ages)
    require_mortality(m, release, years, ages)
    stock = Population(
        catch=catch[rows],
        natural_mortality=m[rows],
        spawner_weight=np.nan_to_num(spawner_weight)[rows],
        weight=np.nan_to_num(weight)[rows],
        f_before_spawning=grid.rate("f_before_spawning")[rows],
        m_before_spawning=grid.rate("m_before_spawning")[rows],
        parameter_of_age=np.where(is_estimated, np.cumsum(has_parameter) - 1, -1),
        is_heincke=is_heincke,
        partial_recruitment=np.array(recruitment, dtype=float),
        is_fbar=inside(ages, settings.fbar_ages),
        fbar_by_abundance=np.asarray(settings.fbar_weighting == "abundance"),
        assumed_survivors=survivors,
        plus_group_f=np.asarray(_plus_group_f(settings, grid)),
    )
    groups = observations.groupby(["survey", "age"])
    is_older = ages > observations.plus_age.to_numpy(dtype=float)[:, None]
    indices = Indices(
        year=np.minimum(observations.year.to_numpy(dtype=int), years[-1]) - years[0] + padding,
        age=observations.age.to_numpy(dtype=int) - ages[0],
        log_value=np.log(observations.value.to_numpy(dtype=float)),
        timing=observations.timing.to_numpy(dtype=float),
        is_annual_mean=observations.is_annual_mean.to_numpy(dtype=bool),
        weight=observations.weight.to_numpy(dtype=float),
        q_group=np.eye(groups.ngroups)[groups.ngroup().to_numpy()],
        is_older=is_older.astype(float) if is_older.any() else None,
    )
    return VpaProblem(
        release=release,
        component=component,
        years=years,
        padding=padding,
        ages=ages,
        stock=stock,
        indices=indices,
        observations=observations,
        catchabilities=groups.size().index.to_frame(index=False),
        survivor_ages=ages[:-2][has_parameter] + 1,
        is_unseen=~is_estimated[has_parameter],
        is_known={"ssb": np.isfinite(spawner_weight.sum(1)), "biomass": np.isfinite(weight.sum(1))},
        warnings=grid.warnings,
    )


def _observations(settings: Settings, grid: Grid) -> pd.DataFrame:
    """The index values that tune the VPA, each with its timing, weight and sampling error."""
    release, component, years, chosen = grid.release, grid.component, grid.years, []
    for name, survey in settings.surveys.items():
        if not survey.use:
            continue
        cells = release.cells(component, "index", name)
        cells = cells[inside(cells.age.to_numpy(), survey.ages)]
        cells = cells[inside(cells.year.to_numpy(), survey.years)]
        cells = cells[~cells.year.isin(survey.exclude_years)]
        if outside := set(cells.year) - set(years):
            grid.warn(f"The {name} index of {spans(outside)} has no catch, and is left out.")
        cells = cells[cells.year.isin(years)]
        if zeros := int((cells.value <= 0).sum()):
            grid.warn(f"Left out {counted(zeros, 'zero')} of the {name} index.")
        cells = cells[cells.value > 0]
        if cells.empty:
            reason = "leaves no index above zero. Widen its ages or years, or set use = false."
            raise SettingError(("surveys", name), reason)
        is_annual_mean = survey.abundance == "annual_mean"
        timing = release.survey_timing(component, name, years)[cells.year.to_numpy() - years[0]]
        if not is_annual_mean and np.isnan(timing).any():
            raise OtolithError(
                f"In {release}, the survey '{name}' has no timing for "
                f"{spans(cells.year[np.isnan(timing)])}. Give `timing` in the stock file, load a "
                'survey_timing series, or set abundance = "annual_mean" in the model file.'
            )
        ages = cells.age.to_numpy()
        plus_age = survey_plus_age(survey.plus_group, release, component, name, ages)
        chosen.append(
            cells[["survey", "year", "age", "value"]].assign(
                timing=np.nan_to_num(timing),
                is_annual_mean=is_annual_mean,
                weight=float(survey.weight),
                plus_age=np.where(ages == plus_age, ages, np.nan),
                sd=_sampling_sds(grid, name, cells) if uses_errors(survey.errors) else np.nan,
            )
        )
    if not chosen:
        raise SettingError("surveys", "leaves no survey in use. A VPA needs one.")
    return pd.concat(chosen, ignore_index=True)


def _sampling_sds(grid: Grid, name: str, cells: pd.DataFrame) -> Floats:
    places = cells.year.to_numpy() - grid.years[0], cells.age.to_numpy() - grid.ages[0]
    is_fitted = np.full(grid.shape, False)
    is_fitted[places] = True
    return np.asarray(sampling_sds(grid, name, is_fitted)[places])


def _is_seen(observations: pd.DataFrame, years: Ints, ages: Ints) -> Mask:
    """The last year's ages whose cohort some index sees. The others need an assumed F."""
    # An age's only observation is used up by its own catchability.
    informative = observations[observations.duplicated(["survey", "age"], keep=False)]
    return np.isin(years[-1] - ages[:-2], informative.year - informative.age)


def _require_shares(unseen: Ints, last_year: int) -> None:
    """Refuse a model that neither sees nor gives a partial recruitment for some ages."""
    if len(unseen):
        example = ", ".join(f"{age} = 0.5" for age in unseen)
        raise SettingError(
            "partial_recruitment",
            f"is needed: no index in use sees the fish aged {spans(unseen.tolist())} in "
            f"{last_year}. Give their F as a share of the fully recruited F, as in "
            f"partial_recruitment = {{ {example} }}.",
        )


def _plus_group_f(settings: Settings, grid: Grid) -> float:
    """The F that the model file sets for the plus group in the last year, or else zero."""
    last_year, given = int(grid.years[-1]), settings.plus_group_f
    if given and last_year not in given:
        grid.warn(
            f"plus_group_f is set for {spans(given)} and not for the last year, {last_year}, "
            "whose plus group takes Heincke's F."
        )
    return given.get(last_year, 0.0)


def _catch(settings: Settings, grid: Grid, has_survivors: Mask) -> Floats:
    """The catch at age, with a small catch in place of each zero that numbers are derived from."""
    catch = grid.release.matrix(grid.component, "catch", grid.years)
    if not (catch >= 0).all():
        raise OtolithError(
            f"A VPA needs every catch, and in {grid.release} it is missing or negative for "
            f"{grid.where(~(catch >= 0))}. Load it (as 0 where none was caught), or "
            "narrow the model's `years`."
        )
    # Where numbers come from the catch alone, a zero would deny the cohort's earlier catches.
    from_catch = np.zeros(catch.shape, dtype=bool)
    from_catch[:, -2:] = True
    from_catch[-1, :-2] = ~has_survivors
    if (zeros := from_catch & (catch == 0)).any():
        catch[zeros] = settings.zero_catch_thousands
        grid.warn(
            f"The catch is zero for {grid.where(zeros)}, where a VPA derives numbers "
            f"from the catch. It is taken as {settings.zero_catch_thousands:g} thousand "
            "(zero_catch_thousands); F of those fish in earlier years rests on that value."
        )
    return catch
