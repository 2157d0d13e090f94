"""Fitting the VPA, and putting its estimates in the common form."""

from functools import lru_cache

import numpy as np
import pandas as pd

from assess.inference.least_squares import Solution, minimise
from assess.inputs import Floats, Release
from assess.models.vpa.arrays import Problem, prepare
from assess.models.vpa.cohorts import with_derivatives
from assess.models.vpa.settings import Settings
from assess.result import Result, diagnostic_rows, estimate_rows
from warehouse.errors import OtolithError

Arrays = dict[str, Floats]

# Survivors are searched for within these multiples of the largest catch.
SURVIVOR_LIMITS = (1e-9, 1e6)
STARTING_SURVIVORS_PER_CATCH = 3


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the survivors by least squares on the log indices."""
    problem = prepare(settings, release)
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

    catch = np.asarray(problem.stock.catch)
    low, high = np.log(catch.max() * np.array(SURVIVOR_LIMITS))
    start = np.log(STARTING_SURVIVORS_PER_CATCH * max(catch[-5:].mean(), 1e-6 * catch.max()))
    solution = minimise(
        lambda point: root_weight * evaluate(tuple(point))[0]["residuals"],
        lambda point: root_weight[:, None] * evaluate(tuple(point))[1]["residuals"],
        np.full(len(problem.survivor_ages), start),
        (low, high),
        [f"survivors at age {age}" for age in problem.survivor_ages],
        degrees_of_freedom=len(root_weight) - parameters,
        max_evaluations=settings.max_evaluations,
    )
    values, slopes = evaluate(tuple(solution.parameters))
    errors = {name: solution.standard_errors(slope) for name, slope in slopes.items()}
    return Result(
        converged=solution.converged,
        status=solution.status,
        objective=solution.sum_of_squares,
        max_gradient=solution.max_gradient,
        warnings=problem.warnings,
        series=_series(problem, values, errors),
        at_age=_at_age(problem, values, errors),
        parameters=_parameters(problem, solution, values, errors),
        residuals=_residuals(problem, solution, values),
        diagnostics=_diagnostics(solution, root_weight, parameters),
    )


def _series(problem: Problem, values: Arrays, errors: Arrays) -> pd.DataFrame:
    tables = []
    for name in ("ssb", "biomass", "fbar", "recruitment"):
        known = np.where(problem.is_known.get(name, True), values[name], np.nan)
        tables.append(
            estimate_rows(problem.component, name, known, errors[name], year=problem.years)
        )
    return pd.concat(tables, ignore_index=True)


def _at_age(problem: Problem, values: Arrays, errors: Arrays) -> pd.DataFrame:
    m = np.asarray(problem.stock.natural_mortality)
    matrices = {name: (values[name], errors[name]) for name in ("numbers", "f")}
    matrices["natural_mortality"] = (m, np.full(m.shape, np.nan))
    tables = (
        estimate_rows(problem.component, name, *matrix, year=problem.years, age=problem.ages)
        for name, matrix in matrices.items()
    )
    return pd.concat(tables, ignore_index=True)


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
    seen, residual = problem.observations, values["residuals"]
    with np.errstate(divide="ignore", invalid="ignore"):  # a perfect fit has no spread
        standardised = residual * np.sqrt(seen.weight.to_numpy() / solution.variance)
    return seen[["survey", "year", "age"]].assign(
        component=problem.component,
        quantity="index",
        observed=seen.value,
        predicted=seen.value * np.exp(-residual),
        residual=residual,
        standardised=standardised,
    )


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
