"""A fitted stock-recruit curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from assess.advice.population_draws import PopulationDraws
from assess.inference.arrays import Floats

UNDETERMINED = "The data do not determine how the stock-recruit curve bends"


@dataclass(frozen=True)
class StockRecruitCurve:
    """Median recruits: Beverton-Holt's alpha S / (1 + beta S), or Ricker's alpha S exp(-beta S)."""

    is_ricker: bool
    alpha: Floats  # a column, with a row for each draw
    beta: Floats
    is_determined: bool = True

    @classmethod
    def of(cls, stocks: PopulationDraws) -> Self | None:
        """A run's stock-recruit curve, for each draw; None if the run has no curve."""
        if "log_alpha" not in stocks.values:
            return None
        run = stocks.subject.run
        errors = run.parameters.se[run.parameters.name == "log_density_dependence"]
        alpha, beta = (np.exp(stocks.values[name])[:, None] for name in ("log_alpha", "log_beta"))
        is_ricker = run.settings["recruitment"]["form"] == "ricker"
        return cls(is_ricker, alpha, beta, bool(errors.notna().any()))

    def recruits(self, ssb: Floats) -> Floats:
        """The median recruitment that an SSB gives."""
        crowding = self.beta * ssb
        return self.alpha * ssb * (np.exp(-crowding) if self.is_ricker else 1 / (1 + crowding))

    def steady_recruits(self, spawners_per_recruit: Floats) -> Floats:
        """The equilibrium recruitment; negative where the stock cannot replace itself."""
        gain = self.alpha * spawners_per_recruit
        return (np.log(gain) if self.is_ricker else gain - 1) / (self.beta * spawners_per_recruit)
