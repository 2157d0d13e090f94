"""A release's tagged fish, chosen and counted as the model needs them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Ints, Mask
from assess.inputs import Release
from assess.models.tagging.recaptures import FATES, REWARDS
from warehouse.errors import OtolithError
from warehouse.settings.stock import WHOLE_STOCK

EXPERIMENT = ["year", "experiment"]  # agencies may number them afresh each year
GROUP = [*EXPERIMENT, "area", "month", "age"]


def tagged_fish(release: Release, component: str) -> pd.DataFrame:
    """A component's releases, with the year and the tags of each one's recapture, if any."""
    fish, caught = release.records.get("tag_releases"), release.records.get("tag_recaptures")
    if fish is not None and component != WHOLE_STOCK:
        fish = fish[fish.component == component]
    if fish is None or fish.empty:
        raise OtolithError(
            f"For the component '{component}', {release} has no tagged fish. Load `tags`, then "
            "build and vet. If they are loaded, the column left_out of marts.tag_releases says why."
        )
    if caught is None or not caught.tag_id.isin(fish.tag_id).any():
        raise OtolithError(
            f"For the component '{component}', {release} has no recaptures. Load them, then build "
            "and vet. If they are loaded, the column left_out of marts.tag_recaptures says why."
        )
    names = {"year": "recapture_year", "tags": "tags_returned"}
    return fish.merge(caught[["tag_id", *names]].rename(columns=names), "left", on="tag_id")


def well_tagged(fish: pd.DataFrame, least_in_experiment: int, least_at_age: int) -> pd.DataFrame:
    """The fish of those experiments, and ages within them, that have enough tagged fish."""
    in_experiment = fish.groupby(EXPERIMENT).age.transform("size")
    at_age = fish.groupby([*EXPERIMENT, "age"]).age.transform("size")
    return fish[(in_experiment >= least_in_experiment) & (at_age >= least_at_age)]


@dataclass(frozen=True)
class Experiments:
    """The tagged fish that are fitted, in groups with the same recapture probabilities."""

    fish: pd.DataFrame
    years: Ints
    ages: Ints
    years_followed: int  # the year of release is the first

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Each group's keys, its experiment's number, and the shares of the year left to it."""
        groups = self.fish.groupby(GROUP)[["year_left", "fishing_left"]].mean().reset_index()
        return groups.assign(number=groups.groupby(EXPERIMENT).ngroup())

    @cached_property
    def recaptured(self) -> pd.DataFrame:
        """The fish that were recaptured within `years_followed` and the model's years."""
        last = np.minimum(self.fish.year + self.years_followed - 1, self.years[-1])
        return self._placed[self.fish.recapture_year.le(last)]

    @cached_property
    def _placed(self) -> pd.DataFrame:
        return self.fish.assign(
            group=self.fish.groupby(GROUP).ngroup(), reward_at=self.fish.reward.map(REWARDS.index)
        )

    def cells(self) -> tuple[Ints, Ints, Mask]:
        """The year index, the age index and whether the year is modelled, each by year since
        release and group."""
        since = np.arange(self.years_followed)[:, None]
        year = self.groups.year.to_numpy(dtype=int) - self.years[0] + since
        age = self.groups.age.to_numpy(dtype=int) - self.ages[0] + since
        last = len(self.years) - 1
        return np.minimum(year, last), np.minimum(age, len(self.ages) - 1), year <= last

    def released(self) -> Floats:
        """The number released, by reward, fate (tags at release and recapture) and group."""
        fish, released = self._placed, np.zeros((len(REWARDS), 2, len(self.groups)))
        np.add.at(released, (fish.reward_at, fish.tags - 1, fish.group), 1)
        return released[:, [out - 1 for out, _ in FATES]]

    def counts(self) -> Floats:
        """Recaptures by reward, fate, year since release and group."""
        fish = self.recaptured
        counts = np.zeros((len(REWARDS), len(FATES), self.years_followed, len(self.groups)))
        fate = [FATES.index(pair) for pair in zip(fish.tags, fish.tags_returned, strict=True)]
        since = (fish.recapture_year - fish.year).to_numpy(dtype=int)
        np.add.at(counts, (fish.reward_at, np.array(fate), since, fish.group), 1)
        return counts

    def by_year_and_age(self, of_cells: Floats) -> Floats:
        """Sum values by year since release and group into a matrix of years by ages."""
        year, age, is_followed = self.cells()
        totals = np.zeros((len(self.years), len(self.ages)))
        np.add.at(totals, (year, age), of_cells * is_followed)
        return totals

    def by_experiment(self, of_cells: Floats) -> Floats:
        """Sum values by year since release and group into experiments by years since release."""
        totals = np.zeros((self.groups.number.max() + 1, self.years_followed))
        np.add.at(totals, self.groups.number, of_cells.T)
        return totals
