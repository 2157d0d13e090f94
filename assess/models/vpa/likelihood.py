"""qVPA: the VPA tuned by a likelihood, with a random walk in q and a logistic selectivity."""

from dataclasses import dataclass, replace

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax.lax import stop_gradient

from assess.inference.arrays import Array, Floats, Ints
from assess.inference.densities import DifferencePriors, picked
from assess.inference.parameters import Parameters
from assess.inference.penalised import PenalisedFit, compiled_report
from assess.inference.verdict import ON_A_BOUND, Verdict
from assess.inputs import every
from assess.models.fits.results import fit_result, labelled_estimates
from assess.models.fits.solved import cost_rows
from assess.models.parts.age_groups import group_of
from assess.models.parts.curves import CurveList, Curves, log_curves
from assess.models.parts.grid import Grid
from assess.models.parts.index_errors import CorrelatedAges, VarianceParts, add_index_sd
from assess.models.parts.sampling_errors import error_correlations
from assess.models.vpa.cohorts import Indices, Population, Regions, SumOfSquares, estimates
from assess.models.vpa.problem import VpaProblem
from assess.models.vpa.settings import Settings
from assess.result import Label, Result, diagnostic_rows, parameter_rows

STARTING_SD = 0.5


@dataclass(frozen=True)
class QvpaModel:
    """The qVPA, whose parameters start with the log survivors. Arrays run over observations."""

    stock: Population | Regions
    indices: Indices
    ages: Array
    curves: tuple[Curves, ...]
    curve_of: Array
    log_relative_selectivity: Array
    q_place: Array  # indices into the parameter vector, as are the other places
    walk_place: Array  # of the year's log q over the first year's; negative for none
    sd_place: Array
    ties: DifferencePriors
    variance_parts: VarianceParts | None = None  # if any sampling errors are used
    correlated: CorrelatedAges | None = None  # if any of those correlate

    def log_sds(self, parameters: Array) -> Array:
        """The log sd of each observation."""
        log_sd = picked(parameters, self.sd_place)
        return log_sd if self.variance_parts is None else self.variance_parts.log_sds(log_sd)

    def report(self, parameters: Array) -> dict[str, Array]:
        """The VPA's estimates, with the residuals of this tuning."""
        values = estimates(parameters, self.stock, self.indices)
        log_ratio = values["residuals"] + self.indices.q_group @ values.pop("log_q")
        curves = log_curves(self.curves, self.ages, parameters)
        log_q = parameters[self.q_place] + picked(parameters, self.walk_place)
        log_q += curves[self.curve_of, self.indices.age] + self.log_relative_selectivity
        residuals = log_ratio - log_q
        scaled, costs = stop_gradient(self._terms(residuals, parameters))
        return values | {"residuals": residuals, "standardised": scaled, "costs": costs}

    def cost(self, parameters: Array) -> Array:
        """The negative log posterior density, less its constants."""
        costs = self._terms(self.report(parameters)["residuals"], parameters)[1]
        return costs.sum() + self.ties.cost(parameters)

    def _terms(self, residuals: Array, parameters: Array) -> tuple[Array, Array]:
        """Each residual standardised, given those of its year's younger ages, and its cost."""
        log_sd = self.log_sds(parameters)
        scaled = residuals * jnp.exp(-log_sd)
        if self.correlated:
            scaled, log_share_left = self.correlated.whitened(scaled, parameters)
            log_sd += log_share_left
        return scaled, self.indices.weight * (log_sd + scaled**2 / 2)

    def drawn_errors(self, parameters: Floats, random: np.random.Generator) -> Floats:
        """Simulated errors of the log indices."""
        scaled = random.normal(size=len(self.sd_place))
        if self.correlated:
            scaled = self.correlated.coloured(scaled, parameters)
        errors: Floats = scaled * np.exp(np.asarray(self.log_sds(parameters)))
        return errors


def tuning_model(problem: VpaProblem, settings: Settings) -> tuple[QvpaModel, Parameters]:
    """The model and its parameters, with each q started where it suits the starting survivors."""
    parameters, seen = problem.survivor_parameters(), problem.observations
    plain = compiled_report(SumOfSquares(problem.stock, problem.indices), len(parameters))
    log_q = problem.indices.q_group @ plain(parameters.column("start"))["log_q"][0]
    years, is_several = every(settings.years), bool(problem.regions)
    grids = {
        owner: Grid(problem.release, owner, years, problem.ages, is_one_of_several=is_several)
        for owner in seen.component.unique()
    }
    curves, ties = CurveList(problem.ages, settings.selectivity_limits, parameters), []
    no_curve = curves.add(Label(""), "flat", 0, problem.ages[:0])
    curve_of, q_place, walk_place, sd_place = np.full((4, len(seen)), -1)
    relative, sds, parts = np.zeros(len(seen)), seen.sd.to_numpy(), np.zeros((2, len(seen)))
    for owner, name in seen[["component", "survey"]].drop_duplicates().to_numpy():
        grid, survey = grids[owner], settings.surveys[name]
        rows = np.flatnonzero((seen.component == owner) & (seen.survey == name))
        year, age = seen.year.to_numpy()[rows], seen.age.to_numpy()[rows]
        is_logistic = (survey.selectivity == "logistic") & (
            age <= (survey.logistic_to_age or np.inf)
        )
        curve_of[rows] = no_curve
        if is_logistic.any():
            on_curve = rows[is_logistic]
            top = log_q[on_curve].max()
            peak = age[is_logistic][log_q[on_curve] > top - np.log(2)].min()
            curve_of[on_curve] = curves.add(
                grid.label("", name), "logistic", peak, np.unique(age[is_logistic])
            )
            q_place[on_curve] = parameters.add(grid.label("log_q", name), top)
        cells = (year - problem.years[0], age - problem.ages[0])
        is_needed = np.full(grid.shape, False)
        is_needed[cells] = survey.relative_selectivity
        relative[rows] = grid.log_relative_selectivity(name, is_needed)[cells]
        for row, own in zip(rows[~is_logistic], age[~is_logistic].tolist(), strict=True):
            q_place[row] = parameters.add(grid.label("log_q", name, age=own), log_q[row])
        if survey.q_random_walk_sd:
            later = range(year.min() + 1, year.max() + 1)
            labels = (grid.label("log_q_change", name, int(each)) for each in later)
            walk = [-1, *(parameters.add(label, 0) for label in labels)]
            walk_place[rows] = np.array(walk)[year - year.min()]
            ties += DifferencePriors.steps(walk, survey.q_random_walk_sd)
        parts[:, rows] = VarianceParts.of(survey.errors, sds[rows])
        sd_groups = group_of(survey.sd_groups or [int(age.min())], age)
        for first in dict.fromkeys(sd_groups.tolist()):
            label, own = grid.label("log_sd_index", name, age=first), rows[sd_groups == first]
            sd_place[own] = add_index_sd(parameters, label, survey.errors, sds[own], STARTING_SD)
    groups, order = curves.built()
    model = QvpaModel(
        stock=problem.stock,
        indices=problem.indices,
        ages=problem.ages.astype(float),
        curves=groups,
        curve_of=order[curve_of],
        log_relative_selectivity=relative,
        q_place=q_place,
        walk_place=walk_place,
        sd_place=sd_place,
        ties=DifferencePriors.of(ties),
        variance_parts=VarianceParts(*parts) if (sds > 0).any() else None,
        correlated=_correlated_ages(problem, settings, grids, sd_place),
    )
    return model, parameters


def _correlated_ages(
    problem: VpaProblem, settings: Settings, grids: dict[str, Grid], sd_place: Ints
) -> CorrelatedAges | None:
    seen = problem.observations
    group, keys = pd.MultiIndex.from_frame(seen[["component", "survey", "year"]]).factorize()
    by_survey = {
        (owner, name): error_correlations(grids[owner], "index", name)
        for owner, name in {key[:2] for key in keys}
    }
    return CorrelatedAges.of(
        slots=group * len(problem.ages) + problem.indices.age,
        sds=seen.sd.to_numpy(),
        correlations=np.array([by_survey[key[:2]][key[2] - problem.years[0]] for key in keys]),
        sd_places=sd_place,
        is_added=np.array([settings.surveys[name].errors == "added" for name in seen.survey]),
    )


def failed_on_a_bound(
    problem: VpaProblem, parameters: Parameters, found: PenalisedFit
) -> PenalisedFit:
    """The fit, marked as failed if any survivors ended on a limit of their search."""
    if not found.verdict.converged:
        return found
    count = len(problem.survivors)
    is_searched = (parameters.column("lower") < parameters.column("upper"))[:count]
    is_on_bound = is_searched & (found.verdict.covariance.diagonal()[:count] == 0)
    if not is_on_bound.any():
        return found
    status = f"{ON_A_BOUND} {problem.survivors_in_words(is_on_bound)}"
    return replace(found, verdict=Verdict.failed(status, len(parameters)))


def likelihood_result(
    problem: VpaProblem, model: QvpaModel, parameters: Parameters, found: PenalisedFit
) -> Result:
    """A qVPA's result tables at the posterior mode, with errors from the Hessian."""
    verdict, point = found.verdict, found.point
    if point is None:
        return Result.without_estimates(verdict.status, problem.warnings)
    report = found.reported()
    series, at_age = problem.tables(report)
    residuals, predictions = problem.observation_rows(report, report["standardised"][0])
    costs = problem.by_survey(report["costs"][0])
    rows = parameter_rows(labelled_estimates(found, parameters), problem.component)
    return fit_result(
        found,
        [*problem.warnings, *verdict.warnings],
        series=series,
        at_age=at_age,
        parameters=problem.without_unseen(rows),
        residuals=residuals,
        diagnostics=diagnostic_rows(observations=len(residuals), parameters=parameters.estimated),
        costs=cost_rows(costs, point.value, problem.layout().components[-1]),
        predictions=predictions,
    )
