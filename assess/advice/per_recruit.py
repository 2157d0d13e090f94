"""Equilibrium under a constant F: yield per recruit, spawners per recruit (SPR), and MSY."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from assess.advice.conditions import LARGEST_F, Conditions, summed
from assess.advice.roots import first_root
from assess.advice.stock_recruit import StockRecruitCurve
from assess.inference.arrays import Floats, Ints

SLOPE_STEP = 1e-5


class Equilibrium(NamedTuple):
    """Equilibrium yield and spawning biomass per recruit, in kg, and the Fbar that gives them."""

    fbar: Floats
    yield_kg: Floats
    spawners_kg: Floats


def equilibrium(conditions: Conditions, full_f: Floats) -> Equilibrium:
    """The per-recruit equilibrium when the fully selected age is fished at `full_f`."""
    f = full_f[..., None] * conditions.selectivity
    numbers = _survivorship(f + conditions.m)
    return Equilibrium(
        *(of(numbers, f) for of in (conditions.fbar, conditions.catch, conditions.ssb))
    )


def equilibrium_points(
    conditions: Conditions, spr: Sequence[float], curve: StockRecruitCurve | None
) -> dict[str, Floats]:
    """F0.1, Fmax, F%SPR and the MSY points, as draws by components; NaN where there is none."""
    shape = conditions.selectivity.shape[:-1]

    def slope(function: Callable[[Floats], Floats], f: Floats) -> Floats:
        return (function(f + SLOPE_STEP) - function(f - SLOPE_STEP)) / (2 * SLOPE_STEP)

    def at_root(function: Callable[[Floats], Floats]) -> Equilibrium:
        return equilibrium(conditions, first_root(function, shape, LARGEST_F))

    def yield_per_recruit(f: Floats) -> Floats:
        return equilibrium(conditions, f).yield_kg

    def at_spr(share: float) -> Floats:
        return at_root(lambda f: equilibrium(conditions, f).spawners_kg - share * unfished).fbar

    unfished = equilibrium(conditions, np.zeros(shape)).spawners_kg
    first_slope = slope(yield_per_recruit, np.zeros(shape))
    points = {
        "f01": at_root(lambda f: slope(yield_per_recruit, f) - first_slope / 10).fbar,
        "fmax": at_root(lambda f: slope(yield_per_recruit, f)).fbar,
        **{f"f_spr{100 * share:g}": at_spr(share) for share in spr},
        "unfished_spawners_kg": unfished,
    }
    if curve is None:
        return points

    def steady_yield(f: Floats) -> Floats:
        steady = equilibrium(conditions, f)
        return steady.yield_kg * curve.steady_recruits(steady.spawners_kg)

    best = at_root(lambda f: slope(steady_yield, f))
    recruits = curve.steady_recruits(best.spawners_kg)
    return points | {
        "fmsy": best.fbar,
        "msy": best.yield_kg * recruits,
        "ssb_msy": best.spawners_kg * recruits,
    }


def unfished_ssb(conditions: Conditions, curve: StockRecruitCurve | None, mean: Floats) -> Floats:
    """B0: the SSB of a stock with no fishing, on its curve or else at a mean recruitment."""
    with np.errstate(divide="ignore", invalid="ignore"):  # with no M, an unfished fish never dies
        per_recruit = equilibrium(conditions, np.zeros(mean.shape)).spawners_kg
        ssb = per_recruit * (curve.steady_recruits(per_recruit) if curve else mean)
    return np.where(ssb > 0, ssb, np.nan)


def generation_time(conditions: Conditions, ages: Ints) -> Floats:
    """The mean age of the spawning biomass of a stock that is not fished."""
    with np.errstate(divide="ignore", invalid="ignore"):
        spawners = _survivorship(conditions.m) * conditions.spawning(np.zeros(1))
        # The fish of the plus group are older than its first age by this much, on average.
        beyond = spawners[..., -1] / np.expm1(conditions.m[..., -1])
        years: Floats = (summed(spawners, ages.astype(float)) + beyond) / spawners.sum(axis=-1)
    return years


def _survivorship(z: Floats) -> Floats:
    """The numbers at age for each recruit, with a plus group."""
    numbers: Floats = np.exp(z - np.cumsum(z, axis=-1))
    numbers[..., -1] /= -np.expm1(-z[..., -1])
    return numbers
