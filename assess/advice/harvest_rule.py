"""The catch that a harvest rule advises, when the stock is known only as well as a run knows it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assess.advice.conditions import LARGEST_F, Conditions, summed
from assess.advice.roots import bisect
from assess.inference.arrays import Floats, Mask
from warehouse.settings.advice import HarvestRule

# These find an F to eight decimals.
HALVINGS = 30


class Advised(NamedTuple):
    """What a rule carries from one year to the next, by draw."""

    rule: "Rule"
    tac: Floats | float
    errors: Floats | None = None  # the SSB that is seen over the true one; None in its first year


@dataclass(frozen=True)
class Rule:
    """A harvest rule with its points as numbers, for the components that `covers` marks."""

    settings: HarvestRule
    covers: Mask
    ssb_t: Floats
    rates: Floats
    capped_from_t: float
    sets_landings: bool
    last_tacs: Mapping[int, float]  # by the year that follows

    def begun(self, year: int, taken: Floats) -> Advised:
        """What the rule starts from: the last TAC, else what was taken in the year before."""
        return Advised(self, self.last_tacs.get(year, _as_median(taken @ self.covers)))

    def rate(self, ssb: Floats) -> Floats:
        """The F or the harvest rate at an SSB."""
        rate: Floats = np.interp(ssb, self.ssb_t, self.rates)
        return rate

    def advise(
        self,
        conditions: Conditions,
        numbers: Floats,
        earlier_ssb: Floats,
        shares: Floats,
        before: Advised,
    ) -> tuple[Floats, Advised]:
        """The tonnes to take, as draws by components. A harvest rate splits them by `shares`.

        A manager does not know which draw is true. So in the rule's first year every draw gets the
        advice of the median stock, and in later years it is seen with that same relative error.
        """
        unfished = conditions.ssb(numbers, np.zeros(1))
        ssb = np.maximum((earlier_ssb if self.settings.ssb_lag else unfished) @ self.covers, 1e-100)
        errors = _as_median(ssb) / ssb if before.errors is None else before.errors
        shares = self.covers * (shares if shares @ self.covers else np.ones(1))
        shares = shares / shares.sum()
        tonnes, seen = self._uncapped(
            conditions, numbers * errors[:, None, None], ssb * errors, shares
        )
        if before.errors is None:
            tonnes, seen = _as_median(tonnes), _as_median(seen)
        total = tonnes.sum(axis=1)
        tac = np.where(seen >= self.capped_from_t, self._capped(total, before.tac), total)
        is_fished = (total > 0)[:, None]
        shares = np.where(is_fished, tonnes / np.where(is_fished, total[:, None], 1), shares)
        return tac[:, None] * shares, Advised(self, tac, errors)

    def _uncapped(
        self, conditions: Conditions, numbers: Floats, ssb: Floats, shares: Floats
    ) -> tuple[Floats, Floats]:
        """The rule's tonnes, and the SSB that it read. `ssb` is that SSB if F cannot change it."""
        weight = conditions.landed_weight if self.sets_landings else conditions.catch_weight
        per_fbar, is_f = conditions.f_at_age(numbers, 1.0), self.settings.f is not None

        def taken(fbar: Floats) -> Floats:
            caught = conditions.caught(numbers, fbar[:, None, None] * per_fbar)
            return summed(caught, weight) * self.covers

        def spawners(fbar: Floats) -> Floats:
            return conditions.ssb(numbers, fbar[:, None, None] * per_fbar) @ self.covers

        def room(fbar: Floats) -> Floats:
            left = spawners(fbar)
            return self.rate(left) - fbar if is_f else self.rate(left) * left - taken(fbar).sum(1)

        if self.settings.ssb_lag or not conditions.f_before_spawning.any():
            rate = self.rate(ssb)
            return (taken(rate) if is_f else (rate * ssb)[:, None] * shares), ssb
        fbar = bisect(room, np.zeros(len(ssb)), LARGEST_F / per_fbar.max(axis=(1, 2)), HALVINGS)
        fbar[room(np.zeros(len(ssb))) <= 0] = 0  # which halving would never quite reach
        return taken(fbar), spawners(fbar)

    def _capped(self, tonnes: Floats, last: Floats | float) -> Floats:
        up, down = self.settings.max_increase, self.settings.max_decrease
        if down is not None:
            tonnes = np.maximum(tonnes, (1 - down) * last)
        if up is not None:  # but a closed fishery must be able to open
            tonnes = np.minimum(tonnes, np.where(last > 0, (1 + up) * last, np.inf))
        return tonnes


def _as_median(values: Floats) -> Floats:
    """The draws, each set to their median. The first row is the estimate, and stays."""
    pooled = np.broadcast_to(np.median(values[1:], axis=0), values.shape).copy()
    pooled[0] = values[0]
    return pooled
