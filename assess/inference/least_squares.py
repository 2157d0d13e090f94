"""Nonlinear least squares, with a status in words and delta-method standard errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from assess.inference.arrays import Floats, Mask
from assess.inference.parameters import Parameters
from assess.inference.verdict import GRADIENT_TOLERANCE

# A parameter is unidentified if residuals of unit variance would leave it this uncertain.
LARGEST_UNIT_SE = 1e3


@dataclass(frozen=True)
class Solution:
    """Where the search ended."""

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
        """The errors of derived values, whose derivatives run along the last axis."""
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
    max_gradient = float(np.abs(2 * jacobian.T @ values).max())
    # The singular values give the inverse of J'J even where it is nearly singular.
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    unit_covariance = (directions.T / np.maximum(singular, 1e-100) ** 2) @ directions
    on_bound = np.minimum(found.x - bounds[0], bounds[1] - found.x) < 1e-3
    unidentified = np.sqrt(np.diag(unit_covariance)) > LARGEST_UNIT_SE

    def named(chosen: Mask) -> str:
        return ", ".join(np.array(names)[is_free][chosen])

    if on_bound.any():
        status = f"on a bound: {named(on_bound)}"
    elif not max_gradient < GRADIENT_TOLERANCE:
        status = f"stopped after {found.nfev} evaluations with a gradient of {max_gradient:.2g}"
    elif unidentified.any():
        status = f"not determined by the data: {named(unidentified)}"
    else:
        status = "converged"
    sum_of_squares = float(values @ values)
    variance = sum_of_squares / degrees_of_freedom
    covariance = np.zeros((len(start), len(start)))
    covariance[np.ix_(is_free, is_free)] = unit_covariance
    covariance *= variance if status == "converged" else np.nan
    return Solution(whole(found.x), sum_of_squares, max_gradient, variance, covariance, status)
