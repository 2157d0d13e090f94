"""Fitting a mixed model of numbers at age, and putting its estimates in the common form."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.inference.arrays import Mask
from assess.inference.mixed import Estimates, MixedFit, MixedProblem, fit_mixed
from assess.models.grid import Grid
from assess.models.sources import Observed
from assess.models.surveys.at_age import SurveysAtAge
from assess.result import Label, Result, diagnostic_rows, estimate_rows, parameter_rows


@dataclass(frozen=True)
class Assessment:
    """A model whose last blocks are the grid's years, and how to read its report."""

    grid: Grid
    problem: MixedProblem
    series: tuple[str, ...]  # names in the report, where it has them
    at_age: tuple[str, ...]
    constants: tuple[str, ...]
    is_known: dict[str, Mask]  # for the estimates that some years or cells cannot have
    observed: list[Observed]
    surveys: SurveysAtAge

    def fit(self, max_evaluations: int) -> Result:
        """Fit the model. A failed fit keeps its last estimates, with no errors."""
        fit = fit_mixed(self.problem, max_evaluations)
        warnings = list(self.grid.warnings)
        if fit.mode is None:
            return Result.without_estimates(fit.verdict.status, warnings)
        warnings += [
            f"{name} is on a bound, and the standard errors take it as known."
            for name in fit.verdict.on_bound
        ]
        count = len(self.grid.years)
        report = {name: (x[-count:], se[-count:]) for name, (x, se) in fit.reported().items()}
        residuals = self._residuals(report)
        return Result(
            converged=fit.verdict.converged,
            status=fit.verdict.status,
            objective=fit.mode.value,
            max_gradient=fit.max_gradient,
            warnings=warnings,
            series=self._estimates(report, self.series, year=self.grid.years),
            at_age=self._estimates(report, self.at_age, year=self.grid.years, age=self.grid.ages),
            parameters=self._parameters(fit, report),
            residuals=residuals,
            diagnostics=self._diagnostics(fit, residuals),
        )

    def _estimates(
        self, report: Estimates, names: tuple[str, ...], **axes: np.ndarray
    ) -> pd.DataFrame:
        tables = []
        for name in (name for name in names if name in report):
            values, errors = report[name]
            known = np.where(self.is_known.get(name, True), values, np.nan)
            # What was given, such as a fixed M, has no error rather than one of zero.
            errors = np.where(errors > 0, errors, np.nan)
            tables.append(estimate_rows(self.grid.component, name, known, errors, **axes))
        return pd.concat(tables, ignore_index=True)

    def _parameters(self, fit: MixedFit, report: Estimates) -> pd.DataFrame:
        assert fit.mode is not None
        errors = np.sqrt(fit.verdict.covariance.diagonal())
        pairs = zip(fit.mode.parameters, np.where(errors > 0, errors, np.nan), strict=True)
        rows = dict(zip(self.problem.parameters.labels, pairs, strict=True))
        rows |= {label: (offset, np.nan) for label, offset in self.surveys.offsets.items()}
        for name in (name for name in self.constants if name in report):
            rows[Label(name)] = (report[name][0][0], report[name][1][0])
        for year, effect in np.argwhere(self.surveys.has_effect[-len(self.grid.years) :]):
            of = self.surveys.effects[effect]
            label = Label(of.name, of.survey, int(self.grid.years[year]), of.age)
            rows[label] = tuple(part[year, effect] for part in report[of.name])
        return parameter_rows(self.grid.component, rows)

    def _residuals(self, report: Estimates) -> pd.DataFrame:
        parts = []
        for source in self.observed:
            values = source.values[-len(self.grid.years) :]
            year, column = np.nonzero(values > 0)
            log_predicted, standardised = report[source.prediction][0][year, :, column].T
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

    def _diagnostics(self, fit: MixedFit, residuals: pd.DataFrame) -> pd.DataFrame:
        assert fit.mode is not None
        parameters = self.problem.parameters
        estimated = int((parameters.column("lower") < parameters.column("upper")).sum())
        # A year's two bounds are one observation.
        is_bound = residuals.quantity.isin(["landings_lower", "landings_upper"]).to_numpy()
        return diagnostic_rows(
            observations=int((~is_bound).sum()) + len(set(residuals.year[is_bound])),
            parameters=estimated,
            states=int(fit.mode.factor.chain.is_free.sum()),
            aic=2 * fit.mode.value + 2 * estimated,
        )
