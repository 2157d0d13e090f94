"""The released fish: by month and length group, and as each set's sufficient statistics."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Ints, by_block
from assess.inputs import Release, every, inside
from assess.models.condition.likelihood import Sets
from assess.models.condition.model import MONTHS
from warehouse.errors import OtolithError

# A year's sets are padded to a multiple of this, so that a few more need no new compiling.
SET_SLOTS = 32


def released_fish(release: Release, component: str) -> pd.DataFrame:
    """A component's fish with a relative condition. It is an error if there are none."""
    if release.stock.monthly_condition is None:
        raise OtolithError(
            f"The stock file of {release} has no [monthly_condition] table, so its fish were not "
            "released. Add one, load the file with --replace, then build and vet."
        )
    fish = release.records.get("fish_condition")
    if fish is None or not (fish.component == component).any():
        raise OtolithError(
            f"For the component '{component}', {release} has no fish with a relative condition. "
            "The column left_out of marts.relative_condition says why. If there are no gutted "
            'weights, give [monthly_condition] `weight = "somatic"` or `"whole"`.'
        )
    return fish[fish.component == component]


@dataclass(frozen=True)
class Samples:
    """The fish of a model's years and lengths, each with its `block` (year) and `group`."""

    fish: pd.DataFrame
    years: Ints
    groups: list[int]  # the least length of each, in mm

    @classmethod
    def of(cls, fish: pd.DataFrame, years: tuple[int, int], groups: list[int]) -> Self:
        """Assign fish to years and length groups. Those below the first group are left out."""
        group = np.searchsorted(groups, fish.length_mm, side="right") - 1
        placed = fish.assign(block=fish.year - years[0], group=group)
        return cls(placed[inside(fish.year.to_numpy(), years) & (group >= 0)], every(years), groups)

    @property
    def condition(self) -> Floats:
        """Each row's relative condition."""
        return self.fish.relative_condition.to_numpy(dtype=float)

    def counts(self) -> Floats:
        """The number of fish by year, month and group."""
        return self._totals(np.ones(len(self.fish)))

    def means(self, values: Floats) -> Floats:
        """The mean of a value of each row, by year, month and group; NaN where there is no fish."""
        counts = self.counts()
        return self._totals(values) / np.where(counts > 0, counts, np.nan)

    def _totals(self, values: Floats) -> Floats:
        totals, fish = np.zeros((len(self.years), MONTHS, len(self.groups))), self.fish
        np.add.at(totals, (fish.block, fish.month - 1, fish.group), fish["count"] * values)
        return totals

    def has_spread_within_sets(self) -> bool:
        """Whether any set has fish that differ, to separate the sds among fish and among sets."""
        by_set = self.fish.groupby(["block", "month", "set_label"]).relative_condition
        return bool((by_set.nunique() > 1).any())

    def sets(self) -> Sets:
        """The sufficient statistics of the fish, by year and set."""
        fish = self.fish
        number = fish.groupby(["block", "month", "set_label"]).ngroup()
        slot = (number - number.groupby(fish.block).transform("min")).to_numpy()
        block, count = fish.block.to_numpy(), fish["count"].to_numpy(dtype=float)
        shape = (len(self.years), SET_SLOTS * (slot.max() // SET_SLOTS + 1))
        cell = (block, slot, fish.group.to_numpy())
        counts, sums = np.zeros((2, *shape, len(self.groups)))
        np.add.at(counts, cell, count)
        np.add.at(sums, cell, count * self.condition)
        means = sums / np.where(counts > 0, counts, 1)
        squares, in_month = np.zeros(shape), np.zeros((*shape, MONTHS))
        np.add.at(squares, (block, slot), count * (self.condition - means[cell]) ** 2)
        in_month[block, slot, fish.month - 1] = 1
        return Sets(by_block(in_month), by_block(counts), by_block(means), by_block(squares))
