"""Nonlinear least squares, with a status in words and delta-method standard errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from assess.inference.arrays import Floats
from assess.inference.parameters import Parameters
from assess.inference.verdict import NOT_DETERMINED, ON_A_BOUND, conclude

# A parameter is unidentified if residuals of unit variance would leave it this uncertain.
LARGEST_UNIT_SE = 1e3


@dataclass(frozen=True)
class Solution:
    """The estimates of a least-squares fit, with their covariance and its convergence status."""

    parameters: Floats
    sum_of_squares: float
    max_gradient: float
    variance: float  # of one residual
    covariance: Floats  # NaN unless converged
    status: str

    @property
    def converged(self) -> bool:
        """Whether the parameters are a well-defined minimum."""
        return self.status == "converged"

    def standard_errors(self, jacobian: Floats) -> Floats:
        """Delta-method standard errors of values whose derivatives run along the last axis."""
        variances = np.einsum("...i,ij,...j->...", jacobian, self.covariance, jacobian)
        errors: Floats = np.sqrt(np.maximum(variances, 0))
        return errors


def minimise(
    residuals: Callable[[Floats], Floats],
    derivatives: Callable[[Floats], Floats],
    parameters: Parameters,
    names: list[str],
    *,
    degrees_of_freedom: int,
    max_evaluations: int,
) -> Solution:
    """Minimise a sum of squares. `derivatives` gives the Jacobian of the residuals."""
    start, lower, upper = (parameters.column(name) for name in ("start", "lower", "upper"))
    is_free = lower < upper
    bounds = lower[is_free], upper[is_free]

    def whole(free: Floats) -> Floats:
        point = start.copy()
        point[is_free] = free
        return point

    def of_free(free: Floats) -> Floats:
        return residuals(whole(free))

    def by_free(free: Floats) -> Floats:
        return derivatives(whole(free))[:, is_free]

    found = least_squares(
        of_free,
        start[is_free],
        jac=by_free,
        bounds=bounds,
        ftol=None,
        xtol=1e-13,
        gtol=1e-11,
        max_nfev=max_evaluations,
    )
    values, jacobian = of_free(found.x), by_free(found.x)
    # The singular values give the inverse of J'J even where it is nearly singular.
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    unit_covariance = np.zeros((len(start), len(start)))
    inverse = (directions.T / np.maximum(singular, 1e-100) ** 2) @ directions
    unit_covariance[np.ix_(is_free, is_free)] = inverse
    point, gradient = whole(found.x), np.zeros(len(start))
    gradient[is_free] = 2 * jacobian.T @ values
    # A variance or a curve's shape may rest on a bound. A least-squares parameter there is a fault.
    is_on_bound = is_free & (np.minimum(point - lower, upper - point) < 1e-3)
    is_unidentified = np.sqrt(unit_covariance.diagonal()) > LARGEST_UNIT_SE
    tests = {ON_A_BOUND: is_on_bound, NOT_DETERMINED: is_unidentified & ~is_on_bound}
    faults = {why: chosen for why, chosen in tests.items() if chosen.any()}
    sum_of_squares = float(values @ values)
    variance, ran_out = sum_of_squares / degrees_of_freedom, found.status == 0
    steepest = float(np.abs(gradient).max())
    gradient *= not is_on_bound.any()  # a bound is the cause of any gradient that is left
    verdict = conclude(names, variance * unit_covariance, gradient, found.nfev, ran_out, faults, {})
    return Solution(point, sum_of_squares, steepest, variance, verdict.covariance, verdict.status)
