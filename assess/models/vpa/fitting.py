"""Fitting the VPA, by least squares or by a likelihood."""

from dataclasses import dataclass, replace
from functools import partial

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Floats, leaves, values_of
from assess.inference.parameters import Parameters
from assess.inference.penalised import Cost, fit_penalised
from assess.inputs import Release
from assess.models.fits.density import Density
from assess.models.fits.input_errors import DataUse, InputErrors, with_input_errors
from assess.models.fits.other_bounds import beside_other_bounds
from assess.models.fits.solved import (
    CostKey,
    DatedArray,
    FittedFixedEffectsModel,
    FittedModel,
    with_rest,
    with_truths,
)
from assess.models.fits.start import Start
from assess.models.vpa.arrays import prepare
from assess.models.vpa.cohorts import SumOfSquares, populations
from assess.models.vpa.likelihood import (
    QvpaModel,
    failed_on_a_bound,
    likelihood_result,
    tuning_model,
)
from assess.models.vpa.problem import VpaProblem
from assess.models.vpa.settings import Settings
from assess.models.vpa.squares import fit_squares
from assess.result import Label, Result


@dataclass(frozen=True)
class SolvedVpa(FittedFixedEffectsModel):
    """A fitted VPA in memory, with what is needed to refit it."""

    problem: VpaProblem
    settings: Settings

    def refit_to_simulated(self, random: np.random.Generator) -> Result:
        indices = self.problem.indices
        if isinstance(self.model, QvpaModel):
            errors = self.model.drawn_errors(self.point, random)
        else:
            errors = random.normal(0, self.result.figure("residual_sd") / np.sqrt(indices.weight))
        log_value = indices.log_value - self.report["residuals"][0] + errors
        again = replace(self.problem, indices=indices._replace(log_value=log_value))
        return with_truths(
            _solve(again, self.settings, Start(self.result)).result, self.result.series
        )

    def costs_at(self, point: Floats) -> dict[CostKey, float]:
        problem = self.problem
        if isinstance(self.model, QvpaModel):
            cost = Cost(self.model, len(point))
            total, costs = cost.at(point), problem.by_survey(cost.report(point)["costs"][0])
            return with_rest(costs, total.value if total else np.nan, self.whole)
        # Linearised, as they are for the standard errors.
        residuals, slopes = self.report["residuals"]
        moved = residuals + slopes @ (point - self.point)
        return problem.by_survey(problem.indices.weight * moved**2)

    def derived_parameters(self) -> dict[str, list[Label]]:
        if isinstance(self.model, QvpaModel):
            return {}
        rows = self.problem.catchabilities.to_numpy()
        return {"log_q": [Label("log_q", name, None, age, owner) for owner, name, age in rows]}


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the survivors by least squares on the log indices, or fit a qVPA."""
    search = partial(solve, settings, release)
    fitted = beside_other_bounds(search(), search, settings.optimum)
    return input_errors(settings, release, fitted).result_of(fitted)


def solve(settings: Settings, release: Release, start: Start | None = None) -> FittedModel:
    """Fit the VPA, and keep it in memory for diagnostics and advice."""
    lender = start.fitted if start and start.lends_shares else None
    problem = prepare(settings, release, lender=lender)
    solved = _solve(problem, settings, start)
    if not (problem.assumes_survivors and solved.result.converged):
        return solved
    # Cohorts that no index sees hardly move the others, so this fit says what to assume of them.
    return _solve(prepare(settings, release, solved.result), settings, Start(solved.result))


def _model(problem: VpaProblem, settings: Settings) -> tuple[QvpaModel | SumOfSquares, Parameters]:
    if settings.has_likelihood:
        return tuning_model(problem, settings)
    return SumOfSquares(problem.stock, problem.indices), problem.survivor_parameters()


def _solve(problem: VpaProblem, settings: Settings, start: Start | None) -> FittedModel:
    model, parameters = _model(problem, settings)
    if start:
        problem.move(parameters, start)
    if isinstance(model, QvpaModel):
        found = fit_penalised(
            model,
            parameters,
            settings.max_evaluations,
            is_near=start is not None and not start.jitter_sd,
            hold_unused=bool(problem.release.hidden),
        )
        if problem.release.hidden:
            found = failed_on_a_bound(problem, parameters, found)
        result = likelihood_result(problem, model, parameters, found)
        point = found.point.parameters if found.point else parameters.column("start")
        covariance, report = found.verdict.covariance, found.cost.report(point)
    else:
        result, solution, report = fit_squares(problem, parameters, settings.max_evaluations)
        point, covariance = solution.parameters, solution.covariance
    return SolvedVpa(
        result=result,
        layout=problem.layout(),
        parameters=parameters,
        covariance=covariance,
        last_catch_year=int(problem.years[-1]),
        model=model,
        point=point,
        report=report,
        problem=problem,
        settings=settings,
    )


def density(settings: Settings, release: Release, fitted: Result) -> Density:
    """The posterior density, for sampling. A plain VPA's q and variance are integrated out."""
    problem = prepare(settings, release, fitted)
    model, parameters = _model(problem, settings)
    freedom = len(problem.observations) - len(problem.catchabilities)

    def integrated(log_survivors: Array) -> Array:
        return freedom / 2 * jnp.log(model.cost(log_survivors))

    cost = model.cost if isinstance(model, QvpaModel) else integrated
    return with_input_errors(
        Density.direct(parameters, cost, model.report, problem.layout()),
        release,
        lambda: input_errors(settings, release, solve(settings, release, Start(fitted))),
    )


def input_errors(settings: Settings, release: Release, fitted: FittedModel) -> InputErrors:
    """How the estimates follow the sampling errors of the release. The catch is taken as known."""
    use = DataUse(("index",), [name for name, x in settings.surveys.items() if x.errors is None])
    return InputErrors.of_fit(fitted, release, use, partial(dated_data, settings))


def dated_data(settings: Settings, release: Release, fitted: Result) -> list[DatedArray]:
    """The VPA's data arrays, with the years of the catch and of the indices."""
    problem = prepare(settings, release, fitted)
    years = {id(each.catch): problem.years for each in populations(problem.stock)}
    years[id(problem.indices.log_value)] = problem.observations.year.to_numpy(dtype=int)
    data = leaves((problem.stock, problem.indices))
    return [DatedArray(values_of(leaf), years.get(id(leaf))) for leaf in data]
