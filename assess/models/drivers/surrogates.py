"""Surrogate series: reorderings of a response that keep its autocorrelation."""

import numpy as np

from warehouse.array_types import Floats, Ints

# Ranking blurs the spectrum a little, and each further round restores some of it.
ROUNDS = 3


def surrogate_responses(
    response: Floats, years: Ints, count: int, random: np.random.Generator
) -> Floats:
    """Surrogates: the response's values, ranked as its spectral components with random signs.

    Each component keeps its size, so a trend stays one. A fitted autoregression would not do: it
    takes a short series for less persistent than it is, and lets two trends pass as a driver.
    """
    ordered = np.sort(response)
    scale = np.log if ordered[0] > 0 else np.positive
    basis = _spectral_basis(years)
    sizes = scale(response) @ basis
    weights = sizes * random.choice([-1, 1], (count, len(sizes)))
    for _ in range(ROUNDS):
        drawn: Floats = ordered[(weights @ basis.T).argsort(axis=1).argsort(axis=1)]
        weights = np.copysign(sizes, scale(drawn) @ basis)
    return drawn


def _spectral_basis(years: Ints) -> Floats:
    """As columns, the eigenvectors of a random walk plus noise: cosines, if no year is missing."""
    centring = np.eye(len(years)) - 1 / len(years)
    _, vectors = np.linalg.eigh(centring @ np.abs(np.subtract.outer(years, years)) @ centring)
    return np.asarray(vectors[:, :-1], dtype=float)  # the last is the mean
