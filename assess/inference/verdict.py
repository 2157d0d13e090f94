"""Whether a search found a well-defined minimum, in words, and the covariance if it did."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from assess.inference.arrays import Floats, Mask
from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import Search
from assess.result import Label
from warehouse.errors import listed, spans

GRADIENT_TOLERANCE = 1e-4
# The curvature of a standard error of 10, which on a log scale spans 17 orders of magnitude.
FLAT = 1e-2
IDLE_CURVATURE = 0.1
IDLE_SHIFT = 0.02  # of all the other parameters together, for a step of one
SPREAD_WEIGHT = 0.1  # in that shift: an sd that moves a little hardly moves an estimate
MOST_YEARS_NAMED = 3
NOT_DETERMINED, ON_A_BOUND = "not determined by the data:", "on a bound:"


@dataclass(frozen=True)
class Verdict:
    """Whether a search converged, its status in words, and the covariance of its estimates."""

    converged: bool
    status: str
    warnings: list[str]
    covariance: Floats  # NaN unless converged, and zero for parameters that are held

    @classmethod
    def failed(cls, status: str, parameter_count: int) -> Self:
        """The verdict of a fit that failed, with `status` as the reason."""
        return cls(False, status, [], np.full((parameter_count, parameter_count), np.nan))

    @property
    def standard_errors(self) -> Floats:
        """The parameters' standard errors; NaN for any that is held fixed."""
        variances = self.covariance.diagonal()
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    def variances(self, slopes: Floats) -> Floats:
        """Delta-method variances of values whose derivatives run along the last axis."""
        passed_on: Floats = ((slopes @ self.covariance) * slopes).sum(axis=-1)
        return passed_on


def normal_draws(covariance: Floats, count: int, random: np.random.Generator) -> Floats:
    """Multivariate normal draws about zero. A parameter that is held fixed stays at zero."""
    is_free = covariance.diagonal() > 0
    draws = np.zeros((count, len(covariance)))
    root = np.linalg.cholesky(covariance[np.ix_(is_free, is_free)])
    draws[:, is_free] = random.normal(size=(count, len(root))) @ root.T
    return draws


def least_certain_step(covariance: Floats, slopes: Floats, is_held: Mask) -> Floats:
    """The most likely error of the parameters, given one in a value with these `slopes`.

    It is the covariance times the slopes, with the parameters that `is_held` marks taken as known.
    """
    is_free = covariance.diagonal() > 0
    is_moved, step = is_free & ~is_held, np.zeros(len(slopes))
    precision = np.linalg.inv(covariance[np.ix_(is_free, is_free)])
    own = precision[np.ix_(is_moved[is_free], is_moved[is_free])]
    step[is_moved] = np.linalg.solve(own, slopes[is_moved])
    return step


def judge(search: Search[Any], parameters: Parameters) -> Verdict:
    """Judge a quasi-Newton search by its Hessian. A parameter on a bound is held there."""
    is_free, hessian = search.is_free, search.hessian
    lower, upper = parameters.column("lower"), parameters.column("upper")
    is_on_bound, is_idle = (lower < upper) & ~is_free, np.full(len(lower), False)
    covariance, faults = np.zeros(hessian.shape), {}
    if not np.isfinite(hessian[np.ix_(is_free, is_free)]).all():
        faults["the objective has no value right beside the estimates"] = is_idle
    else:
        # An idle parameter has no effect on the fit: a variance near zero, the correlation of what
        # then does not vary, or the position of a dome's falling limb where there is no dome.
        is_idle = is_free & (parameters.column("is_spread") + parameters.column("is_shape") > 0)
        is_level = np.abs(hessian.diagonal()) < FLAT
        is_unlinked = np.abs(hessian[:, is_free]).max(axis=1, initial=0) < IDLE_CURVATURE
        is_idle &= is_level & is_unlinked | _moves_alone(hessian, is_free, parameters)
        is_free = is_free & ~is_idle
        values, vectors = np.linalg.eigh(hessian[np.ix_(is_free, is_free)])
        directions = np.eye(len(lower))[:, is_free] @ vectors
        if (is_flat := np.abs(values) < FLAT).any():
            faults[NOT_DETERMINED] = _involved(directions[:, is_flat])
        elif (values > 0).all():
            covariance[np.ix_(is_free, is_free)] = (vectors / values) @ vectors.T
        elif search.max_gradient < GRADIENT_TOLERANCE:
            faults["a saddle and no minimum in"] = _involved(directions[:, values < 0])
    gradient = np.where(search.is_free, search.point.gradient, 0)
    names = _names(parameters.labels, faults.get(NOT_DETERMINED, np.full(len(lower), False)))
    held = {ON_A_BOUND: is_on_bound, "not determined, and of no effect:": is_idle}
    verdict = conclude(
        names, covariance, gradient, search.evaluations, search.ran_out, faults, held
    )
    is_low = search.point.parameters - lower < upper - search.point.parameters
    reasons = {
        "reached {its} lower bound": is_on_bound & is_low,
        "reached {its} upper bound": is_on_bound & ~is_low,
        "had no effect on the fit, and cannot be estimated": is_idle,
    }
    warnings = [held_warning(parameters, x, why) for why, x in reasons.items() if x.any()]
    return replace(verdict, warnings=warnings)


def _names(labels: list[Label], is_grouped: Mask) -> list[str]:
    """Each parameter's name. Those of `is_grouped` share one if many differ only in their year."""
    years = defaultdict[Label, list[int]](list)
    for label in compress(labels, is_grouped):
        if label.year is not None:
            years[replace(label, year=None)].append(label.year)
    names = []
    for label, is_in in zip(labels, is_grouped, strict=True):
        own, name = years[replace(label, year=None)], label.explained()
        is_shared = is_in and len(own) > MOST_YEARS_NAMED
        names.append(name.replace(f" in {label.year}", f" in {spans(own)}") if is_shared else name)
    return names


def conclude(
    names: list[str],
    covariance: Floats,
    gradient: Floats,
    evaluations: int,
    ran_out: bool,
    faults: Mapping[str, Mask],
    remarks: Mapping[str, Mask],
) -> Verdict:
    """The verdict on any search: it has converged if its gradient is small and it has no fault.

    `faults` and `remarks` each map a phrase of the status to the parameters that it is about.
    """

    def phrases(about: Mapping[str, Mask]) -> list[str]:
        named = {why: dict.fromkeys(np.array(names)[x]) for why, x in about.items()}
        return [f"{why} {listed(each, most=20)}".strip() for why, each in named.items()]

    failures = phrases(faults)
    if not (steepest := np.abs(gradient).max(initial=0)) < GRADIENT_TOLERANCE:
        how, where = "stopped" if ran_out else "stuck", names[np.abs(gradient).argmax()]
        failures.insert(
            0, f"{how} after {evaluations} evaluations with a gradient of {steepest:.2g} in {where}"
        )
    noted = phrases({why: chosen for why, chosen in remarks.items() if chosen.any()})
    status = "; ".join([*(failures or ["converged"]), *noted])
    return Verdict(not failures, status, [], covariance + (np.nan if failures else 0))


def held_warning(parameters: Parameters, chosen: Mask, reason: str) -> str:
    """Say in words that the standard errors treat some parameters as known, and why."""
    words = listed((parameters.labels[at].in_words() for at in np.flatnonzero(chosen)), most=20)
    its, it = ("its", "it") if chosen.sum() == 1 else ("their", "them")
    sentence = f"{words[0].upper()}{words[1:]} {reason.format(its=its)}."
    return f"{sentence} The standard errors treat {it} as known."


def _moves_alone(hessian: Floats, is_free: Mask, parameters: Parameters) -> Mask:
    """The free parameters that can move along flat directions and leave the others in place."""
    values, vectors = np.linalg.eigh(hessian[np.ix_(is_free, is_free)])
    flat, result = vectors[:, np.abs(values) < FLAT], is_free.copy()
    moves = flat @ flat.T  # the nearest flat step to one in each parameter
    weights = np.where(parameters.column("is_spread")[is_free], SPREAD_WEIGHT, 1)
    dragged = np.linalg.norm((moves - np.diag(moves.diagonal())) * weights, axis=1)
    result[is_free] = (moves.diagonal() > 0.9) & (dragged < IDLE_SHIFT)
    return result


def _involved(directions: Floats) -> Mask:
    """The parameters that move most along some directions."""
    share = np.sqrt((directions**2).sum(axis=1))
    result: Mask = share > share.max() / 4
    return result
