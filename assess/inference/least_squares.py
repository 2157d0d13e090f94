"""Nonlinear least squares, with a status in words and delta-method standard errors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Floats = NDArray[np.float64]

GRADIENT_TOLERANCE = 1e-4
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
    start: Floats,
    bounds: tuple[float, float],
    names: Sequence[str],
    *,
    degrees_of_freedom: int,
    max_evaluations: int,
) -> Solution:
    """Minimise a sum of squares. `derivatives` gives the Jacobian of the residuals."""
    found = least_squares(
        residuals,
        start,
        jac=derivatives,
        bounds=bounds,
        ftol=None,
        xtol=1e-13,
        gtol=1e-11,
        max_nfev=max_evaluations,
    )
    values, jacobian = residuals(found.x), derivatives(found.x)
    max_gradient = float(np.abs(2 * jacobian.T @ values).max())
    # The singular values give the inverse of J'J even where it is nearly singular.
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    unit_covariance = (directions.T / np.maximum(singular, 1e-100) ** 2) @ directions
    on_bound = np.minimum(found.x - bounds[0], bounds[1] - found.x) < 1e-3
    unidentified = np.sqrt(np.diag(unit_covariance)) > LARGEST_UNIT_SE

    def named(chosen: NDArray[np.bool_]) -> str:
        return ", ".join(name for name, is_chosen in zip(names, chosen, strict=True) if is_chosen)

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
    covariance = unit_covariance * (variance if status == "converged" else np.nan)
    return Solution(found.x, sum_of_squares, max_gradient, variance, covariance, status)
