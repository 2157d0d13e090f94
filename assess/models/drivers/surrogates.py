"""Reorderings of a response that have its memory, and owe nothing to any predictor."""

import numpy as np
from scipy import special, stats

from assess.inputs import Floats, Ints

# Partial autocorrelations at lags 1 and 2. The first crowd towards 1, as Jeffreys's prior does,
# since a short series looks less persistent than it is.
FIRST_PARTIALS = np.sin(np.pi * ((np.arange(41) + 0.5) / 41 - 0.5))
SECOND_PARTIALS = np.arange(-6, 7) * 0.15


def reorderings(response: Floats, years: Ints, count: int, random: np.random.Generator) -> Floats:
    """The response's values, in the rank order of each of `count` autoregressive series.

    Each series draws its process from the posterior given the response's normal scores, so the
    doubt about the memory of a short series is part of the null. Missing years keep their place.
    """
    scores = special.ndtri(stats.rankdata(response) / (len(response) + 1))
    lags = np.abs(np.subtract.outer(years, years))
    first, second = (each.ravel() for each in np.meshgrid(FIRST_PARTIALS, SECOND_PARTIALS))
    correlations = _autocorrelations(first, second, int(lags.max()))
    evidence = [_log_evidence(scores, np.linalg.cholesky(each[lags])) for each in correlations]
    # Half of the prior is on AR(1).
    prior = np.where(second == 0, len(SECOND_PARTIALS) - 1, 1)
    processes = random.choice(len(first), count, p=special.softmax(evidence + np.log(prior)))
    series = random.normal(size=(count, len(years)))
    for process in np.unique(processes):
        rows = processes == process
        series[rows] = series[rows] @ np.linalg.cholesky(correlations[process][lags]).T
    return np.sort(response)[series.argsort(axis=1).argsort(axis=1)]


def _autocorrelations(first: Floats, second: Floats, longest: int) -> Floats:
    """Processes by lags, from their two partial autocorrelations."""
    by_lag = [np.ones(len(first)), first]
    while len(by_lag) <= longest:
        by_lag.append(first * (1 - second) * by_lag[-1] + second * by_lag[-2])
    return np.array(by_lag).T


def _log_evidence(scores: Floats, factor: Floats) -> float:
    """Of a correlation matrix's Cholesky factor, with the mean and the variance integrated out."""
    both = np.column_stack([np.ones(len(scores)), scores])
    ones, white = np.linalg.solve(factor, both).T
    squares = white @ white - (ones @ white) ** 2 / (ones @ ones)
    determinant = 2 * np.log(factor.diagonal()).sum() + np.log(ones @ ones)
    return float(-(determinant + (len(scores) - 1) * np.log(squares)) / 2)
