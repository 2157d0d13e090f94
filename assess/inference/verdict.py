"""Whether a search found a well-defined minimum, in words, and the covariance if it did."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from assess.inference.arrays import Floats, Mask
from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import Search
from warehouse.errors import listed

GRADIENT_TOLERANCE = 1e-4
# The curvature of a standard error of 10, which on a log scale spans 17 orders of magnitude.
FLAT = 1e-2
IDLE_CURVATURE = 0.1


@dataclass(frozen=True)
class Verdict:
    """A judged search. A parameter on a bound is held there, and fails no fit by itself."""

    converged: bool
    status: str
    warnings: list[str]
    covariance: Floats  # NaN unless converged, and zero for parameters that are held

    @classmethod
    def failed(cls, status: str, parameter_count: int) -> Self:
        """A failure for a reason that is already in words."""
        return cls(False, status, [], np.full((parameter_count, parameter_count), np.nan))

    @property
    def standard_errors(self) -> Floats:
        """Those of the parameters; NaN for any that is held."""
        variances = self.covariance.diagonal()
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    def variances(self, slopes: Floats) -> Floats:
        """What the parameters pass on to values whose derivatives run along the last axis."""
        passed_on: Floats = ((slopes @ self.covariance) * slopes).sum(axis=-1)
        return passed_on


def normal_draws(covariance: Floats, count: int, random: np.random.Generator) -> Floats:
    """Draws about zero, by parameter. One that is held stays at zero."""
    is_free = covariance.diagonal() > 0
    draws = np.zeros((count, len(covariance)))
    root = np.linalg.cholesky(covariance[np.ix_(is_free, is_free)])
    draws[:, is_free] = random.normal(size=(count, len(root))) @ root.T
    return draws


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
    is_idle = np.full(len(labels), False)
    if not np.isfinite(search.hessian[np.ix_(is_free, is_free)]).all():
        faults.append("the objective has no value right beside the estimates")
    else:
        # A variance on its way to zero, the correlation of what then does not vary, or the
        # place of a dome's falling limb where there is no dome.
        is_idle = is_free & (parameters.column("is_spread") + parameters.column("is_shape") > 0)
        is_idle &= np.abs(search.hessian[:, is_free]).max(axis=1, initial=0) < IDLE_CURVATURE
        is_idle &= np.abs(search.hessian.diagonal()) < FLAT
        is_free = is_free & ~is_idle
        values, vectors = np.linalg.eigh(search.hessian[np.ix_(is_free, is_free)])
        if (is_flat := np.abs(values) < FLAT).any():
            names = labels[is_free][_involved(vectors[:, is_flat])]
            faults.append(f"not determined by the data: {listed(names)}")
        if (values <= -FLAT).any() and not faults:
            names = labels[is_free][_involved(vectors[:, values <= -FLAT])]
            faults.append(f"a saddle and no minimum in {listed(names)}")
        if not faults:
            covariance[np.ix_(is_free, is_free)] = (vectors / values) @ vectors.T
    held = {"on a bound": on_bound, "not determined, and of no effect": labels[is_idle].tolist()}
    remarks = [f"{why}: {listed(names, most=20)}" for why, names in held.items() if names]
    status = "; ".join([*(faults or ["converged"]), *remarks])
    warnings = [f"Taken as known in the standard errors, being {remark}." for remark in remarks]
    return Verdict(not faults, status, warnings, covariance + (np.nan if faults else 0))


def _involved(directions: Floats) -> Mask:
    """The parameters that move most along some directions."""
    share = np.sqrt((directions**2).sum(axis=1))
    result: Mask = share > share.max() / 4
    return result
