"""One-step-ahead residuals of a mixed model, from one pass of a Kalman filter.

The model is linearised about its most likely states. Each observation is then judged against
the states as the observations before it leave them, and not against a fit that has seen it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp
from scipy.stats import truncnorm

from assess.inference.arrays import Floats
from assess.inference.banded import Chain

# Stands in for a flat prior. A prediction that still feels it has no residual.
FLAT_PRECISION = 1e-7
UNPREDICTABLE_VARIANCE = 1e4


class Errors(NamedTuple):
    """Errors that are standard normal, by block: their values at the mode, and their slopes."""

    values: Floats
    slopes: Floats  # in the block's window


def one_step_residuals(
    chain: Chain, process: Errors, observed: Errors, limits: Floats, random: np.random.Generator
) -> Floats:
    """By block and observation, taken in that order; NaN where there is none.

    `limits` gives each observation's lower and upper end about its error: both zero for a plain
    one, apart for a censored one, and NaN for one that is not there. A censored observation gets a
    random quantile of its interval, and passes on the mean and variance that it leaves.
    """
    own, width = chain.own, chain.width
    kept = np.r_[0 : chain.carried, width : width + chain.shared]
    known = np.arange(own, width + chain.shared)
    precision, pull = FLAT_PRECISION * np.eye(len(known)), np.zeros(len(known))
    residuals = np.full(observed.values.shape, np.nan)
    for block, is_free in enumerate(chain.is_free[chain.places]):
        slopes = process.slopes[block] * is_free
        joint, linear = slopes.T @ slopes, -slopes.T @ process.values[block]
        joint[np.diag_indices(own)] += FLAT_PRECISION
        joint[np.ix_(known, known)] += precision
        linear[known] += pull
        covariance = np.linalg.inv(joint)
        mean = covariance @ linear
        for column in np.flatnonzero(~np.isnan(limits[block, :, 0])):
            slope = observed.slopes[block, column] * is_free
            gain = covariance @ slope
            sd = np.sqrt(1 + slope @ gain)
            ends = (observed.values[block, column] + slope @ mean + limits[block, column]) / sd
            residual, centre, spread = _judged(ends[0], ends[1], random)
            mean -= gain * centre / sd
            covariance -= np.outer(gain, gain) * (1 - spread) / sd**2
            if sd**2 < UNPREDICTABLE_VARIANCE:
                residuals[block, column] = residual
        precision = np.linalg.inv(covariance[np.ix_(kept, kept)])
        precision = (precision + precision.T) / 2
        pull = precision @ mean[kept]
    return residuals


def _judged(lower: float, upper: float, random: np.random.Generator) -> tuple[float, float, float]:
    """A residual, and the mean and variance of a standard normal that lies between two ends."""
    if lower == upper:
        return lower, lower, 0.0
    mean, variance = truncnorm.mean(lower, upper), truncnorm.var(lower, upper)
    # In the lower tail and in logarithms, so that an interval far out keeps its digits.
    sign, share = (-1 if lower + upper > 0 else 1), random.uniform()
    log_ends = log_ndtr(sign * np.array([lower, upper])) + np.log([share, 1 - share])
    residual = sign * ndtri_exp(np.logaddexp(*log_ends))
    return float(residual), float(mean), float(np.clip(variance, 0, 1))
