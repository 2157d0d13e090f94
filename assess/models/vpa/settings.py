"""The settings of a VPA, and the defaults that depend on the release."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from assess.inputs import Release, every, extent
from assess.models.fit_warnings import log
from assess.models.parts.age_groups import AgeGroups, first_ages
from assess.models.parts.ageing_error import take_ages_as_true
from assess.models.parts.curves import SelectivityLimits, last_logistic_age
from assess.models.parts.model_ages import at_ages, is_too_young, resolve_ages
from assess.models.parts.mortality import NaturalMortality, OrNumber
from assess.models.parts.sampling_errors import ErrorUse, check_errors, uses_errors
from assess.models.parts.settings import PopulationSettings, SettingError, updated, within
from assess.models.parts.surveys.settings import known_measure
from assess.models.vpa.proportions import with_numbers
from warehouse.errors import OtolithError, listed, spans, suggest
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.settings.toml_files import (
    Age,
    AgeKey,
    AgeRange,
    Count,
    Name,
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
    measures: Literal["biomass", "numbers"] | None = None  # the total that its proportions share

    @property
    def needs_likelihood(self) -> bool:
        """Whether a sum of squares cannot fit this survey."""
        has_model = self.q_random_walk_sd or self.selectivity != "free" or self.sd_groups
        return self.use and bool(has_model or uses_errors(self.errors))


class Settings(PopulationSettings):
    """A VPA's model file. See docs/methods/vpa.md."""

    components: Annotated[list[Name], Field(min_length=1)] | None = None
    years: YearRange | None = None
    ages: AgeRange | None = None
    from_proportions: bool | None = None
    unseen_cohorts: Literal["recruitment-rate"] | None = None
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

    @property
    def regions(self) -> list[str]:
        """The components that are fitted, once the settings are resolved."""
        return self.components or [str(self.component)]

    def owners(self, release: Release) -> list[str]:
        """Those whose indices tune the fit: the regions, and the whole stock if they make it up."""
        is_whole = len(self.regions) > 1 and set(self.regions) == set(release.stock.components)
        return self.regions + [WHOLE_STOCK] * is_whole

    def in_numbers(self, release: Release) -> Release:
        """The release, with numbers in place of any proportions that the model is to use."""
        if not self.from_proportions:
            return release

        def is_biomass(name: str) -> bool:
            return name not in self.surveys or self.surveys[name].measures != "numbers"

        return with_numbers(release, self.owners(release), is_biomass)


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    settings = _with_measures(_with_regions(settings, release), release)
    regions, owners = settings.regions, settings.owners(release)
    release = settings.in_numbers(release)
    needs_m = settings.natural_mortality.value is None and not settings.natural_mortality.blocks
    own_ages = resolve_ages(settings.ages, release, regions, needs_m=needs_m)
    release = at_ages(release, own_ages)
    ages = release.stock.ages
    if ages[1] - ages[0] < 2:
        raise OtolithError(f"A VPA needs at least three ages, and {release} has {list(ages)}.")
    catches = [release.cells(region, "catch") for region in regions]
    for region, own in zip(regions, catches, strict=True):
        needs = {"catch at age": bool((own.value > 0).any())}
        needs["survey index at age"] = bool(release.surveys(region, "index"))
        release.require(region, "a VPA", needs)
    surveys = {
        name: [owner for owner in owners if name in release.surveys(owner, "index")]
        for name in sorted({name for owner in owners for name in release.surveys(owner, "index")})
    }
    firsts, lasts = np.array([extent(own.year.to_numpy()) for own in catches]).T
    caught = int(firsts.max()), int(lasts.min())
    years = within("years", settings.years, caught, "the years of the catch")
    tuned = (ages[0], ages[1] - 2)
    oldest_tuned = (max(ages[0], tuned[1] - HEINCKE_AGES_BY_DEFAULT + 1), tuned[1])
    heincke = settings.heincke_ages or oldest_tuned
    for age in settings.partial_recruitment:
        within("partial_recruitment", (age, age), (ages[0], ages[1] - 1), "the true ages")
    settings.natural_mortality.check(ages, years)
    for name in settings.surveys.keys() - surveys:
        reason = f"has no index at age in {release}. {suggest(name, surveys)}"
        raise SettingError(("surveys", name), reason)
    for owner in owners:
        sources = [None, *release.surveys(owner, "index")]
        take_ages_as_true(settings.ageing_error, release, owner, sources, "a VPA")
    catch = pd.concat(catches)
    smallest_catch = float(catch.value[catch.value > 0].min())
    return updated(
        settings,
        years=years,
        ages=own_ages,
        fbar_ages=within("fbar_ages", settings.fbar_ages, ages, "the stock's ages"),
        heincke_ages=within("heincke_ages", heincke, tuned, "the ages below the oldest true age"),
        zero_catch_thousands=settings.zero_catch_thousands or smallest_catch / 2,
        surveys={name: _resolve_survey(settings, release, x, name) for name, x in surveys.items()},
    )


def _with_regions(settings: Settings, release: Release) -> Settings:
    """The settings with one `component` or several `components`, and with `from_proportions`."""
    known, named = release.stock.components, settings.components
    if settings.component and named:
        raise SettingError("components", "cannot go with `component`. Keep one.")
    for name in set(named or []) - set(known):
        reason = f"has '{name}', which {release} lacks. {suggest(name, known)}"
        raise SettingError("components", reason)
    shared = {x for q in ("index", "index_proportion") for x in release.surveys(WHOLE_STOCK, q)}
    regions = [name for name in known if name in (named or known)]
    if settings.component or not (named or shared):
        regions = [settings.resolved_component(release)]
    is_one = len(regions) == 1
    settings = updated(
        settings, component=regions[0] if is_one else None, components=None if is_one else regions
    )
    if shared and WHOLE_STOCK not in settings.owners(release):
        log.warning(
            "The index of the whole stock (%s) sees components that are not fitted, and is left "
            "out. `components` fits them together.",
            listed(sorted(shared)),
        )
    if settings.from_proportions is not None:
        return settings
    has_numbers = all(
        len(release.cells(x, "catch")) and release.surveys(x, "index") for x in regions
    )
    owners = settings.owners(release)
    unused = {
        name
        for owner in owners
        for name in set(release.surveys(owner, "index_proportion"))
        - set(release.surveys(owner, "index"))
        if len(release.series_rows(owner, "index", name))
    }
    if not has_numbers or any(x.use for name, x in settings.surveys.items() if name in unused):
        return updated(settings, from_proportions=True)
    if lost := [*sorted(unused), *_years_in_proportions(release, owners, unused)]:
        log.warning(
            "These are left out, as they have only proportions at age: %s. Set `from_proportions "
            "= true` to use them, or false to end this warning.",
            listed(lost),
        )
    return updated(settings, from_proportions=False)


def _years_in_proportions(release: Release, owners: list[str], but: set[str]) -> Iterator[str]:
    """In words, each source's years that have proportions at age and no numbers."""
    for owner in owners:
        for survey in (None, *sorted(set(release.surveys(owner, "index_proportion")) - but)):
            quantity = "index" if survey else "catch"
            shares, numbers = (
                set(release.cells(owner, name, survey).dropna(subset="value").year)
                for name in (f"{quantity}_proportion", quantity)
            )
            if numbers and shares - numbers:
                yield f"the {survey or 'catch'} of {spans(shares - numbers)}"


def _with_measures(settings: Settings, release: Release) -> Settings:
    """The settings with what each index measures whose numbers come from its proportions."""
    surveys = dict(settings.surveys)
    for owner in settings.owners(release) if settings.from_proportions else ():
        for name in release.surveys(owner, "index_proportion"):
            survey = surveys.get(name, SurveySettings())
            if survey.measures or not len(release.series_rows(owner, "index", name)):
                continue
            known = known_measure(release, owner, name)
            if survey.use and not known:
                log.warning(
                    "The %s index is taken to be a biomass, and is turned into numbers at age. "
                    "Its `measures` can say otherwise.",
                    name,
                )
            surveys[name] = updated(survey, measures="numbers" if known == "numbers" else "biomass")
    return updated(settings, surveys=surveys)


def peeled(settings: Settings, last_years: Mapping[str | None, int]) -> Settings:
    """The settings of a retrospective peel, unchanged: a VPA ends with its last fitted catch."""
    return settings


def _resolve_survey(
    settings: Settings, release: Release, owners: list[str], name: str
) -> SurveySettings:
    survey, is_named = settings.surveys.get(name, SurveySettings()), name in settings.surveys
    if survey.use and all(is_too_young(release, x, name, is_named=is_named) for x in owners):
        return updated(survey, use=False)
    cells = pd.concat([release.cells(owner, "index", name) for owner in owners])
    for owner in owners if survey.use else ():
        check_errors(survey.errors, release, owner, name, at_age=True)
    if not survey.use and cells.age.max() < release.ages[0]:
        return survey
    declared = release.stock.surveys.get(name)
    ages = release.stock.ages
    if survey.ages is None and declared and declared.ages:
        ages = (max(declared.ages[0], ages[0]), min(declared.ages[1], ages[1]))
    surveyed = cells.year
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
