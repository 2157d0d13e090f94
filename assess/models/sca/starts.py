"""Starting values for the catch-at-age model, from a cohort analysis of its catch."""

import numpy as np

from assess.inference.arrays import Floats, Ints
from assess.models.parts.cohort_guess import guess_population

STARTING_FIRST_F = 0.1
# A stock that starts too small cannot give its landings; one too large is merely fished lightly.
HEADROOM = 1.5


def guess_cohorts(
    composition: Floats, landings: Floats, weight: Floats, m: Floats
) -> tuple[Floats, Floats]:
    """Starting numbers by year and age, and each cohort's log recruitment, oldest first."""
    is_aged = np.sum(composition > 0, axis=1) > 0
    totals = np.where(is_aged, np.nansum(composition, axis=1), 1)
    shares = np.nan_to_num(composition) / totals[:, None]
    usual = shares[is_aged].mean(axis=0) if is_aged.any() else np.exp(-np.arange(m.shape[1]) / 2)
    shares = np.where(is_aged[:, None], shares, usual)
    tonnes = np.maximum(landings, 1e-3 * landings.max(initial=1e-3))
    catch = shares * (tonnes / np.maximum((shares * weight).sum(axis=1), 1e-9))[:, None]
    log_n = guess_population(catch, np.maximum(m, 1e-3)).log_n + np.log(HEADROOM)
    first = log_n[0, 1:] + np.cumsum(m[0, :-1] + STARTING_FIRST_F / 2)
    first[-1] += np.log(-np.expm1(-m[0, -1] - STARTING_FIRST_F))
    log_cohorts = np.concatenate([first[::-1], log_n[:, 0]])
    # The last cohorts have hardly been caught yet.
    return np.exp(log_n), np.maximum(log_cohorts, np.median(log_cohorts) - 1)


def guess_peak(composition: Floats, numbers: Floats, ages: Ints) -> float:
    """The first age whose apparent selectivity is at least half of the highest."""
    is_aged = (composition > 0).any(axis=1)
    taken = np.nan_to_num(composition[is_aged]) / numbers[is_aged]
    mean = (taken / taken.max(axis=1, keepdims=True)).mean(axis=0)
    return float(ages[np.argmax(mean >= mean.max() / 2)])
