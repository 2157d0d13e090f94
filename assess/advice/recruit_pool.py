"""Future recruits that are drawn from a run's past ones."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from assess.advice.conditions import Years, chosen_rows
from assess.advice.population_draws import PopulationDraws, mirrored
from assess.inference.arrays import Floats, Ints


@dataclass(frozen=True)
class RecruitPool:
    """Some years' recruits, as draws by years by components."""

    years: Ints
    recruits: Floats

    @classmethod
    def of(
        cls,
        stocks: PopulationDraws,
        chosen: Years,
        before: int,
        doubtful: int,
        scales: Floats | float = 1.0,
    ) -> Self:
        """The recruits of a span, or of the last years before one, without the `doubtful` last."""
        is_usable = stocks.years <= stocks.years[-1] - doubtful
        if isinstance(chosen, int):
            is_usable &= stocks.years < before
        what = "a recruitment that is known well enough to draw from"
        rows = chosen_rows(stocks, "recruitment_years", chosen, is_usable, what)
        recruits = stocks.values["recruitment"][..., : stocks.modelled] * scales
        return cls(stocks.years[rows], recruits[:, rows])

    def weaker_half(self) -> "RecruitPool":
        """The half of the years whose estimates of recruitment are lowest."""
        order = self.recruits[0].sum(axis=1).argsort()
        rows = np.sort(order[: (len(order) + 1) // 2])
        return RecruitPool(self.years[rows], self.recruits[:, rows])

    def drawn(self, random: np.random.Generator) -> Floats:
        """Each draw's own recruits of one year, which is the same for all components. The first
        row has the geometric mean of the estimates."""
        count = len(self.recruits)
        # Ranks keep the draws alike between pools, and even steps give each year its exact share.
        steps = (random.permutation(count // 2) + 0.5) / (count // 2) - 0.5
        ranks = (np.append(0, 0.5 + mirrored(steps, count - 1)) * len(self.years)).astype(int)
        years = self.recruits[0].sum(axis=1).argsort()[ranks]
        recruits: Floats = self.recruits[np.arange(count), years]
        recruits[0] = np.exp(np.log(self.recruits[0]).mean(axis=0))
        return recruits
