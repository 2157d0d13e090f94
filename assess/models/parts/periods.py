"""Years at which something starts afresh: a break in a random walk, or a new selectivity."""

import numpy as np

from assess.inference.arrays import Ints, Mask
from assess.models.parts.age_groups import group_of
from assess.models.parts.settings import within


def change_years(keys: tuple[str, ...], changes: list[int], years: tuple[int, int]) -> list[int]:
    """The years of breaks or selectivity changes, sorted and checked against the model's."""
    for year in changes:
        within(keys, (year, year), (years[0] + 1, years[1]), "the years after the first")
    return sorted(set(changes))


def continues_random_walk(years: Ints, breaks: list[int]) -> Mask:
    """A mask of the years that continue a random walk: all but the first and the breaks."""
    return ~np.isin(years, [years[0], *breaks])


def period_of(years: Ints, changes: list[int]) -> Ints:
    """For each year, the first year of its period."""
    return group_of([int(years[0]), *changes], years)
