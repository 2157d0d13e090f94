"""Starting values: Pope's cohort analysis of the catch, with its gaps filled."""

from typing import NamedTuple

import numpy as np

from assess.inference.arrays import Floats

TERMINAL_F = 0.3
F_LIMITS = (1e-6, 2.0)


class StartingPopulation(NamedTuple):
    """Starting values of log numbers, log F and total mortality, each as years by ages."""

    log_n: Floats
    log_f: Floats
    z: Floats


def guess_population(catch: Floats, m: Floats) -> StartingPopulation:
    """Numbers and F from a cohort analysis of the catch, in which NaN and zero are unknown."""
    years, ages = catch.shape
    is_fished = (catch > 0).any(axis=0)
    filled = np.zeros(catch.shape)
    for age in np.flatnonzero(is_fished):
        known = np.flatnonzero(catch[:, age] > 0)
        filled[:, age] = np.exp(np.interp(np.arange(years), known, np.log(catch[known, age])))
    oldest = np.flatnonzero(is_fished)[-1]
    last_f = np.full(ages, TERMINAL_F)
    for _ in range(3):  # the last year's young fish take the selectivity of the years before
        n = _back_calculate(filled, m, last_f, oldest)
        f = np.clip(-np.log1p(-np.minimum(filled * np.exp(m / 2) / n, 0.99)), *F_LIMITS)
        recent = np.exp(np.log(f[-8:-1]).mean(axis=0))
        last_f = TERMINAL_F * recent / recent.max()
    return StartingPopulation(np.log(n), np.log(f), f * is_fished + m)


def _back_calculate(catch: Floats, m: Floats, last_f: Floats, oldest: int) -> Floats:
    f = np.full(catch.shape, TERMINAL_F)
    f[-1] = last_f
    n: Floats = catch * (f + m) / (f * -np.expm1(-f - m))
    for age in range(oldest - 1, -1, -1):
        if not catch[-1, age]:
            n[-1, age] = n[-1, age + 1] * np.exp(m[-1, age])
        if age < catch.shape[1] - 2 or not catch[0, age]:  # a plus group has no cohort of its own
            half_year = np.exp(m[:-1, age] / 2)
            n[:-1, age] = (n[1:, age + 1] * half_year + catch[:-1, age]) * half_year
    for age in range(oldest + 1, catch.shape[1]):
        n[:, age] = n[:, age - 1] * np.exp(-m[:, age - 1])
    return n
