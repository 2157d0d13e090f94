"""Fitting a random-effects model of numbers at age, and building its `Result`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats
from assess.inference.data_gradient import Directions
from assess.inference.marginal import Marginal
from assess.inference.mixed import MixedFit, MixedProblem, fit_mixed
from assess.inference.responses import mixed_responses
from assess.inference.verdict import least_certain_step
from assess.models.fits.density import Cost, Density, Estimator
from assess.models.fits.layout import Layout
from assess.models.fits.results import fit_result, labelled_estimates
from assess.models.fits.solved import (
    CostKey,
    LogResponse,
    cost_rows,
    curvatures,
    split_hidden,
    with_rest,
)
from assess.models.parts.grid import Grid
from assess.models.parts.sources import Observed
from assess.models.parts.surveys.at_age import SurveysAtAge
from assess.result import Label, Result, diagnostic_rows, parameter_rows

EXACT_SD = 0.01


@dataclass(frozen=True)
class MixedAssessment:
    """A random-effects model ready to be fitted. Its `blocks` of states are the grid's years."""

    grid: Grid
    problem: MixedProblem
    layout: Layout
    constants: tuple[str, ...]  # names in the report that are the same in every year
    observed: list[Observed]
    surveys: SurveysAtAge
    later_blocks: int = 0  # how many come after the grid's last year

    @property
    def blocks(self) -> slice:
        """The blocks of states that are the grid's years."""
        return slice(-len(self.grid.years) - self.later_blocks, -self.later_blocks or None)

    def fit(self, max_evaluations: int) -> Result:
        """Fit the model, and return its result tables."""
        return self.result(self.search(max_evaluations))

    def search(self, max_evaluations: int) -> MixedFit:
        """Maximise the marginal likelihood, under the Laplace approximation."""
        return fit_mixed(self.problem, max_evaluations, hold_unused=bool(self.grid.release.hidden))

    def result(self, fit: MixedFit) -> Result:
        """The fit's result tables. A failed fit keeps its last estimates, with no errors."""
        warnings = [*self.grid.warnings, *fit.verdict.warnings]
        if fit.mode is None:
            status = fit.verdict.status
            if "determined" in status:
                status += ". Narrow the model's `years`, or move a break"
            return Result.without_estimates(status, warnings)
        report = {
            name: (x[self.blocks], se[self.blocks]) for name, (x, se) in fit.reported().items()
        }
        warnings += self._exact_fit_warnings(fit.mode.parameters, report)
        residuals, predictions = split_hidden(self._residuals(report), self.grid.release)
        series, at_age = self.layout.tables(report)
        return fit_result(
            fit,
            warnings,
            series=series,
            at_age=at_age,
            parameters=self._parameters(fit, report),
            residuals=residuals,
            diagnostics=self._diagnostics(fit, residuals),
            costs=cost_rows(self._costs(report), fit.mode.value, self.grid.component),
            predictions=predictions,
        )

    def density(self) -> Density:
        """The parameters' posterior under the Laplace approximation, for sampling."""
        names = [*self.layout.series, *self.layout.at_age]

        def around(centre: Floats) -> tuple[Cost, Estimator]:
            marginal = Marginal(self.problem, centre)

            def estimates(draws: Floats, random: np.random.Generator) -> dict[str, Floats]:
                reports = [marginal.drawn_report(each, random) for each in draws]
                kept = {x: self.blocks for x in reports[0] if x in names or x.startswith("log_")}
                kept |= {name: slice(None) for name in reports[0] if name.startswith("field_")}
                return {
                    x: np.array([each[x][rows] for each in reports]) for x, rows in kept.items()
                }

            return marginal.cost(), estimates

        return Density(self.problem.parameters, around, self.layout)

    def responses(self, fit: MixedFit, sets: Sequence[Directions]) -> list[LogResponse]:
        """How a fit's estimates follow each set of changes to the model's data."""
        assert fit.mode is not None
        names, labels = [*self.layout.series, *self.layout.at_age], self.problem.parameters.labels
        return [
            LogResponse.of(each, fit.mode.report, self.blocks, self.layout, labels)
            for each in mixed_responses(self.problem, fit, names, sets)
        ]

    def information(self, fit: MixedFit, name: str, year: int) -> dict[CostKey, float]:
        """How much each part of the objective resists an error in a year's value of a series."""
        mode = fit.mode
        assert mode is not None
        block = range(mode.factor.chain.blocks)[self.blocks][year - self.grid.years[0]]
        by_state, by_parameter = fit.log_slopes(name, block)
        # The joint objective has the marginal one's curvature only in parameters that are means.
        is_spread = self.problem.parameters.column("is_spread").astype(bool)
        shift = least_certain_step(fit.verdict.covariance, by_parameter, is_spread)
        step = mode.factor.solve(by_state) + mode.sensitivity @ shift

        def costs_at(size: float) -> dict[CostKey, float]:
            there = mode.states + size * step, mode.parameters + size * shift
            report = mode.kernels.report(*there) if size else mode.report
            costs = self._costs(
                {x: (values[self.blocks], dx) for x, (values, dx) in report.items()}
            )
            joint = mode.kernels.curvature(*there)[0] if size else mode.joint
            return with_rest(costs, joint, self.grid.component)

        return curvatures(costs_at, step)

    def _exact_fit_warnings(self, estimates: Floats, report: Estimates) -> list[str]:
        """Warn of each observation sd that runs to zero, as when a short series is met exactly."""
        # A parameter may be small where it only adds to a sampling error, or scales a variance.
        followed = {
            source.surveys[column]
            for source in self.observed
            if source.prediction in ("catch", "index_at_age", "total_index")
            for year, column in np.argwhere(report[source.prediction][0][:, 2] < np.log(EXACT_SD))
            if source.values[year, column] > 0
        }
        return [
            f"The model follows the {each.label.survey or 'catch'} exactly "
            f"({each.label.in_words()} is {np.exp(estimate):.1g}), so the estimates lean on it and "
            "their intervals are too narrow. Give it an `sd`, or wider `sd_groups`."
            for each, estimate in zip(self.problem.parameters.each, estimates, strict=True)
            if each.label.name in ("log_sd_catch", "log_sd_index")
            and each.label.survey in followed
            and each.lower < each.upper
            and estimate < np.log(EXACT_SD)
        ]

    def _parameters(self, fit: MixedFit, report: Estimates) -> pd.DataFrame:
        rows = labelled_estimates(fit, self.problem.parameters)
        rows |= {label: (offset, np.nan) for label, offset in self.surveys.offsets.items()}
        for name in (name for name in self.constants if name in report):
            rows[Label(name)] = (report[name][0][0], report[name][1][0])
        for year, effect in np.argwhere(self.surveys.has_effect[-len(self.grid.years) :]):
            of = self.surveys.effects[effect]
            label = Label(of.name, of.survey, int(self.grid.years[year]), of.age)
            rows[label] = tuple(part[year, effect] for part in report[of.name])
        return parameter_rows(rows, self.grid.component)

    def _residuals(self, report: Estimates) -> pd.DataFrame:
        parts = []
        for source in self.observed:
            values = source.values[-len(self.grid.years) :]
            year, column = np.nonzero(values > 0)
            log_predicted, standardised = report[source.prediction][0][year, :2, column].T
            parts.append(
                {
                    "quantity": np.full(len(year), source.quantity, dtype=object),
                    "survey": np.array(source.surveys, dtype=object)[column],
                    "year": self.grid.years[year],
                    "age": np.array(source.ages, dtype=float)[column],
                    "observed": values[year, column],
                    "predicted": np.exp(log_predicted),
                    "residual": np.log(values[year, column]) - log_predicted,
                    "standardised": standardised + (np.nan if source.is_censored else 0),
                }
            )
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        table = pd.DataFrame({"component": self.grid.component, **columns})
        return table.assign(age=table.age.astype("Int64"), survey=table.survey.astype("string"))

    def _costs(self, report: Estimates) -> dict[CostKey, float]:
        """Each data source's negative log likelihood, at the mode of the random effects."""
        costs: dict[CostKey, float] = {}
        for name, source in {each.prediction: each for each in self.observed}.items():
            by_column = report[name][0][:, -1].sum(axis=0)
            for survey, cost in zip(source.surveys, by_column, strict=True):
                key = (self.grid.component, source.source, survey)
                costs[key] = costs.get(key, 0) + cost
        return costs

    def _diagnostics(self, fit: MixedFit, residuals: pd.DataFrame) -> pd.DataFrame:
        assert fit.mode is not None
        estimated = self.problem.parameters.estimated
        # A year's two bounds are one observation.
        is_bound = residuals.quantity.isin(["landings_lower", "landings_upper"]).to_numpy()
        return diagnostic_rows(
            observations=int((~is_bound).sum()) + len(set(residuals.year[is_bound])),
            parameters=estimated,
            states=int(fit.mode.factor.chain.is_free.sum()),
            aic=2 * fit.mode.value + 2 * estimated,
        )
