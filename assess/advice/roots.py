"""Roots of many functions of F at once."""

from collections.abc import Callable

import numpy as np

from assess.inference.arrays import Floats

HALVINGS = 50


def bisect(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where a function falls through zero; `high` if it never does."""
    for _ in range(HALVINGS):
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
