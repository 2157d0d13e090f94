"""The settings of a SURBA model. See docs/methods/surba.md."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from assess.inputs import Release, every, extent, inside
from assess.models.fit_warnings import log
from assess.models.parts.ageing_error import take_ages_as_true
from assess.models.parts.grid import Grid
from assess.models.parts.periods import change_years
from assess.models.parts.settings import (
    CohortSettings,
    NamedParameters,
    SettingError,
    updated,
    within,
)
from assess.models.parts.surveys.settings import Surveys, SurveySettings, in_use, resolve_surveys
from assess.models.parts.surveys.values import index_values, surveyed_years
from warehouse.errors import OtolithError
from warehouse.settings.toml_files import AgeRange, Count, Positive, Year, YearRange

FEWEST_AGES = 3


class Settings(CohortSettings, NamedParameters):
    """A SURBA model's file."""

    years: YearRange | None = None
    ages: AgeRange | None = None
    zbar_ages: AgeRange | None = None
    reference_year: Year | None = None
    breaks: list[Year] = Field(default_factory=list)
    sd_year: Positive | None = None
    sd_age: Positive | None = None
    last_year_mean_of: Annotated[int, Field(strict=True, ge=0, le=10)] = 3
    surveys: dict[str, SurveySettings] = Field(default_factory=dict)
    ageing_error: bool | None = None  # false ends the warning that it cannot be used
    max_evaluations: Count = 500


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    component = settings.resolved_component(release)
    at_age = release.surveys(component, "index")
    release.require(component, "SURBA", {"survey index at age": at_age})
    true_ages = (release.stock.ages[0], release.stock.ages[1] - 1)
    ages = within("ages", settings.ages, true_ages, "the ages below the plus group")
    series = set(release.series_surveys(component, "index")) - set(at_age)
    given = dict.fromkeys(series, SurveySettings(use=False)) | settings.surveys
    for name in (name for name in at_age if name in given or release.plus_age(component, name)):
        given[name] = _without_plus_group(given.get(name), name, release, component, ages)
    surveys = resolve_surveys(given, release, component, ages)
    for name in in_use(surveys, at_age=False):
        raise SettingError(("surveys", name), "is not at age, and SURBA cannot use it.")
    if not (used := in_use(surveys, at_age=True)):
        raise SettingError("surveys", "leaves no survey in use. SURBA needs one.")
    for name in (name for name, survey in used.items() if survey.zeros == "censored"):
        raise SettingError(
            ("surveys", name, "zeros"), "cannot be censored: SURBA leaves zeros out."
        )
    take_ages_as_true(settings.ageing_error, release, component, list(used), "SURBA")
    ages = settings.ages or extent(np.array([survey.ages for survey in used.values()]))
    surveyed = extent(surveyed_years(release, component, used))
    years = within("years", settings.years, surveyed, "the years that have an index")
    fewest_years = settings.last_year_mean_of + 3
    if len(every(ages)) < FEWEST_AGES or len(every(years)) < fewest_years:
        raise OtolithError(
            f"SURBA needs {FEWEST_AGES} ages and {fewest_years} years, and has ages {list(ages)} "
            f"in {list(years)}."
        )
    if (year := settings.reference_year) and not years[0] <= year <= years[1]:
        raise SettingError("reference_year", f"must be one of the model's years, {list(years)}.")
    breakable = (years[0], years[1] - bool(settings.last_year_mean_of))
    return updated(
        settings,
        component=component,
        ages=ages,
        years=years,
        zbar_ages=within("zbar_ages", settings.zbar_ages, ages, "the model's ages"),
        breaks=change_years(("breaks",), settings.breaks, breakable),
        surveys=surveys | _default_q(Grid(release, component, every(years), every(ages)), used),
    )


def peeled(settings: Settings, last_years: Mapping[str | None, int]) -> Settings:
    """The settings of a retrospective peel, which ends with its last survey."""
    assert settings.years
    first, last = settings.years[0], max(year for name, year in last_years.items() if name)
    if last - first < settings.last_year_mean_of + 2:
        raise OtolithError(f"SURBA needs {settings.last_year_mean_of + 3} years.")
    breaks = [year for year in settings.breaks if year <= last - bool(settings.last_year_mean_of)]
    return updated(settings, years=(first, last), breaks=breaks, reference_year=None)


def _without_plus_group(
    survey: SurveySettings | None,
    name: str,
    release: Release,
    component: str,
    ages: tuple[int, int],
) -> SurveySettings:
    """A survey's settings, less any plus group of its own, which is no one cohort."""
    survey, keys = survey or SurveySettings(), ("surveys", name)
    for key in ("plus_group", "q_power_groups", "ageing_error"):
        if survey.use and getattr(survey, key):
            raise SettingError((*keys, key), "does not suit SURBA.")
    plus_age = release.plus_age(component, name)
    if not survey.use or plus_age is None or plus_age > ages[1]:
        return survey
    if survey.ages:
        within(
            (*keys, "ages"), survey.ages, (ages[0], plus_age - 1), "the ages below its plus group"
        )
        return survey
    declared = release.stock.surveys.get(name)
    own = release.cells(component, "index", name).query("value > 0").age.to_numpy()
    own = own[
        inside(own, (ages[0], plus_age - 1)) & inside(own, declared.ages if declared else None)
    ]
    return updated(survey, ages=extent(own)) if len(own) else updated(survey, use=False)


def _default_q(grid: Grid, surveys: Surveys) -> Surveys:
    """If no q is given, fix the longest survey's at one from the age at which its index peaks.

    Z shows only in how an index falls between ages whose q is known.
    """
    values = {name: index_values(grid, name, survey) for name, survey in surveys.items()}
    ages = {name: grid.ages[(each > 0).any(axis=0)] for name, each in values.items()}
    if fixed := {name: survey.q for name, survey in surveys.items() if survey.q}:
        if max((ages[name] >= min(q)).sum() for name, q in fixed.items()) < 2:
            raise SettingError(
                ("surveys", next(iter(fixed)), "q"), "must fix the q of at least two ages."
            )
        return {}
    name = max(
        values, key=lambda n: (len(ages[n]) > 1 and not surveys[n].link, (values[n] > 0).sum())
    )
    if len(ages[name]) < 2:
        raise SettingError("surveys", "has none with two ages in use. SURBA needs one.")
    mean = np.nanmean(values[name][:, np.isin(grid.ages, ages[name])], axis=0)
    first = int(ages[name][mean[: max(1, len(mean) - 2)].argmax()])
    assumed = f"The catchability of {name} is taken as 1 from age {first}, and Z rests on that."
    log.warning("%s Its `q` can say otherwise.", assumed)
    return {name: updated(surveys[name], q={first: 1.0})}
