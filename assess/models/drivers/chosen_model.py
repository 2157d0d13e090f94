"""The chosen model's own tables: its coefficients, fitted values and partial effects."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import stats

from assess.models.drivers.basis import all_columns, term_columns
from assess.models.drivers.family import Family
from assess.models.drivers.full_model import FullModel
from assess.models.drivers.observations import Observations
from assess.models.drivers.search import Candidate, Search, Term, columns_of
from assess.result import Z_95, Label, parameter_rows
from warehouse.array_types import Floats

GRID_POINTS = 50
LEAST_TURN = 0.2  # the lesser arm of a dome or a trough, as a share of the greater


@dataclass(frozen=True)
class ChosenModel:
    """The chosen candidate model, with its coefficients and fitted values.

    Its own `covariance` takes the choice as given and the errors as independent, so its intervals
    are widened to hold the `full` model's. With no covariance, it has none.
    """

    data: Observations
    family: Family
    terms: Candidate
    design: Floats
    coefficients: Floats
    covariance: Floats | None
    fitted: Floats
    full: FullModel | None = None

    @classmethod
    def of(
        cls, search: Search, terms: Candidate, data: Observations, random: np.random.Generator
    ) -> Self:
        """Fit a candidate model, and estimate the covariance of its coefficients."""
        family, design = search.family, search.columns[columns_of(terms)]
        coefficients = family.solve(design[None], data.response[None])[0][0]
        fitted = family.link.undo(coefficients @ design)
        covariance = family.covariance(design, data.response, fitted, random)
        return cls(data, family, terms, design, coefficients, covariance, fitted)

    def parameters(self, component: str) -> pd.DataFrame:
        """The coefficients, on the scale of the link."""
        names = ["intercept"] + [
            f"{part} of {self.data.labels[term.predictor]}"
            for term in self.terms
            for part in ("slope", "bend")[: 1 + term.is_bent]
        ]
        units = np.eye(1 + 2 * len(self.data.labels))[:, columns_of(self.terms)]
        intercept = self._estimates(units[:, :1], is_selected=False)
        estimate, se, _, _ = np.hstack([intercept, self._estimates(units[:, 1:], is_selected=True)])
        figures = zip(estimate, _finite(se), strict=True)
        return parameter_rows(dict(zip(map(Label, names), figures, strict=True)), component)

    def fitted_rows(self) -> pd.DataFrame:
        """The fitted mean or quantile by year, with its interval."""
        link = self.family.link
        columns = all_columns(self.data.predictors)
        linear, se, lower, upper = _finite(self._estimates(columns, is_selected=False))
        with np.errstate(over="ignore"):
            ends, slope = _finite(link.undo(np.array([lower, upper]))), link.slope(self.fitted)
        if (slope < 0).all():  # the inverse link, whose interval may have no upper end
            ends = np.array([ends[1], np.where(lower > 0, ends[0], np.nan)])
        log_se = se / np.abs(slope) / np.where(self.fitted > 0, self.fitted, np.nan)
        figures = {"estimate": link.undo(linear), "log_se": log_se}
        return pd.DataFrame(
            {"year": self.data.years, **figures, "lower": ends[0], "upper": ends[1]}
        )

    def term_rows(self, gains: Floats, p_search: Floats) -> pd.DataFrame:
        """The rows of `driver_terms`: each term's shape, its gain in AICc and its p value."""
        return pd.DataFrame(
            {
                "predictor": [self.data.labels[term.predictor] for term in self.terms],
                "is_bent": [term.is_bent for term in self.terms],
                "shape": [self._shape(term) for term in self.terms],
                "aicc_gain": gains,
                "p_search": p_search,
            }
        )

    def effects(self) -> pd.DataFrame:
        """Each term's partial effect and its interval, over a grid of the predictor's range.

        The stored columns cannot be empty, so an effect with no interval has an infinite one.
        """
        tables = []
        for term in self.terms:
            grid, contrasts = self._grid(term)
            effect, se, lower, upper = self._estimates(contrasts, is_selected=True)
            keys = {"predictor": self.data.labels[term.predictor], "point": range(GRID_POINTS)}
            figures = {"value": grid, "effect": effect, "se": se, "lower": lower, "upper": upper}
            tables.append(pd.DataFrame(keys | figures))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def partials(self) -> pd.DataFrame:
        """Each term's partial effect and partial residual, by year."""
        residuals = self.family.partial_residuals(self.data.response, self.fitted)
        tables = []
        for term in self.terms:
            effect = self.coefficients[self._places(term)] @ self.design[self._places(term)]
            keys = {"predictor": self.data.labels[term.predictor], "year": self.data.years}
            figures = {"value": self.data.predictors[term.predictor], "effect": effect}
            tables.append(pd.DataFrame(keys | figures | {"partial_residual": effect + residuals}))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def _grid(self, term: Term) -> tuple[Floats, Floats]:
        """Points over the predictor's range, and at them its line and bend among all columns."""
        values = self.data.predictors[term.predictor]
        grid = np.linspace(values.min(), values.max(), GRID_POINTS)
        contrasts = np.zeros((1 + 2 * len(self.data.labels), GRID_POINTS))
        contrasts[Term(term.predictor, is_bent=True).columns] = term_columns(values, grid)
        return grid, contrasts

    def _shape(self, term: Term) -> str:
        """A term's shape: rising, falling, dome or trough. A slight curl at one end is ignored."""
        effect = self.coefficients[self._places(term)] @ self._grid(term)[1][term.columns]
        steps = np.diff(effect) * self.family.link.slope(self.fitted)[0]
        rise, fall = steps[steps > 0].sum(), -steps[steps < 0].sum()
        if min(rise, fall) <= LEAST_TURN * max(rise, fall):
            return "rising" if rise > fall else "falling"
        return "dome" if steps[0] > 0 else "trough"

    def _places(self, term: Term) -> list[int]:
        return [columns_of(self.terms).index(column) for column in term.columns]

    def _estimates(self, contrasts: Floats, *, is_selected: bool) -> Floats:
        """Combinations of the coefficients of all columns, with errors and 95% limits, as rows."""
        own = contrasts[columns_of(self.terms)]
        estimate = self.coefficients @ own
        se = np.full(len(estimate), np.inf)
        if self.covariance is not None:
            se = np.sqrt(np.maximum((own * (self.covariance @ own)).sum(axis=0), 0))
        reach = se * stats.t.ppf(0.975, len(self.fitted) - len(self.design))
        lower, upper = estimate - reach, estimate + reach
        if self.full is not None:
            least, most = self.full.interval(contrasts, is_selected=is_selected)
            lower, upper = np.minimum(lower, least), np.maximum(upper, most)
            # So that the estimate with its error covers as the interval does.
            se = np.maximum(upper - estimate, estimate - lower) / Z_95
        return np.array([estimate, se, lower, upper])


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
