"""A fit that is still in memory: what diagnostics, advice and `influence` ask of any model."""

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


class Dated(NamedTuple):
    """One of a model's arrays. One that is made from observations has the year of each row."""

    values: Floats
    years: Ints | None


@dataclass(frozen=True)
class Solved(ABC):
    """Only `result` has a meaning unless the fit converged."""

    result: Result
    layout: Layout
    parameters: Parameters
    covariance: Floats
    last_catch_year: int

    @property
    def whole(self) -> str:
        """The component that stands for all that was fitted."""
        return self.layout.components[-1]

    @property
    def last_ssb_row(self) -> int:
        """The place among the years of the last one that has an SSB."""
        return int(self.result.by_year("ssb", self.whole).index[-1] - self.layout.years[0])

    @abstractmethod
    def changes(self, count: int, random: np.random.Generator) -> Estimates:
        """The estimates by name, each with its linear changes under draws of what is uncertain."""

    @abstractmethod
    def ssb_slopes(self) -> Floats:
        """The gradient of the last log SSB in the parameters."""

    @abstractmethod
    def data_slopes(self) -> list[Floats]:
        """Its gradient in the arrays of the model's `dated_data`, when the fit follows them."""

    @abstractmethod
    def refit_to_simulated(self, random: np.random.Generator) -> Result:
        """A fit to observations simulated from this one, with the `truths` behind them."""

    def one_step_residuals(self, random: np.random.Generator) -> pd.DataFrame | None:
        """For a model with states, whose ordinary residuals are not independent."""
        return None


@dataclass(frozen=True)
class SolvedDirectly(Solved):
    """For a model whose estimates are functions of its parameters alone."""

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
        """The parameters, starting at their estimates."""
        parameters = self.parameters.copy()
        parameters.start_at(self.point)
        return parameters


def with_truths(result: Result, series: pd.DataFrame) -> Result:
    """A fit to simulated data, with the series that they were simulated from."""
    truths = series[["component", "quantity", "year", "estimate"]]
    return replace(result, truths=truths.rename(columns={"estimate": "value"}))


def split_hidden(rows: pd.DataFrame, release: Release) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of observations, as the `residuals` of those fitted and the `predictions` of indices
    that are hidden."""
    is_hidden = np.full(len(rows), False)
    for survey, years in release.hidden.items():
        is_source = rows.survey.isna() if survey is None else rows.survey.isin([survey])
        is_hidden |= (is_source & rows.year.isin(years)).to_numpy(dtype=bool)
    predictions = rows[is_hidden & (rows.quantity == "index")]
    columns = ["component", "survey", "year", "age", "observed", "predicted"]
    return rows[~is_hidden].reset_index(drop=True), predictions[columns].reset_index(drop=True)


def cost_rows(costs: Mapping[CostKey, float], objective: float, whole: str) -> pd.DataFrame:
    """The objective by source, as rows that add up to it."""
    rest = objective - sum(costs.values())
    rows = [(*key, float(cost)) for key, cost in costs.items()]
    if abs(rest) > 1e-9 * (1 + abs(objective)):
        rows.append((whole, REST_OF_THE_COST, None, rest))
    table = pd.DataFrame(rows, columns=["component", "quantity", "survey", "cost"])
    return table.astype({"survey": "string"})
