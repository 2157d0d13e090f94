"""The settings of a tagging model. See docs/methods/tagging.md."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from assess.inputs import Release, every, inside
from assess.models.fit_warnings import log
from assess.models.parts.settings import ComponentSettings, SettingError, updated, within
from assess.models.tagging.experiments import Experiments, tagged_fish, well_tagged
from warehouse.errors import OtolithError, counted, spans, suggest
from warehouse.limits import FIRST_YEAR, LAST_YEAR
from warehouse.settings.toml_files import (
    Age,
    AgeRange,
    Code,
    Count,
    Mortality,
    Name,
    NonNegative,
    Positive,
    Section,
    YearRange,
)

FEWEST_YEARS = 3
FEWEST_RECAPTURES = 50
FEWEST_OF_A_KIND = 10  # recaptures, to estimate tag loss or reporting
AGES_OF_M = 5
LONGEST_FOLLOWED = 30
SHARE_FOLLOWED = 0.98
# Cod that are tagged in warm water, from July to October, die more often.
COD_SURVIVAL = [0.97] * 6 + [0.78] * 4 + [0.97] * 2

Chance = Annotated[float, Field(strict=True, gt=0, le=1)]
Rate = Annotated[float, Field(strict=True, gt=0, le=10)]
_ChanceByYear = dict[Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)], Chance]
Monthly = Field(min_length=12, max_length=12)


class TagLoss(Section):
    """Kirkwood's curve of tag shedding. With no `rate`, double-tagged fish estimate it."""

    rate: Mortality | None = None
    shape: Positive | None = None


class Reporting(Section):
    """Tag reporting rates. That of low-reward tags is estimated if it is not given."""

    low_reward: Chance | _ChanceByYear | None = None
    high_reward: Chance = 1.0


class Settings(ComponentSettings):
    """A tagging model's file."""

    years: YearRange | None = None
    ages: AgeRange | None = None
    m_plus_age: Age | None = None
    first_m: Rate | list[Rate] | Literal["estimated"] | None = None
    initial_survival: Chance | Annotated[list[Chance], Monthly] | None = None
    tag_loss: TagLoss = TagLoss()
    reporting: Reporting = Reporting()
    fishing_by_month: Annotated[list[NonNegative], Monthly] | None = None
    incomplete_mixing: bool = True
    patchiness: bool = True
    sd_penalty: bool = True
    area_effects: bool = True
    area_groups: dict[Name, list[Code]] = Field(default_factory=dict)
    reference_area: Code | None = None
    least_in_experiment: Count = 71
    least_at_age: Count = 10
    years_followed: Annotated[int, Field(strict=True, ge=2, le=LONGEST_FOLLOWED)] | None = None
    least_recaptures: Count = 30
    max_evaluations: Count = 500


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    component = settings.resolved_component(release)
    fish = tagged_fish(release, component)
    span = int(fish.year.min()), int(fish.recapture_year.max())
    years = within("years", settings.years, span, "the years of the tags")
    ages = within("ages", settings.ages, release.stock.ages, "the stock's ages")
    settings = updated(settings, component=component, years=years, ages=ages)
    if settings.fishing_by_month is not None and not any(settings.fishing_by_month):
        raise SettingError("fishing_by_month", "is zero in every month.")
    fish = _chosen(settings, fish)
    recaptures = int(fish.recapture_year.le(years[1]).sum())
    if recaptures < FEWEST_RECAPTURES or fish.year.nunique() < FEWEST_YEARS:
        raise _too_few(fish, settings, release)
    # Years and ages before the first tagged fish would rest on nothing.
    years, ages = (int(fish.year.min()), years[1]), (int(fish.age.min()), ages[1])
    m_plus_age = settings.m_plus_age
    if m_plus_age is None:
        m_plus_age = min(ages[0] + AGES_OF_M - 1, ages[1])
    if not ages[0] <= m_plus_age <= ages[1]:
        raise SettingError("m_plus_age", f"must lie within the tagged ages, {list(ages)}.")
    settings = updated(
        settings,
        years=years,
        ages=ages,
        m_plus_age=m_plus_age,
        first_m=_first_m(settings, release, years[0], (ages[0], m_plus_age)),
        initial_survival=settings.initial_survival or COD_SURVIVAL,
        years_followed=settings.years_followed or _years_followed(fish, years[1]),
    )
    experiments = Experiments(fish, every(years), every(ages), settings.years_followed or 0)
    _check_tag_loss(settings.tag_loss, experiments.recaptured)
    _check_reporting(settings.reporting, experiments)
    reference_area = _reference_area(settings, experiments)
    if settings.initial_survival is COD_SURVIVAL:
        log.warning(
            "The survival of tagging is taken as that of Newfoundland cod: 0.78 from July to "
            "October, and else 0.97. Give your own as `initial_survival`."
        )
    return updated(settings, reference_area=reference_area)


def experiments_of(settings: Settings, release: Release) -> Experiments:
    """The tagged fish that resolved settings select, grouped into experiments."""
    assert settings.years_followed, "the settings must be resolved"
    fish = _chosen(settings, tagged_fish(release, str(settings.component)))
    return Experiments(fish, every(settings.years), every(settings.ages), settings.years_followed)


def _chosen(settings: Settings, fish: pd.DataFrame) -> pd.DataFrame:
    assert settings.ages
    fish = fish.assign(age=fish.age.clip(upper=settings.ages[1]), area=_areas(settings, fish.area))
    fish = fish[inside(fish.year.to_numpy(), settings.years)]
    fish = well_tagged(fish, settings.least_in_experiment, settings.least_at_age)
    return fish[fish.age >= settings.ages[0]]


def _areas(settings: Settings, areas: "pd.Series[str]") -> "pd.Series[str]":
    known, grouped = {area.casefold(): area for area in areas.unique()}, {}
    for name, members in settings.area_groups.items():
        for member in members:
            if (area := known.get(member.casefold())) is None:
                hint = suggest(member, known.values())
                raise SettingError(
                    ("area_groups", name), f"has '{member}', where no fish was tagged. {hint}"
                )
            if area in grouped:
                raise SettingError(("area_groups", name), f"has '{member}' again. Give it once.")
            grouped[area] = name
    return areas.map(lambda area: grouped.get(area, area))


def _too_few(fish: pd.DataFrame, settings: Settings, release: Release) -> OtolithError:
    recaptures = int(inside(fish.recapture_year.to_numpy(), settings.years).sum())
    return OtolithError(
        f"The tagging model needs releases in {FEWEST_YEARS} years and {FEWEST_RECAPTURES} "
        f"recaptures. In experiments of {settings.least_in_experiment} fish, with "
        f"{settings.least_at_age} at an age, {release} has {counted(fish.year.nunique(), 'year')} "
        f"and {counted(recaptures, 'recapture')}. Load more tags, widen `years` or `ages`, or "
        "lower `least_in_experiment` and `least_at_age`."
    )


def _years_followed(fish: pd.DataFrame, last_year: int) -> int:
    since = (fish.recapture_year - fish.year)[fish.recapture_year <= last_year]
    nearly_all = int(since.quantile(SHARE_FOLLOWED, interpolation="higher")) + 1
    return min(max(nearly_all, FEWEST_YEARS), LONGEST_FOLLOWED)


def _first_m(
    settings: Settings, release: Release, year: int, ages: tuple[int, int]
) -> list[float] | str:
    given, count = settings.first_m, ages[1] - ages[0] + 1
    if given is None:
        at_age = release.rate(str(settings.component), "natural_mortality", np.array([year]))[0]
        given = at_age[inside(release.ages, ages)].tolist()
        if not all(each > 0 for each in given):
            raise SettingError(
                "first_m",
                f"is needed, since {release} has no natural mortality for {year}. Give a rate, "
                'or "estimated".',
            )
    if isinstance(given, list) and len(given) != count:
        raise SettingError("first_m", f"takes one rate, or {count} for the ages {list(ages)}.")
    return [given] * count if isinstance(given, float) else given


def _check_tag_loss(loss: TagLoss, recaptured: pd.DataFrame) -> None:
    returned = recaptured.tags_returned[recaptured.tags == 2]
    if loss.rate is None and (len(returned) < FEWEST_OF_A_KIND or returned.nunique() < 2):
        raise SettingError(
            ("tag_loss", "rate"),
            f"is needed. To estimate it takes {FEWEST_OF_A_KIND} recaptures of double-tagged fish, "
            f"some with one tag and some with both; there are {(returned == 1).sum()} and "
            f"{(returned == 2).sum()}. Give a yearly rate, or check the recaptures' second_tag_id.",
        )


def _check_reporting(reporting: Reporting, experiments: Experiments) -> None:
    keys, given = ("reporting", "low_reward"), reporting.low_reward
    if isinstance(given, dict) and (lacking := set(experiments.years.tolist()) - set(given)):
        raise SettingError(keys, f"has no rate for {spans(lacking)}. Give one for every year.")
    low, high = (int((experiments.recaptured.reward == each).sum()) for each in ("low", "high"))
    is_needed = given is None and (experiments.fish.reward == "low").any()
    if is_needed and min(low, high) < FEWEST_OF_A_KIND:
        raise SettingError(
            keys,
            f"is needed. To estimate it takes {FEWEST_OF_A_KIND} recaptures with each reward, and "
            f"there are {low} with the low and {high} with the high. Give the share of tags that "
            "are sent in.",
        )


def _reference_area(settings: Settings, experiments: Experiments) -> str | None:
    if not settings.area_effects:
        if settings.reference_area is not None:
            raise SettingError("reference_area", "has no meaning with `area_effects = false`.")
        return None
    tagged = experiments.fish.groupby("area").size()
    for area in sorted(set(tagged.index) - set(experiments.recaptured.area)):
        raise SettingError(
            "area_groups",
            f"must join '{area}' to another area: none of its {tagged[area]:,} fish came back, so "
            "it has no F of its own. Or say `area_effects = false`.",
        )
    known = {str(area).casefold(): str(area) for area in tagged.index}
    wanted = settings.reference_area or str(tagged.idxmax())
    if wanted.casefold() not in known:
        hint = suggest(wanted, known.values())
        raise SettingError("reference_area", f"is '{wanted}', where no fish was tagged. {hint}")
    return known[wanted.casefold()]
