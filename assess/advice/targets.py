"""A projected year's target, and the F at age that meets it."""

from typing import NamedTuple

import numpy as np

from assess.advice.conditions import LARGEST_F, Conditions
from assess.advice.harvest_rule import Rule
from assess.advice.roots import f_for_yield
from assess.inference.arrays import Floats, Mask


class Target(NamedTuple):
    """What sets one year's fishing. Tonnes are of the whole stock, and an F is each component's."""

    catch_t: float | None = None
    fbar: float | Floats | None = None
    f_multiplier: float | None = None
    landings_t: float | None = None
    next_ssb_t: float | None = None
    rules: tuple[Rule, ...] = ()
    words: str = ""


def fishing(
    conditions: Conditions, numbers: Floats, target: Target, shares: Floats, misses: Floats | float
) -> tuple[Floats, Mask]:
    """F at age under a target of F or of tonnes, and where the stock cannot give the tonnes.
    `shares` splits them among the components, and `misses` multiplies a target of F."""
    if target.catch_t:
        return taking(conditions, numbers, target.catch_t * shares, is_landings=False)
    if target.landings_t:
        return taking(conditions, numbers, target.landings_t * shares, is_landings=True)
    if target.f_multiplier:
        assert conditions.status_quo is not None
        full_f = np.minimum(target.f_multiplier * conditions.status_quo, LARGEST_F)
        f = full_f[..., None] * conditions.selectivity
    else:
        f = conditions.f_at_age(numbers, 0.0 if target.fbar is None else target.fbar)
    return f * misses, np.full(numbers.shape[:-1], False)


def taking(
    conditions: Conditions, numbers: Floats, tonnes: Floats, *, is_landings: bool
) -> tuple[Floats, Mask]:
    """F at age that catches or lands each component's tonnes, and where no F can."""
    weight = conditions.landed_weight if is_landings else conditions.catch_weight
    return f_for_yield(conditions, numbers * weight, tonnes)
