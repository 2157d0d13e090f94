"""Roots of many functions of F at once."""

from collections.abc import Callable

import numpy as np

from assess.advice.conditions import LARGEST_F, Conditions, summed
from assess.inference.arrays import Floats, Mask

HALVINGS = 50
MOST_NEWTON_STEPS = 60
# The error after a Newton step this short is lost in rounding.
LAST_STEP = 1e-6


def bisect(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, halvings: int = HALVINGS
) -> Floats:
    """Where a function falls through zero; `high` if it never does."""
    for _ in range(halvings):
        middle = (low + high) / 2
        is_above = function(middle) > 0
        low, high = np.where(is_above, middle, low), np.where(is_above, high, middle)
    return (low + high) / 2


def first_root(
    function: Callable[[Floats], Floats], shape: tuple[int, ...], limit: float
) -> Floats:
    """Where a function first falls through zero between zero and a limit; NaN if it does not."""
    grid = np.append(0, np.geomspace(limit / 1000, limit, 50))
    is_above = np.array([function(np.full(shape, each)) > 0 for each in grid])
    first = is_above.argmin(axis=0)
    return np.where(first > 0, bisect(function, grid[first - 1], grid[first]), np.nan)


def f_for_yield(conditions: Conditions, biomass: Floats, wanted: Floats) -> tuple[Floats, Mask]:
    """The F at age that takes the tonnes wanted from biomass at age, and where even the largest
    F takes less. Yield is concave in F, so Newton's method climbs to it from below."""
    shape, pattern = biomass.shape, conditions.selectivity
    selected, selectivity, m = (
        np.broadcast_to(each, shape).reshape(-1, shape[-1])
        for each in (biomass * pattern, pattern, conditions.m + 1e-100)
    )
    tonnes = np.broadcast_to(wanted, shape[:-1]).ravel()
    full_f, is_short = np.zeros(len(tonnes)), np.full(len(tonnes), False)
    # A start from Pope's approximation, for one age with the mean selectivity.
    halfway = selected / (1 + m / 2)
    plain = np.maximum(summed(halfway, np.ones(1)), 1e-100)
    left = np.maximum(plain - tonnes * summed(halfway, selectivity) / (2 * plain), plain / 4)
    rows, f = np.arange(len(tonnes)), np.minimum(tonnes / left, LARGEST_F)
    for _ in range(MOST_NEWTON_STEPS):
        fishing = f[:, None] * selectivity
        z = fishing + m
        dying = -np.expm1(-z)
        mean_alive = dying / z
        per_f = summed(selected, mean_alive)
        slope = per_f + summed(selected, fishing / z * (1 - dying - mean_alive))
        better = np.clip(f + (tonnes - f * per_f) / np.maximum(slope, 1e-100), 0, LARGEST_F)
        full_f[rows], is_short[rows] = better, better == LARGEST_F
        if not (is_open := np.abs(better - f) > LAST_STEP).any():
            break
        f = better
        if is_open.mean() < 0.5:
            rows, f, tonnes, selected, selectivity, m = (
                each[is_open] for each in (rows, f, tonnes, selected, selectivity, m)
            )
    return full_f.reshape(*shape[:-1], 1) * pattern, is_short.reshape(shape[:-1])
