"""A fitted model in memory: what diagnostics, advice and `influence` need of any model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats, Ints
from assess.inference.parameters import Parameters
from assess.inference.penalised import PenalisedModel, data_slopes
from assess.inference.verdict import normal_draws
from assess.inputs import Release
from assess.models.fits.layout import Layout
from assess.result import Result

REST_OF_THE_COST = "process_and_priors"
CostKey = tuple[str, str, str | None]  # component, quantity and survey


class DatedArray(NamedTuple):
    """One of a model's data arrays, with the year of each row if it holds observations."""

    values: Floats
    years: Ints | None


@dataclass(frozen=True)
class FittedModel(ABC):
    """A fitted population model in memory. Only `result` has a meaning unless it converged."""

    result: Result
    layout: Layout
    parameters: Parameters
    covariance: Floats
    last_catch_year: int

    @property
    def whole(self) -> str:
        """The name of the only component, or of the total if several were fitted."""
        return self.layout.components[-1]

    @property
    def last_ssb_row(self) -> int:
        """The index, among the model's years, of the last year that has an SSB."""
        return int(self.result.by_year("ssb", self.whole).index[-1] - self.layout.years[0])

    @abstractmethod
    def changes(self, count: int, random: np.random.Generator) -> Estimates:
        """Each estimate by name, with its linearised changes under `count` random draws."""

    @abstractmethod
    def ssb_slopes(self) -> Floats:
        """The gradient of the last year's log SSB with respect to the parameters."""

    @abstractmethod
    def data_slopes(self) -> list[Floats]:
        """The gradient of the last log SSB in each array of `dated_data`, allowing for a refit."""

    @abstractmethod
    def refit_to_simulated(self, random: np.random.Generator) -> Result:
        """A refit to data simulated from this fit (a self-test), with the true series."""

    def one_step_residuals(self, random: np.random.Generator) -> pd.DataFrame | None:
        """One-step-ahead residuals, or None for a model that has no random effects."""
        return None


@dataclass(frozen=True)
class FittedFixedEffectsModel(FittedModel):
    """A fitted model with no random effects: its estimates depend on its parameters alone."""

    model: PenalisedModel
    point: Floats
    report: Estimates  # each value with its derivatives

    def changes(self, count: int, random: np.random.Generator) -> Estimates:
        shifts = normal_draws(self.covariance, count, random)
        return {
            name: (values, np.moveaxis(slopes @ shifts.T, -1, 0))
            for name, (values, slopes) in self.report.items()
            if name in (*self.layout.series, *self.layout.at_age)
        }

    @property
    def _ssb_place(self) -> int:
        return (self.last_ssb_row + 1) * len(self.layout.components) - 1

    def ssb_slopes(self) -> Floats:
        values, slopes = self.report["ssb"]
        found: Floats = slopes.reshape(values.size, -1)[self._ssb_place]
        return found / float(values.flat[self._ssb_place])

    def data_slopes(self) -> list[Floats]:
        is_free = self.covariance.diagonal() > 0
        return data_slopes(self.model, self.point, is_free, "ssb", self._ssb_place)

    def restarted(self) -> Parameters:
        """A copy of the parameters, with their estimates as starting values."""
        parameters = self.parameters.copy()
        parameters.start_at(self.point)
        return parameters


def with_truths(result: Result, series: pd.DataFrame) -> Result:
    """A fit to simulated data, with the series that they were simulated from."""
    truths = series[["component", "quantity", "year", "estimate"]]
    return replace(result, truths=truths.rename(columns={"estimate": "value"}))


def split_hidden(rows: pd.DataFrame, release: Release) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split observations into fitted `residuals`, and `predictions` of held-out indices."""
    is_hidden = np.full(len(rows), False)
    for survey, years in release.hidden.items():
        is_source = rows.survey.isna() if survey is None else rows.survey.isin([survey])
        is_hidden |= (is_source & rows.year.isin(years)).to_numpy(dtype=bool)
    predictions = rows[is_hidden & (rows.quantity == "index")]
    columns = ["component", "survey", "year", "age", "observed", "predicted"]
    return rows[~is_hidden].reset_index(drop=True), predictions[columns].reset_index(drop=True)


def cost_rows(costs: Mapping[CostKey, float], objective: float, whole: str) -> pd.DataFrame:
    """The rows of `costs`: each data source's part of the objective, and the remainder."""
    rest = objective - sum(costs.values())
    rows = [(*key, float(cost)) for key, cost in costs.items()]
    if abs(rest) > 1e-9 * (1 + abs(objective)):
        rows.append((whole, REST_OF_THE_COST, None, rest))
    table = pd.DataFrame(rows, columns=["component", "quantity", "survey", "cost"])
    return table.astype({"survey": "string"})
