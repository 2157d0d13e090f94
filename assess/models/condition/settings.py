"""The settings of a condition model. See docs/methods/condition.md."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from assess.inputs import Release, extent, inside
from assess.models.condition.samples import Samples, released_fish
from assess.models.parts.settings import ComponentSettings, SettingError, within
from warehouse.errors import OtolithError, counted
from warehouse.settings.toml_files import Count, Month, Mortality, NonNegative, YearRange

FEWEST_YEARS = 3
FEWEST_MONTHS = 12
FEWEST_IN_A_GROUP = 30
MOST_GROUPS = 10


def _rising(lengths: list[int]) -> list[int]:
    if any(shorter >= longer for shorter, longer in pairwise(lengths)):
        raise ValueError("give each group's least length, from the shortest to the longest")
    return lengths


LengthGroups = Annotated[
    list[Annotated[int, Field(strict=True, ge=0, le=10_000)]],
    Field(min_length=1, max_length=MOST_GROUPS),
    AfterValidator(_rising),
]


class Settings(ComponentSettings):
    """A condition model's file."""

    years: YearRange | None = None
    length_groups_mm: LengthGroups | None = None
    group_weights: list[NonNegative] | None = None
    last_month: bool = True
    last_year: bool = True
    set_effects: bool = True
    harmonic: bool = False
    volatility: bool = True
    threshold: Annotated[float, Field(strict=True, gt=0, lt=1)] = 0.85
    base_m: Mortality = 0.2
    least_fish: Count = 100
    least_months: Month = 3
    max_evaluations: Count = 500


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    component = settings.resolved_component(release)
    fish = released_fish(release, component)
    years = within("years", settings.years, extent(fish.year.to_numpy()), "the years with fish")
    if not inside(fish.year.to_numpy(), years).any():
        raise SettingError("years", f"is {list(years)}, in which {release} has no fish.")
    groups = settings.length_groups_mm or [int(fish.length_mm.min())]
    samples = Samples.of(fish, years, groups)
    by_group = samples.counts().sum(axis=(0, 1))
    if settings.length_groups_mm and by_group.min() < FEWEST_IN_A_GROUP:
        raise SettingError(
            "length_groups_mm",
            f"leaves {by_group.min():g} fish in the group from {groups[by_group.argmin()]} mm, "
            f"and each needs {FEWEST_IN_A_GROUP}. Give fewer groups, in mm.",
        )
    _refuse_thin_data(samples, settings, release)
    weights = settings.group_weights
    if weights is None:
        weights = (by_group / by_group.sum()).tolist()
    if len(weights) != len(groups) or not any(weights):
        raise SettingError(
            "group_weights",
            f"needs {counted(len(groups), 'number')}, one for each length group, and not all zero.",
        )
    filled = {"years": years, "length_groups_mm": groups, "group_weights": weights}
    return settings.model_copy(update={"component": component, **filled})


def _refuse_thin_data(samples: Samples, settings: Settings, release: Release) -> None:
    is_sampled = samples.counts().sum(axis=2) > 0
    years, months = np.count_nonzero(is_sampled.any(axis=1)), np.count_nonzero(is_sampled)
    if years < FEWEST_YEARS or months < FEWEST_MONTHS:
        raise OtolithError(
            f"The condition model needs fish from {FEWEST_MONTHS} months in {FEWEST_YEARS} years "
            f"or more, and {release} has {counted(int(months), 'month')} in "
            f"{counted(int(years), 'year')}. Load more fish, or widen the model's `years`."
        )
    if settings.set_effects and not samples.has_spread_within_sets():
        raise SettingError(
            "set_effects",
            "needs sets of several different fish, and there is none. Load the fish of a haul "
            "under one sample_id, or say `set_effects = false`.",
        )
