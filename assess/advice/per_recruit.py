"""A stock in balance under a steady F: yield and spawners per recruit, and MSY."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from assess.advice.conditions import LARGEST_F, Conditions
from assess.advice.roots import first_fall
from assess.advice.stock_recruit import Curve
from assess.inference.arrays import Floats

SLOPE_STEP = 1e-5


class Balance(NamedTuple):
    """What one recruit gives over its life, in kg, and the F that it is under."""

    fbar: Floats
    yield_kg: Floats
    spawners_kg: Floats


def balance(conditions: Conditions, full_f: Floats) -> Balance:
    """Under the F of the most selected age."""
    f = full_f[..., None] * conditions.selectivity
    z = f + conditions.m
    numbers = np.exp(z - np.cumsum(z, axis=-1))
    numbers[..., -1] /= -np.expm1(-z[..., -1])
    return Balance(*(of(numbers, f) for of in (conditions.fbar, conditions.catch, conditions.ssb)))


def balance_points(
    conditions: Conditions, spr: Sequence[float], curve: Curve | None
) -> dict[str, Floats]:
    """Reference points by name, as rows by components; NaN where there is none."""
    shape = conditions.selectivity.shape[:-1]

    def slope(function: Callable[[Floats], Floats], f: Floats) -> Floats:
        return (function(f + SLOPE_STEP) - function(f - SLOPE_STEP)) / (2 * SLOPE_STEP)

    def where(function: Callable[[Floats], Floats]) -> Balance:
        return balance(conditions, first_fall(function, shape, LARGEST_F))

    def per_recruit(f: Floats) -> Floats:
        return balance(conditions, f).yield_kg

    def at_spr(share: float) -> Floats:
        return where(lambda f: balance(conditions, f).spawners_kg - share * unfished).fbar

    unfished = balance(conditions, np.zeros(shape)).spawners_kg
    first_slope = slope(per_recruit, np.zeros(shape))
    points = {
        "f01": where(lambda f: slope(per_recruit, f) - first_slope / 10).fbar,
        "fmax": where(lambda f: slope(per_recruit, f)).fbar,
        **{f"f_spr{100 * share:g}": at_spr(share) for share in spr},
        "unfished_spawners_kg": unfished,
    }
    if curve is None:
        return points

    def steady_yield(f: Floats) -> Floats:
        steady = balance(conditions, f)
        return steady.yield_kg * curve.steady_recruits(steady.spawners_kg)

    best = where(lambda f: slope(steady_yield, f))
    recruits = curve.steady_recruits(best.spawners_kg)
    return points | {
        "fmsy": best.fbar,
        "msy": best.yield_kg * recruits,
        "ssb_msy": best.spawners_kg * recruits,
    }
