"""Refits with the sds kept off zero: for the intervals, and for estimates whose sd collapsed.

The likelihood of a process sd is often highest at zero, and nearly as high far from it. Taken as
zero, it gives a flat M with the narrow interval of its mean.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from assess.inference.arrays import Floats
from assess.inference.mixed import MixedFit, MixedProblem, fit_mixed
from assess.models.tagging.model import Tagging
from assess.result import Label

# The least power of the sd that keeps it off zero, which moves it by about its standard error.
ESTIMATE_WEIGHT = 1
# Two powers make the prior flat in the variance, under which intervals of random effects also
# cover when it is large. The third is for the process's mean, which is not integrated out.
INTERVAL_WEIGHT = 3
COLLAPSED = 0.03  # the sd of a year's innovation in log F or log M
LEAST_CORRELATION = 1e-3  # the penalty is infinite at zero
STARTING_SDS, STARTING_CORRELATIONS = (0.15, 2), (0.3, 0.85)


@dataclass(frozen=True)
class Fits:
    """The fit that gives the estimates, and the one that gives their intervals."""

    estimates: MixedFit
    intervals: MixedFit | None  # None if the estimates' own fit does
    objective: float  # the least negative log likelihood, with no penalty
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def unpenalised(cls, fit: MixedFit, *warnings: str) -> "Fits":
        """One fit by maximum likelihood, for both."""
        assert fit.mode is not None
        return cls(fit, None, fit.mode.value, [*fit.verdict.warnings, *warnings])


def with_sds_off_zero(likeliest: MixedFit, problem: MixedProblem, max_evaluations: int) -> Fits:
    """Add penalised fits to one by maximum likelihood. Its estimates stay, unless the process sd
    of M or F collapsed or it failed."""
    assert likeliest.mode is not None and isinstance(problem.model, Tagging)
    is_converged = likeliest.verdict.converged
    if not is_converged and likeliest.evaluations >= max_evaluations:
        return Fits.unpenalised(likeliest)
    wide = fit_mixed(_penalised(problem, likeliest, INTERVAL_WEIGHT), max_evaluations)
    if not wide.verdict.converged:
        warning = (
            f"The fit that keeps the sds off zero failed ({wide.verdict.status}). So the intervals "
            "rest on the estimated sds, and may be far too narrow."
        )
        return Fits.unpenalised(likeliest, *([warning] if is_converged else []))
    collapsed = _collapsed(likeliest.mode.parameters, problem)
    if is_converged and not collapsed:
        return Fits(likeliest, wide, likeliest.mode.value, wide.verdict.warnings)
    reason = (
        f"The process sd of {' and of '.join(collapsed)} fell to about zero"
        if collapsed
        else "The tags do not determine every variance"
    )
    warning = (
        f"{reason} by maximum likelihood. So the estimates come from a fit whose penalty keeps "
        "the sds off zero. `sd_penalty = false` gives the fit without it."
    )
    fit = fit_mixed(_penalised(problem, wide, ESTIMATE_WEIGHT), max_evaluations)
    fit = fit if fit.verdict.converged else wide
    # A search that failed may have stopped short of the likelihood at these estimates.
    objective = min(likeliest.mode.value, _unpenalised_value(fit, problem))
    return Fits(fit, wide, objective, [warning, *wide.verdict.warnings])


def posterior_means(fit: MixedFit) -> dict[str, Floats]:
    """The model's report at the states' means, which lie off their mode where they are skewed.

    To first order, the shift is a Newton step against the slope of the Laplace determinant.
    """
    mode = fit.mode
    assert mode is not None
    report = mode.kernels.report(mode.states - mode.multipliers, mode.parameters)
    return {name: values[0] for name, (values, _) in report.items()}


def _collapsed(estimates: Floats, problem: MixedProblem) -> list[str]:
    """Those of M and F that have next to no yearly variation."""
    places, found = problem.parameters.places, []
    for rate in "mf":
        log_sd, atanh_phi = (
            estimates[places[Label(name)]] for name in (f"log_sd_{rate}", f"atanh_phi_{rate}_year")
        )
        if np.exp(log_sd) / np.cosh(atanh_phi) < COLLAPSED:
            found.append(rate.upper())
    return found


def _unpenalised_value(fit: MixedFit, problem: MixedProblem) -> float:
    assert fit.mode is not None
    return problem.objective()[0].mode(fit.mode.parameters, fit.mode.states).value


def _penalised(problem: MixedProblem, start: MixedFit, weight: float) -> MixedProblem:
    """The problem with a penalty on every estimated sd and correlation, started near a fit."""
    problem = start.resumed(problem)
    model, parameters = problem.model, problem.parameters
    assert isinstance(model, Tagging) and model.penalty is not None
    first = problem.states.start.size + len(model.given)
    sds, phis = model.penalty.sd_places - first, model.penalty.phi_places - first
    is_free = parameters.column("lower") < parameters.column("upper")
    values = parameters.column("start")
    for at in phis[is_free[phis]]:
        parameters.each[at] = replace(parameters.each[at], lower=LEAST_CORRELATION)
    values[sds] = values[sds].clip(*np.log(STARTING_SDS))
    values[phis] = values[phis].clip(*np.arctanh(STARTING_CORRELATIONS))
    parameters.start_at(values)
    penalty = model.penalty._replace(
        sd_weights=weight * is_free[sds].astype(float), phi_weights=is_free[phis].astype(float)
    )
    return replace(problem, model=replace(model, penalty=penalty))
