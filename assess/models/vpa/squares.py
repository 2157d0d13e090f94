"""The plain VPA: survivors by least squares on the log indices."""

from functools import lru_cache

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats
from assess.inference.least_squares import Solution, minimise
from assess.inference.parameters import Parameters
from assess.inference.penalised import compiled_report
from assess.models.fits.solved import cost_rows
from assess.models.vpa.cohorts import SumOfSquares, populations
from assess.models.vpa.problem import VpaProblem
from assess.result import Result, diagnostic_rows, label_rows
from warehouse.errors import OtolithError


def fit_squares(
    problem: VpaProblem, survivors: Parameters, max_evaluations: int
) -> tuple[Result, Solution, Estimates]:
    """Fit by least squares. Returns the result, the solution and the report with derivatives."""
    weight = problem.indices.weight
    root_weight, q_weight = np.sqrt(weight), weight @ problem.indices.q_group
    count = int((weight > 0).sum())
    parameters = int((~problem.is_unseen).sum()) + int((q_weight > 0).sum())
    if count <= parameters:
        raise OtolithError(
            f"The VPA has {parameters} parameters and only {count} index values above "
            "zero. Use more survey years."
        )
    report_at = compiled_report(SumOfSquares(problem.stock, problem.indices), len(survivors))

    @lru_cache(maxsize=1)  # the optimiser asks for residuals and Jacobian separately
    def evaluate(log_survivors: tuple[float, ...]) -> Estimates:
        report = report_at(np.array(log_survivors))
        if not all(np.isfinite(each).all() for each in report["residuals"]):
            largest = max(float(x.natural_mortality.max()) for x in populations(problem.stock))
            raise OtolithError(
                "The VPA's numbers overflow. Check that natural_mortality, which reaches "
                f"{largest:g}, is a yearly rate such as 0.2."
            )
        return report

    solution = minimise(
        lambda point: root_weight * evaluate(tuple(point))["residuals"][0],
        lambda point: root_weight[:, None] * evaluate(tuple(point))["residuals"][1],
        survivors,
        [problem.survivors_in_words(each) for each in np.eye(len(survivors), dtype=bool)],
        degrees_of_freedom=count - parameters,
        max_evaluations=max_evaluations,
    )
    with_slopes = evaluate(tuple(solution.parameters))
    report = {name: (x, solution.standard_errors(dx)) for name, (x, dx) in with_slopes.items()}
    weighted = root_weight * report["residuals"][0]
    with np.errstate(divide="ignore", invalid="ignore"):  # a perfect fit has no spread
        standardised = weighted / np.sqrt(solution.variance)
    series, at_age = problem.tables(report)
    residuals, predictions = problem.observation_rows(report, standardised)
    estimates = _parameters(problem, solution, report["log_q"], q_weight)
    whole = problem.layout().components[-1]
    result = Result(
        converged=solution.converged,
        status=solution.status,
        objective=solution.sum_of_squares,
        max_gradient=solution.max_gradient,
        warnings=problem.warnings,
        series=series,
        at_age=at_age,
        parameters=problem.without_unseen(estimates),
        residuals=residuals,
        diagnostics=_diagnostics(solution, root_weight[weight > 0], parameters),
        costs=cost_rows(problem.by_survey(weighted**2), solution.sum_of_squares, whole),
        predictions=predictions,
    )
    return result, solution, with_slopes


def _parameters(
    problem: VpaProblem, solution: Solution, log_q: tuple[Floats, Floats], q_weight: Floats
) -> pd.DataFrame:
    variances = solution.covariance.diagonal()
    survivors = label_rows(problem.survivors, problem.component).assign(
        estimate=solution.parameters, se=np.sqrt(np.where(variances > 0, variances, np.nan))
    )
    is_fitted = q_weight > 0
    # A q is a mean of residuals: its own sampling error adds to what the survivors pass on.
    catchabilities = problem.catchabilities[is_fitted].assign(
        name="log_q",
        estimate=log_q[0][is_fitted],
        se=np.sqrt(log_q[1][is_fitted] ** 2 + solution.variance / q_weight[is_fitted]),
    )
    return pd.concat([survivors, catchabilities], ignore_index=True)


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
