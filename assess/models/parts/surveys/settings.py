"""A survey's settings in a model file, and the defaults that depend on the release."""

from collections.abc import Collection, Iterable
from typing import Literal

import numpy as np

from assess.inputs import Release, every, extent, inside
from assess.models.fit_warnings import log
from assess.models.parts.age_groups import AgeGroups, FromAge, first_ages, later_groups
from assess.models.parts.model_ages import at_ages, is_too_young
from assess.models.parts.observation_errors import resolved_errors
from assess.models.parts.settings import SettingError, updated, within
from assess.models.parts.sources import FittedRange, Source
from warehouse.errors import suggest
from warehouse.settings.toml_files import AgeRange, Name, Section

# With a walk in q an index can be fitted exactly, so its sd needs a floor. This one is DFO's.
INDEX_SD_LIMITS = (0.05, 5.0)

Measure = Literal["numbers", "biomass", "ssb", "eggs"]
AnyMeasure = Literal[Measure, "total-numbers", "catch", "exploitable-biomass"]
OF_THE_FISHERY = ("catch", "exploitable-biomass")
_ONLY_AT_AGE = (
    "exclude",
    "correlation",
    "correlation_groups",
    "plus_group",
    "q_groups",
    "zeros",
    "detection_limit",
    "year_effects",
    "link",
)


class CatchabilityLink(Section):
    """A catchability that is another survey's, plus an offset from the years that both have."""

    survey: Name
    ages: AgeRange | None = None
    offset: Literal["median", "mean", "none"] = "median"
    same_errors: bool = False


class SurveySettings(Source):
    """How one survey is fitted. See docs/methods/state-space.md."""

    use: bool = True
    measures: AnyMeasure | None = None
    q: FromAge | None = None
    q_groups: AgeGroups | None = None
    q_power_groups: AgeGroups | None = None
    plus_group: bool | None = None
    zeros: Literal["missing", "censored"] = "missing"
    detection_limit: FromAge | None = None
    year_effects: AgeGroups | None = None
    link: CatchabilityLink | None = None

    @property
    def plus_age(self) -> int | None:
        """The resolved survey's last age, if that holds all older fish too."""
        return self.ages[1] if self.plus_group and self.ages else None

    def error_owner(self, name: str) -> str:
        """The survey for which the parameters of this one's errors are named."""
        return self.link.survey if self.link and self.link.same_errors else name


Surveys = dict[str, SurveySettings]


def resolve_surveys(
    given: Surveys, release: Release, component: str, ages: tuple[int, int]
) -> Surveys:
    """Every survey of the release, with its defaults filled in."""
    known = sorted(
        {*release.surveys(component, "index"), *release.series_surveys(component, "index")}
    )
    refuse_unknown_surveys((name for name in given if given[name].use), known, release)
    surveys, modelled = {}, at_ages(release, (ages[0], release.stock.ages[1]))
    for name in known:
        survey = given.get(name, SurveySettings())
        is_at_age = survey.use and survey.measures in (None, "numbers")
        if is_at_age and is_too_young(modelled, component, name, is_named=name in given):
            survey = updated(survey, use=False)
        if survey.use:
            measures = survey.measures or _default_measure(release, component, name)
            resolver = _resolve_at_age if measures == "numbers" else _resolve_series
            survey = resolver(updated(survey, measures=measures), name, release, component, ages)
        surveys[name] = survey
    return {name: _resolve_link(name, surveys, ages[1]) for name in surveys}


def refuse_unknown_surveys(used: Iterable[str], known: Collection[str], release: Release) -> None:
    """Refuse a survey in use that has no index. A base file may switch off an absent one."""
    for name in set(used) - set(known):
        raise SettingError(("surveys", name), f"has no index in {release}. {suggest(name, known)}")


def in_use(surveys: Surveys, *, at_age: bool) -> Surveys:
    """The resolved surveys that are fitted at age, or those that are fitted as a series."""
    return {
        name: survey
        for name, survey in surveys.items()
        if survey.use and (survey.measures == "numbers") == at_age
    }


def known_measure(release: Release, component: str, name: str) -> Measure | None:
    """What a survey's series measures, where the warehouse can tell."""
    index, counted = (release.series_rows(component, x, name) for x in ("index", "index_numbers"))
    if (index.origin == "derived").any():
        # Trips that were counted and not weighed give their numbers as the index too.
        return "numbers" if index.value.tolist() == counted.value.tolist() else "biomass"
    declared = release.stock.surveys.get(name)
    is_eggs = declared and declared.incubation and len(release.cells(component, "fecundity"))
    return "eggs" if is_eggs else None


def _default_measure(release: Release, component: str, name: str) -> Measure:
    if name in release.surveys(component, "index"):
        return "numbers"
    if known := known_measure(release, component, name):
        return known
    log.warning("The %s index is taken to measure SSB. Its `measures` can say otherwise.", name)
    return "ssb"


def _resolve_at_age(
    survey: SurveySettings, name: str, release: Release, component: str, limits: tuple[int, int]
) -> SurveySettings:
    keys = ("surveys", name)
    cells = release.cells(component, "index", name)
    years, ages, values = (cells[column].to_numpy() for column in ("year", "age", "value"))
    if cells.empty:
        raise SettingError(
            (*keys, "measures"), f'is "numbers", but {release} has no such index at age.'
        )
    survey.check_exclusions(keys, years, limits)
    declared = release.stock.surveys.get(name)
    span = within((*keys, "ages"), survey.ages, limits, "the model's ages")
    is_fitted = (values > 0) & inside(ages, span) & survey.in_years(years)
    if survey.ages is None and declared:
        is_fitted &= inside(ages, declared.ages)
    if not is_fitted.any():
        raise SettingError(
            keys, "leaves no index above zero. Widen its ages or years, or set use = false."
        )
    # As in SAM, an age that is loaded counts among the two oldest even if it is empty.
    loaded = release.loaded_ages(component, "index", name)
    loaded = loaded[inside(loaded, span) & inside(loaded, declared.ages if declared else None)]
    first, last = survey.ages or (int(ages[is_fitted].min()), int(loaded.max()))
    plus_age = release.plus_age(component, name)
    fitted = every((first, min(last, plus_age or last)))
    plus_group = survey.plus_group
    if fitted[-1] == plus_age:
        if plus_group is False:
            reason = f"is false, but the index was loaded as {plus_age}+. Remove it, or that age."
            raise SettingError((*keys, "plus_group"), reason)
        plus_group = True
    if plus_group and not (values[ages == fitted[-1]] > 0).any():
        reason = f"is true, and the survey has no index above zero at its last age, {fitted[-1]}."
        raise SettingError((*keys, "plus_group"), reason)
    if (
        survey.variance_power_groups or survey.fat_tails
    ):  # its empty years then count, as they do in SAM
        years = release.loaded_cells(component, "index", name).year.to_numpy()
    filled = resolved_errors(survey, release, component, name, fitted) | {
        "ages": extent(fitted),
        "plus_group": plus_group,
        "years": survey.years or extent(years),
        "q_groups": first_ages((*keys, "q_groups"), survey.q_groups, fitted),
        "q_power_groups": later_groups((*keys, "q_power_groups"), survey.q_power_groups, fitted),
    }
    if survey.year_effects is not None:
        filled["year_effects"] = first_ages((*keys, "year_effects"), survey.year_effects, fitted)
    for key in ("q", "detection_limit"):
        if max(getattr(survey, key) or [0]) > fitted[-1]:
            raise SettingError((*keys, key), f"names an age above the survey's last, {fitted[-1]}.")
    if survey.zeros == "censored":
        if survey.correlation != "none":
            reason = "cannot go with censored zeros. Use `year_effects` to correlate the ages."
            raise SettingError((*keys, "correlation"), reason)
        if survey.fat_tails:
            raise SettingError((*keys, "fat_tails"), "cannot go with censored zeros.")
        limit = survey.detection_limit or {0: float(values[is_fitted].min()) / 2}
        if min(limit) > fitted[0]:
            raise SettingError((*keys, "detection_limit"), f"gives none for age {fitted[0]}.")
        return updated(survey, **filled, detection_limit=limit)
    if survey.detection_limit:
        raise SettingError((*keys, "detection_limit"), 'has no effect without zeros = "censored".')
    return updated(survey, **filled)


def _resolve_series(
    survey: SurveySettings, name: str, release: Release, component: str, limits: tuple[int, int]
) -> SurveySettings:
    keys, usual = ("surveys", name), SurveySettings()
    for key in (*_ONLY_AT_AGE, "sd_groups"):
        if getattr(survey, key) != getattr(usual, key):
            raise SettingError((*keys, key), "suits only an index of numbers at age.")
    if survey.q and set(survey.q) != {0}:
        raise SettingError((*keys, "q"), "takes one number for an index that is not at age.")
    for key in ("q_power_groups", "variance_power_groups"):
        if getattr(survey, key) not in (None, "one"):
            raise SettingError((*keys, key), 'can only be "one" for an index that is not at age.')
    rows = release.series_rows(component, "index", name)
    years = rows.year.to_numpy()
    if rows.empty:
        raise SettingError(
            (*keys, "measures"), f"needs the index as a series, which {release} lacks."
        )
    survey.check_exclusions(keys, years, limits)
    if not np.any((rows.value.to_numpy() > 0) & survey.in_years(years)):
        raise SettingError(keys, "leaves no index above zero. Widen its years, or set use = false.")
    ages = within((*keys, "ages"), survey.ages, limits, "the model's ages")
    resolved_errors(survey, release, component, name, None)
    return updated(survey, ages=ages, years=survey.years or extent(years))


def _resolve_link(name: str, surveys: Surveys, oldest: int) -> SurveySettings:
    survey, keys = surveys[name], ("surveys", name, "link")
    if not survey.use or survey.link is None:
        return survey
    others = [n for n, each in in_use(surveys, at_age=True).items() if each.link is None]
    if survey.link.survey not in others:
        hint = suggest(survey.link.survey, others)
        raise SettingError(
            (*keys, "survey"), f"must be an index at age in use that has no link itself. {hint}"
        )
    other = surveys[survey.link.survey]
    common = np.intersect1d(every(survey.ages), every(other.ages))
    if not len(common):
        raise SettingError(keys, "joins two surveys that have no age in common.")
    ages = within((*keys, "ages"), survey.link.ages, extent(common), "the ages of both surveys")
    is_plus_group = {each.plus_age == ages[1] for each in (survey, other)}
    if ages[1] < oldest and len(is_plus_group) > 1 and survey.link.offset != "none":
        reason = f"has {ages[1]}, which is a plus group in only one of the surveys. Leave it out."
        raise SettingError((*keys, "ages"), reason)
    if survey.q and min(survey.q) <= ages[1]:
        raise SettingError(("surveys", name, "q"), "fixes a q that `link` also sets. Keep one.")
    if survey.q_power_groups or other.q_power_groups:
        raise SettingError(keys, "cannot join a q that has a power. Name both in `shared`.")
    if survey.link.same_errors:
        others = [*FittedRange.model_fields, "ageing_error"]
        of_errors = [key for key in Source.model_fields if key not in others]
        for key in ("ages", *of_errors, "year_effects"):
            if getattr(survey, key) != getattr(other, key):
                raise SettingError(
                    (*keys, "same_errors"), f"needs the same `{key}` in both surveys."
                )
    return updated(survey, link=updated(survey.link, ages=ages))
