"""A fitted model in memory: what diagnostics, advice and `influence` need of any model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats, Ints
from assess.inference.data_gradient import Directions
from assess.inference.parameters import Parameters
from assess.inference.penalised import PenalisedModel, data_slopes
from assess.inference.quasi_newton import searching
from assess.inference.responses import Response, penalised_responses
from assess.inference.verdict import least_certain_step, normal_draws
from assess.inputs import Release
from assess.models.fits.layout import Layout
from assess.result import Label, Result

REST_OF_THE_COST = "process_and_priors"
CostKey = tuple[str, str, str | None]  # component, quantity and survey
CURVATURE_STEP = 1e-3  # in the parameter or state that moves most


class DatedArray(NamedTuple):
    """One of a model's data arrays, with the year of each row if it holds observations."""

    values: Floats
    years: Ints | None


class LogResponse(NamedTuple):
    """How a fit changes along each of `size` directions of its data, which are the first axis."""

    size: int
    estimates: dict[str, Floats]  # the changes in their logs, in the model's years
    parameters: dict[Label, Floats]

    @classmethod
    def of(
        cls, response: Response, report: Estimates, rows: slice, layout: Layout, labels: list[Label]
    ) -> Self:
        """A response of the reported values, of which `rows` are the layout's years."""
        estimates = {}
        for name, changes in response.report.items():
            values = report[name][0][rows]
            estimates[name] = changes[:, rows] / np.where(values > 0, values, np.inf)
        named = (label.within(layout.components[0]) for label in labels)
        shifts = response.parameters
        return cls(len(shifts), estimates, dict(zip(named, shifts.T, strict=True)))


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

    def responses(self, sets: Sequence[Directions]) -> list[LogResponse]:
        """How the estimates follow each set of changes to the arrays of `dated_data`."""
        raise NotImplementedError

    def information(self) -> dict[CostKey, float]:
        """How much each part of the objective resists an error in the last SSB, in any one unit."""
        raise NotImplementedError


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
        padding = len(self.report["ssb"][0]) - len(self.layout.years)
        return (padding + self.last_ssb_row + 1) * len(self.layout.components) - 1

    def ssb_slopes(self) -> Floats:
        values, slopes = self.report["ssb"]
        found: Floats = slopes.reshape(values.size, -1)[self._ssb_place]
        return found / float(values.flat[self._ssb_place])

    def data_slopes(self) -> list[Floats]:
        is_free = self.covariance.diagonal() > 0
        return data_slopes(self.model, self.point, is_free, "ssb", self._ssb_place)

    def responses(self, sets: Sequence[Directions]) -> list[LogResponse]:
        layout, is_free = self.layout, self.covariance.diagonal() > 0
        report = {name: self.report[name] for names in layout.names(self.report) for name in names}
        derived = self.derived_parameters()
        report |= {name: self.report[name] for name in derived}
        labels = [*self.parameters.labels, *(x for own in derived.values() for x in own)]
        found = []
        for shifts, changes in penalised_responses(self.model, self.point, is_free, report, sets):
            response = Response(np.hstack([shifts, *(changes.pop(x) for x in derived)]), changes)
            rows = slice(-len(layout.years), None)
            found.append(LogResponse.of(response, report, rows, layout, labels))
        return found

    def derived_parameters(self) -> dict[str, list[Label]]:
        """The names in the report that are stored as parameters, each with its values' labels."""
        return {}

    def information(self) -> dict[CostKey, float]:
        is_spread = self.parameters.column("is_spread").astype(bool)
        step = least_certain_step(self.covariance, self.ssb_slopes(), is_spread)
        return curvatures(lambda size: self.costs_at(self.point + size * step), step)

    def costs_at(self, point: Floats) -> dict[CostKey, float]:
        """Each part of the objective at some parameters."""
        raise NotImplementedError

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


def curvatures(
    costs_at: Callable[[float], dict[CostKey, float]], step: Floats
) -> dict[CostKey, float]:
    """The second difference of each cost, which `costs_at` gives at a multiple of `step`."""
    size = CURVATURE_STEP / max(float(np.abs(step).max()), 1e-100)
    with searching():
        behind, here, ahead = (costs_at(each) for each in (-size, 0.0, size))
    return {key: float(behind[key] - 2 * here[key] + ahead[key]) for key in here}


def with_rest(costs: Mapping[CostKey, float], objective: float, whole: str) -> dict[CostKey, float]:
    """Each data source's part of the objective, and the remainder."""
    return {**costs, (whole, REST_OF_THE_COST, None): objective - sum(costs.values())}


def cost_rows(costs: Mapping[CostKey, float], objective: float, whole: str) -> pd.DataFrame:
    """The rows of `costs`: each data source's part of the objective, and the remainder."""
    rest = objective - sum(costs.values())
    rows = [(*key, float(cost)) for key, cost in costs.items()]
    if abs(rest) > 1e-9 * (1 + abs(objective)):
        rows.append((whole, REST_OF_THE_COST, None, rest))
    table = pd.DataFrame(rows, columns=["component", "quantity", "survey", "cost"])
    return table.astype({"survey": "string"})
