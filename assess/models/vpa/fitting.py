"""Fitting the VPA, and putting its estimates in the common form."""

from functools import lru_cache, partial

import jax.numpy as jnp
import numpy as np
import pandas as pd

from assess.inference.arrays import Array
from assess.inference.least_squares import Solution, minimise
from assess.inputs import Floats, Release
from assess.models.density import Density
from assess.models.vpa.arrays import Problem, prepare
from assess.models.vpa.cohorts import estimates, with_derivatives
from assess.models.vpa.likelihood import fit_likelihood, tuning_model
from assess.models.vpa.settings import Settings
from assess.result import Result, diagnostic_rows
from warehouse.errors import OtolithError

Arrays = dict[str, Floats]


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the survivors by least squares on the log indices, or fit a qVPA."""
    problem = prepare(settings, release)
    if settings.has_likelihood:
        return fit_likelihood(problem, settings, release)
    root_weight = np.sqrt(np.asarray(problem.indices.weight))
    parameters = len(problem.survivor_ages) + len(problem.catchabilities)
    if len(root_weight) <= parameters:
        raise OtolithError(
            f"The VPA has {parameters} parameters and only {len(root_weight)} index values above "
            "zero. Use more survey years."
        )

    @lru_cache(maxsize=1)  # the optimiser asks for residuals and Jacobian separately
    def evaluate(log_survivors: tuple[float, ...]) -> tuple[Arrays, Arrays]:
        slopes, values = with_derivatives(np.array(log_survivors), problem.stock, problem.indices)
        if not (np.isfinite(values["residuals"]).all() and np.isfinite(slopes["residuals"]).all()):
            raise OtolithError(
                "The VPA's numbers overflow. Check that natural_mortality, which reaches "
                f"{float(problem.stock.natural_mortality.max()):g}, is a yearly rate such as 0.2."
            )
        return (
            {name: np.asarray(value) for name, value in values.items()},
            {name: np.asarray(slope) for name, slope in slopes.items()},
        )

    start, bounds = problem.survivor_search()
    solution = minimise(
        lambda point: root_weight * evaluate(tuple(point))[0]["residuals"],
        lambda point: root_weight[:, None] * evaluate(tuple(point))[1]["residuals"],
        np.full(len(problem.survivor_ages), start),
        bounds,
        [f"survivors at age {age}" for age in problem.survivor_ages],
        degrees_of_freedom=len(root_weight) - parameters,
        max_evaluations=settings.max_evaluations,
    )
    values, slopes = evaluate(tuple(solution.parameters))
    errors = {name: solution.standard_errors(slope) for name, slope in slopes.items()}
    series, at_age = problem.layout().tables(
        {name: (values[name], errors[name]) for name in values}
    )
    return Result(
        converged=solution.converged,
        status=solution.status,
        objective=solution.sum_of_squares,
        max_gradient=solution.max_gradient,
        warnings=problem.warnings,
        series=series,
        at_age=at_age,
        parameters=_parameters(problem, solution, values, errors),
        residuals=_residuals(problem, solution, values),
        diagnostics=_diagnostics(solution, root_weight, parameters),
    )


def density(settings: Settings, release: Release, fitted: Result) -> Density:
    """The posterior, for sampling. A plain VPA's has its q and its variance integrated out."""
    problem = prepare(settings, release)
    if settings.has_likelihood:
        model, parameters = tuning_model(problem, settings, release)
        return Density.direct(parameters, model.cost, model.report, problem.layout())
    report = partial(estimates, stock=problem.stock, indices=problem.indices)
    freedom = len(problem.observations) - len(problem.catchabilities)

    def cost(log_survivors: Array) -> Array:
        return (
            freedom / 2 * jnp.log(problem.indices.weight @ report(log_survivors)["residuals"] ** 2)
        )

    return Density.direct(problem.survivor_parameters(), cost, report, problem.layout())


def _parameters(
    problem: Problem, solution: Solution, values: Arrays, errors: Arrays
) -> pd.DataFrame:
    survivors = pd.DataFrame(
        {
            "name": "log_survivors",
            "year": problem.years[-1] + 1,
            "age": problem.survivor_ages,
            "estimate": solution.parameters,
            "se": np.sqrt(np.diag(solution.covariance)),
        }
    )
    # A q is a mean of residuals: its own sampling error adds to what the survivors pass on.
    total_weight = np.asarray(problem.indices.weight @ problem.indices.q_group)
    catchabilities = problem.catchabilities.assign(
        name="log_q",
        estimate=values["log_q"],
        se=np.sqrt(errors["log_q"] ** 2 + solution.variance / total_weight),
    )
    both = pd.concat([survivors, catchabilities], ignore_index=True)
    return both.assign(component=problem.component).astype({"year": "Int64"})


def _residuals(problem: Problem, solution: Solution, values: Arrays) -> pd.DataFrame:
    with np.errstate(divide="ignore", invalid="ignore"):  # a perfect fit has no spread
        scale = np.sqrt(problem.observations.weight.to_numpy() / solution.variance)
        return problem.residual_rows(values["residuals"], values["residuals"] * scale)


def _diagnostics(solution: Solution, root_weight: Floats, parameters: int) -> pd.DataFrame:
    count = len(root_weight)
    with np.errstate(divide="ignore"):
        deviance = count * (np.log(2 * np.pi * solution.sum_of_squares / count) + 1)
    return diagnostic_rows(
        observations=count,
        parameters=parameters,
        residual_sd=np.sqrt(solution.variance),
        # The residual variance counts as one more parameter.
        aic=deviance - 2 * np.log(root_weight).sum() + 2 * (parameters + 1),
    )
