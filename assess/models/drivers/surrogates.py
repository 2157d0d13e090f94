"""Reorderings of a response that have its memory, and owe nothing to any predictor."""

import numpy as np

from warehouse.array_types import Floats, Ints

# Ranking blurs the spectrum a little, and each further round restores some of it.
ROUNDS = 3


def reorderings(response: Floats, years: Ints, count: int, random: np.random.Generator) -> Floats:
    """The response's values, in the rank order of its own waves with their signs drawn afresh.

    Each wave keeps its size, so a trend stays a trend. A fitted autoregression would not do: it
    takes a short series for less persistent than it is, and lets two trends pass as a driver.
    """
    ordered = np.sort(response)
    scale = np.log if ordered[0] > 0 else np.positive
    waves = _waves(years)
    sizes = scale(response) @ waves
    weights = sizes * random.choice([-1, 1], (count, len(sizes)))
    for _ in range(ROUNDS):
        drawn: Floats = ordered[(weights @ waves.T).argsort(axis=1).argsort(axis=1)]
        weights = np.copysign(sizes, scale(drawn) @ waves)
    return drawn


def _waves(years: Ints) -> Floats:
    """As columns, the independent parts of a random walk plus noise: cosines, if no year lacks."""
    centring = np.eye(len(years)) - 1 / len(years)
    _, vectors = np.linalg.eigh(centring @ np.abs(np.subtract.outer(years, years)) @ centring)
    return np.asarray(vectors[:, :-1], dtype=float)  # the last is the mean
