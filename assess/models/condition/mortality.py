"""From the distribution of condition to the mortality of the fish below a threshold."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from assess.inference.arrays import Floats
from assess.inference.mixed import MixedFit

PAIRS_OF_DRAWS = 2000
PAIRS_AT_ONCE = 250  # to bound the memory


def monthly_rates(mean: Floats, log_sd: Floats, threshold: float) -> Floats:
    """The rate that kills the share below the threshold in a month: -log(1 - share).

    The last axes of `mean` are months and length groups, and that of `log_sd` is months.
    """
    rates: Floats = -log_ndtr((mean - threshold) * np.exp(-log_sd)[..., None])
    return rates


def yearly_index(rates: Floats, group_weights: Floats) -> Floats:
    """A year's M from condition: the weighted mean over length groups of the months' sum."""
    index: Floats = rates.sum(axis=-2) @ group_weights / group_weights.sum()
    return index


@dataclass(frozen=True)
class Starvation:
    """The mortality from poor condition, averaged over the uncertainty of a fit.

    The rate is convex in mean condition. At the most likely states it would be too low wherever
    they are uncertain, and a change in the sampling would pass for a trend in M.
    """

    share_below: Floats  # years by months by groups
    rates: Floats
    index_draws: Floats  # draws by years

    @classmethod
    def drawn(cls, fit: MixedFit, threshold: float, group_weights: Floats, seed: int) -> Self:
        """Average over antithetic pairs of draws of the random effects and the parameters."""
        random, shares, rates, indices = np.random.default_rng(seed), [], [], []
        for _ in range(PAIRS_OF_DRAWS // PAIRS_AT_ONCE):
            changes = fit.changes(PAIRS_AT_ONCE, random, ["mean", "log_sd"])
            mean, log_sd = (
                values + np.concatenate([moved, -moved])
                for values, moved in (changes["mean"], changes["log_sd"])
            )
            drawn = monthly_rates(mean, log_sd, threshold)
            shares.append(-np.expm1(-drawn).mean(axis=0))
            rates.append(drawn.mean(axis=0))
            indices.append(yearly_index(drawn, group_weights))
        return cls(np.mean(shares, axis=0), np.mean(rates, axis=0), np.concatenate(indices))
