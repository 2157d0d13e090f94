"""Linear regression with autoregressive errors, whose autocorrelation is integrated out.

An autocorrelation that is estimated from a short series' residuals is too low, and far from
certain. The restricted likelihood allows for the first, and averaging over it for the second.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from warehouse.array_types import Floats, Ints

# The grid of partial autocorrelations. Those at lag 1 are even in the arcsine, which is the
# reference prior. Those at lag 2 allow for cycles, and for a slow series under noise.
FIRST_PARTIALS = np.sin(np.pi * ((np.arange(40) + 0.5) / 40 - 0.5))
SECOND_PARTIALS = np.linspace(-0.75, 0.75, 11)
SD_SECOND_PARTIAL = 0.3  # of its normal prior


def correlation_matrices(times: Ints, first: Floats, second: Floats) -> Floats:
    """The correlations among whole-numbered times, which may have gaps, of AR(2) series with
    these partial autocorrelations."""
    by_lag = [np.ones(len(first)), first]
    for _ in range(int(np.ptp(times)) - 1):
        by_lag.append(first * (1 - second) * by_lag[-1] + second * by_lag[-2])
    matrices: Floats = np.array(by_lag).T[:, np.abs(np.subtract.outer(times, times))]
    return matrices


@dataclass(frozen=True)
class AutoregressivePosterior:
    """The posterior of a regression with AR(2) errors, and flat priors on the coefficients and
    the log sd. Each array has a row for each point of the grid of autocorrelations."""

    weights: Floats
    coefficients: Floats  # by generalised least squares
    squares: Floats  # the sum of the squared whitened residuals
    error_roots: Floats  # square roots of the errors' correlation matrix
    coefficient_roots: Floats  # and of the coefficients' covariance, for an sd of 1

    @classmethod
    def of(cls, design: Floats, values: Floats, times: Ints) -> Self:
        """The posterior for a design of full rank, which is coefficients by times."""
        first, second = (each.ravel() for each in np.meshgrid(FIRST_PARTIALS, SECOND_PARTIALS))
        roots = np.asarray(np.linalg.cholesky(correlation_matrices(times, first, second)), float)
        whitened = np.linalg.solve(roots, np.vstack([design, values]).T[None])
        triangle = np.asarray(np.linalg.qr(whitened, mode="r"))
        triangle *= np.sign(triangle.diagonal(axis1=1, axis2=2))[:, :, None]
        inverse, squares = np.linalg.inv(triangle[:, :-1, :-1]), triangle[:, -1, -1] ** 2
        cost = (
            np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
            - np.log(inverse.diagonal(axis1=1, axis2=2)).sum(axis=1)
            + (len(times) - len(design)) * np.log(squares) / 2
            + (second / SD_SECOND_PARTIAL) ** 2 / 2
        )
        weights = np.exp(cost.min() - cost)
        coefficients = (inverse @ triangle[:, :-1, -1:])[:, :, 0]
        return cls(weights / weights.sum(), coefficients, squares, roots, inverse)

    def coefficient_draws(self, count: int, random: np.random.Generator) -> Floats:
        """Draws of the coefficients, as rows."""
        points, deviations = self._deviations(self.coefficient_roots, count, random)
        return self.coefficients[points] + deviations * self._sds(points, random)[:, None]

    def error_draws(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """New series of errors with a variance of 1, as rows, and a draw of the sd for each."""
        points, errors = self._deviations(self.error_roots, count, random)
        return errors, self._sds(points, random)

    def _deviations(
        self, roots: Floats, count: int, random: np.random.Generator
    ) -> tuple[Ints, Floats]:
        """Points of the grid in proportion to their weights, and a normal vector for each."""
        points = np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)
        deviations = random.normal(size=(count, roots.shape[1]))
        for point in np.unique(points):
            deviations[points == point] = deviations[points == point] @ roots[point].T
        return points, deviations

    def _sds(self, points: Ints, random: np.random.Generator) -> Floats:
        spare = self.error_roots.shape[1] - self.coefficients.shape[1]
        return np.sqrt(self.squares[points] / random.chisquare(spare, len(points)))
