"""The settings of a VPA, and the defaults that depend on the release."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from assess.inputs import Release, every, extent
from assess.models.parts.age_groups import AgeGroups, first_ages
from assess.models.parts.ageing_error import take_ages_as_true
from assess.models.parts.curves import SelectivityLimits, last_logistic_age
from assess.models.parts.model_ages import at_ages, is_too_young, resolve_ages
from assess.models.parts.mortality import NaturalMortality, OrNumber
from assess.models.parts.sampling_errors import ErrorUse, check_errors, uses_errors
from assess.models.parts.settings import PopulationSettings, SettingError, updated, within
from warehouse.errors import OtolithError, suggest
from warehouse.settings.toml_files import (
    Age,
    AgeKey,
    AgeRange,
    Count,
    Positive,
    Section,
    Year,
    YearKey,
    YearRange,
)

HEINCKE_AGES_BY_DEFAULT = 4


def _by_year(value: object) -> object:
    if not isinstance(value, dict):
        raise ValueError("give the F with its year, as in plus_group_f = { 2019 = 0.3 }")
    return value


# By year, so that an F chosen for one assessment passes neither to the next nor to a peel.
FByYear = Annotated[
    dict[YearKey, Annotated[float, Field(strict=True, ge=1e-3, le=10)]], BeforeValidator(_by_year)
]


class SurveySettings(Section):
    """How one survey tunes the VPA."""

    use: bool = True
    abundance: Literal["at_timing", "annual_mean"] = "at_timing"
    ages: AgeRange | None = None
    years: YearRange | None = None
    exclude_years: list[Year] = Field(default_factory=list)
    weight: Positive = 1.0
    q_random_walk_sd: Positive | None = None
    selectivity: Literal["free", "logistic"] = "free"
    logistic_to_age: Age | None = None
    relative_selectivity: bool = True
    sd_groups: AgeGroups | None = None
    errors: ErrorUse | None = None
    plus_group: bool | None = None

    @property
    def needs_likelihood(self) -> bool:
        """Whether a sum of squares cannot fit this survey."""
        has_model = self.q_random_walk_sd or self.selectivity != "free" or self.sd_groups
        return self.use and bool(has_model or uses_errors(self.errors))


class Settings(PopulationSettings):
    """A VPA's model file. See docs/methods/vpa.md."""

    years: YearRange | None = None
    ages: AgeRange | None = None
    heincke_ages: AgeRange | None = None
    partial_recruitment: dict[AgeKey, Positive] = Field(default_factory=dict)
    plus_group_f: FByYear = Field(default_factory=dict)
    zero_catch_thousands: Positive | None = None
    natural_mortality: Annotated[NaturalMortality, OrNumber] = NaturalMortality()
    surveys: dict[str, SurveySettings] = Field(default_factory=dict)
    selectivity_limits: SelectivityLimits = SelectivityLimits()
    ageing_error: bool | None = None  # false ends the warning that it cannot be used
    max_evaluations: Count = 500

    @property
    def has_likelihood(self) -> bool:
        """Whether this is a qVPA, whose q and sds are parameters of a likelihood."""
        return any(each.needs_likelihood for each in self.surveys.values())


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    component = settings.resolved_component(release)
    needs_m = settings.natural_mortality.value is None and not settings.natural_mortality.blocks
    own_ages = resolve_ages(settings.ages, release, [component], needs_m=needs_m)
    release = at_ages(release, own_ages)
    ages = release.stock.ages
    if ages[1] - ages[0] < 2:
        raise OtolithError(f"A VPA needs at least three ages, and {release} has {list(ages)}.")
    catch = release.cells(component, "catch")
    surveys = release.surveys(component, "index")
    needs = {"catch at age": (catch.value > 0).any(), "survey index at age": bool(surveys)}
    release.require(component, "a VPA", needs)
    years = within("years", settings.years, extent(catch.year.to_numpy()), "the years of the catch")
    tuned = (ages[0], ages[1] - 2)
    oldest_tuned = (max(ages[0], tuned[1] - HEINCKE_AGES_BY_DEFAULT + 1), tuned[1])
    heincke = settings.heincke_ages or oldest_tuned
    for age in settings.partial_recruitment:
        within("partial_recruitment", (age, age), (ages[0], ages[1] - 1), "the true ages")
    settings.natural_mortality.check(ages, years)
    for name in settings.surveys.keys() - surveys:
        reason = f"has no index at age in {release}. {suggest(name, surveys)}"
        raise SettingError(("surveys", name), reason)
    take_ages_as_true(settings.ageing_error, release, component, [None, *surveys], "a VPA")
    smallest_catch = float(catch.value[catch.value > 0].min())
    return updated(
        settings,
        component=component,
        years=years,
        ages=own_ages,
        fbar_ages=within("fbar_ages", settings.fbar_ages, ages, "the stock's ages"),
        heincke_ages=within("heincke_ages", heincke, tuned, "the ages below the oldest true age"),
        zero_catch_thousands=settings.zero_catch_thousands or smallest_catch / 2,
        surveys={name: _resolve_survey(settings, release, component, name) for name in surveys},
    )


def peeled(settings: Settings, last_years: Mapping[str | None, int]) -> Settings:
    """The settings of a retrospective peel, unchanged: a VPA ends with its last fitted catch."""
    return settings


def _resolve_survey(
    settings: Settings, release: Release, component: str, name: str
) -> SurveySettings:
    survey = settings.surveys.get(name, SurveySettings())
    if survey.use and is_too_young(release, component, name, is_named=name in settings.surveys):
        return updated(survey, use=False)
    if survey.use:
        check_errors(survey.errors, release, component, name, at_age=True)
    elif release.cells(component, "index", name).age.max() < release.ages[0]:
        return survey
    declared = release.stock.surveys.get(name)
    ages = release.stock.ages
    if survey.ages is None and declared and declared.ages:
        ages = (max(declared.ages[0], ages[0]), min(declared.ages[1], ages[1]))
    surveyed = release.cells(component, "index", name).year
    for year in set(survey.exclude_years) - set(surveyed):
        raise SettingError(("surveys", name, "exclude_years"), f"has {year}, a year with no index.")
    keys = ("surveys", name)
    ages = within((*keys, "ages"), survey.ages, ages, "the stock's ages")
    survey = updated(survey, ages=ages, years=survey.years or extent(surveyed.to_numpy()))
    if survey.sd_groups:
        sd_groups = first_ages((*keys, "sd_groups"), survey.sd_groups, every(ages))
        survey = updated(survey, sd_groups=sd_groups)
    if survey.logistic_to_age is not None:
        if survey.selectivity != "logistic":
            raise SettingError((*keys, "logistic_to_age"), 'needs selectivity = "logistic".')
        last_logistic_age(keys, survey.logistic_to_age, ages, ages[1])
    return survey
