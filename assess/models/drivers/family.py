"""The interface of an error distribution (gamma or quantile), and the link functions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from warehouse.array_types import Floats, Ints

LEAST_LOSS = 1e-300  # keeps the cost of a perfect fit finite


class NoOptimumError(Exception):
    """A solver ran out of steps."""


@dataclass(frozen=True)
class Link:
    """A link function, with its inverse (`undo`) and its derivative (`slope`)."""

    apply: Callable[[Floats], Floats]
    undo: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    floor: float = 0.0  # responses lie above it


LINKS = {
    "identity": Link(np.positive, np.positive, np.ones_like, floor=-np.inf),
    "log": Link(np.log, np.exp, np.reciprocal),
    "inverse": Link(np.reciprocal, np.reciprocal, lambda mean: -1 / mean**2),
}


class Family(Protocol):
    """An error distribution. A design matrix is coefficients by years, the intercept first."""

    link_name: str

    @property
    def link(self) -> Link:
        """The link function."""
        return LINKS[self.link_name]

    def solve(self, designs: Floats, responses: Floats) -> tuple[Floats, Floats]:
        """The coefficients and the least loss of each of a stack of fits."""

    def cost(self, loss: Floats, response: Floats) -> Floats:
        """Minus twice the log likelihood, at the best scale. It rises with the loss."""

    def covariance(
        self, design: Floats, response: Floats, fitted: Floats, random: np.random.Generator
    ) -> Floats:
        """The covariance matrix of one fit's coefficients, if its errors are independent."""

    def coefficient_draws(
        self,
        design: Floats,
        response: Floats,
        years: Ints,
        level: Floats,
        random: np.random.Generator,
    ) -> Floats:
        """Draws of one design's true coefficients, as rows, if its errors are autocorrelated.

        `level` is a smooth estimate of the response, with which the errors' size may change.
        """

    def partial_residuals(self, response: Floats, fitted: Floats) -> Floats:
        """Residuals on the scale of the link."""

    def standardised(self, response: Floats, fitted: Floats) -> Floats:
        """Residuals with an sd near 1."""


def linear_predictor(coefficients: Floats, designs: Floats) -> Floats:
    """The linear predictor of each of a stack of fits."""
    return (coefficients[:, None, :] @ designs)[:, 0]


def weighted_column_sums(designs: Floats, by_year: Floats) -> Floats:
    """For each of a stack of fits, the sum over years of each column times a weight."""
    return (designs @ by_year[:, :, None])[:, :, 0]
