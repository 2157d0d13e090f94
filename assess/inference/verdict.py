"""Whether a search found a well-defined minimum, in words, and the covariance if it did."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.inference.arrays import Floats, Mask
from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import Search
from warehouse.errors import listed

GRADIENT_TOLERANCE = 1e-4
# On a log scale, this error gives an interval from 3e-9 to 3e8 times the estimate.
LARGEST_SE = 10.0


@dataclass(frozen=True)
class Verdict:
    """A judged search. A parameter on a bound is held there, and fails no fit by itself."""

    converged: bool
    status: str
    on_bound: list[str]
    covariance: Floats  # NaN unless converged, and zero for parameters that are held


def judge(search: Search[Any], parameters: Parameters) -> Verdict:
    """Say why a search failed, naming the parameters that are unidentified or on a bound."""
    labels, is_free = np.array([str(label) for label in parameters.labels]), search.is_free
    lower, upper = parameters.column("lower"), parameters.column("upper")
    on_bound = labels[(lower < upper) & ~is_free].tolist()
    covariance = np.zeros(search.hessian.shape)
    faults = []
    if not search.max_gradient < GRADIENT_TOLERANCE:
        steepest = labels[np.abs(search.point.gradient * is_free).argmax()]
        how = "stopped" if search.ran_out else "stuck"
        faults.append(
            f"{how} after {search.evaluations} evaluations with a gradient of "
            f"{search.max_gradient:.2g} in {steepest}"
        )
    hessian = search.hessian[np.ix_(is_free, is_free)]
    if not np.isfinite(hessian).all():
        faults.append("the objective has no value right beside the estimates")
    else:
        values, vectors = np.linalg.eigh(hessian)
        flat = LARGEST_SE**-2
        if (is_flat := np.abs(values) < flat).any():
            names = labels[is_free][_involved(vectors[:, is_flat])]
            faults.append(f"not determined by the data: {listed(names)}")
        if (values <= -flat).any() and not faults:
            names = labels[is_free][_involved(vectors[:, values <= -flat])]
            faults.append(f"a saddle and no minimum in {listed(names)}")
        if not faults:
            covariance[np.ix_(is_free, is_free)] = (vectors / values) @ vectors.T
    remarks = [f"on a bound: {listed(on_bound)}"] if on_bound else []
    status = "; ".join([*(faults or ["converged"]), *remarks])
    return Verdict(not faults, status, on_bound, covariance + (np.nan if faults else 0))


def _involved(directions: Floats) -> Mask:
    """The parameters that move most along some directions."""
    share = np.sqrt((directions**2).sum(axis=1))
    result: Mask = share > share.max() / 4
    return result
