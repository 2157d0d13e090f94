"""The one result type that every model returns."""

import hashlib
import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from warehouse.array_types import Floats, Ints

Z_95 = 1.959963984540054
_MEANINGS = tomllib.loads(Path(__file__).with_name("parameter_names.toml").read_text("utf-8"))


def meaning_of(name: str) -> str | None:
    """What a parameter's name means, if `parameter_names.toml` has it."""
    for pattern, meaning in _MEANINGS.items():
        if name == pattern or (pattern.endswith("*") and name.startswith(pattern[:-1])):
            return str(meaning).replace("*", name[len(pattern) - 1 :])
    return None


@dataclass(frozen=True)
class Label:
    """A parameter's name, and what it belongs to: the key of `estimates.parameters`."""

    name: str
    survey: str | None = None
    year: int | None = None
    age: int | None = None
    component: str | None = None  # only where a model has several

    def within(self, component: str) -> Self:
        """The label as a table holds it, with this component unless it has its own."""
        return replace(self, component=self.component or component)

    def __str__(self) -> str:
        parts = {"of": self.survey, "at age": self.age, "in": self.year, "for": self.component}
        return " ".join([self.name, *(f"{word} {x}" for word, x in parts.items() if x is not None)])

    def in_words(self) -> str:
        """The label for use in a sentence: `the catchability of acoustic at age 3`."""
        return str(replace(self, name=meaning_of(self.name) or self.name))

    def explained(self) -> str:
        """The label as users type it, with its meaning: `log_q of acoustic (the catchability)`."""
        meaning = meaning_of(self.name)
        is_needed = meaning not in (None, f"the {self.name}")
        return f"{self} ({meaning})" if is_needed else str(self)


@dataclass(frozen=True)
class Result:
    """The result of a fit. Each frame has the columns of its `estimates` table, less `run_id`."""

    converged: bool
    status: str
    objective: float
    max_gradient: float
    warnings: list[str]
    series: pd.DataFrame
    at_age: pd.DataFrame
    parameters: pd.DataFrame
    residuals: pd.DataFrame
    diagnostics: pd.DataFrame
    costs: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    variance_sources: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    # Only a refit has rows in these.
    predictions: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    truths: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    # Only models that estimate an assessment's inputs, such as an egg index, have rows in these.
    flags: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    stations: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    gonad_samples: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    condition_months: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    driver_candidates: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    driver_terms: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    driver_effects: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    driver_partials: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    recaptures: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    # Only a sampled run has rows in these.
    posterior: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    draws: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)

    @classmethod
    def without_estimates(cls, status: str, warnings: list[str]) -> Self:
        """The result of a fit that failed before it had any estimates."""
        empty = no_rows()
        return cls(False, status, np.nan, np.nan, warnings, empty, empty, empty, empty, empty)

    def figure(self, name: str) -> float:
        """A summary statistic from `diagnostics`, such as `aic`; NaN if the run has none."""
        if self.diagnostics.empty:
            return np.nan
        return float(self.diagnostics.set_index("name").value.get(name, np.nan))

    def by_year(self, quantity: str, component: str) -> "pd.Series[float]":
        """A component's estimates of one of the `series`, such as `ssb`, indexed by year."""
        rows = _rows_of(self.series, quantity, component)
        return rows.set_index("year").estimate.sort_index()

    def matrix(self, quantity: str, component: str, years: Ints, ages: Ints) -> Floats:
        """Estimates at age as years by ages, with NaN where there is none."""
        rows = _rows_of(self.at_age, quantity, component)
        wide = rows.pivot(index="year", columns="age", values="estimate")
        return wide.reindex(index=years, columns=ages).to_numpy(dtype=float)

    def estimates_by_label(self) -> dict[Label, float]:
        """The estimate of each parameter."""
        return dict(zip(labels_of(self.parameters), self.parameters.estimate, strict=True))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The frames, by the name of their table."""
        return {name: getattr(self, name) for name in TABLE_NAMES}

    def to_json(self) -> str:
        """The result as text that keeps every digit."""
        frames = {
            name: {key: _listed(column) for key, column in table.items()}
            for name, table in self.tables().items()
        }
        return json.dumps(vars(self) | frames, default=np.ndarray.tolist)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The inverse of `to_json`."""
        parts: dict[str, Any] = json.loads(text)
        return cls(**parts | {name: pd.DataFrame(parts.get(name)) for name in TABLE_NAMES})


TABLE_NAMES = [each.name for each in fields(Result) if each.type is pd.DataFrame]


def _listed(column: "pd.Series[Any]") -> list[Any]:
    values = column.to_numpy(dtype=object, copy=True)
    values[column.isna().to_numpy()] = None
    return list(values)


def _rows_of(table: pd.DataFrame, quantity: str, component: str) -> pd.DataFrame:
    return table[(table.quantity == quantity) & (table.component == component)]


def no_rows() -> pd.DataFrame:
    """An empty table of estimates."""
    return pd.DataFrame({"component": [], "quantity": [], "year": [], "estimate": []})


def data_digest(*arrays: Floats) -> float:
    """A hash of the fitted data as a number, to compare runs of a model with no `residuals`."""
    content = b"".join(np.asarray(each, dtype="<f4").tobytes() for each in arrays)
    return float(int.from_bytes(hashlib.sha256(content).digest()[:6]))


def estimate_rows(
    component: str, quantity: str, estimate: Floats, se: Floats, **axes: Ints
) -> pd.DataFrame:
    """An array over named axes as rows with lognormal 95% intervals. NaN gives no row."""
    is_known = np.isfinite(estimate)
    values = estimate[is_known]
    places = zip(axes.items(), np.nonzero(is_known), strict=True)
    keys = {name: labels[place] for (name, labels), place in places}
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_se = np.where(values > 0, se[is_known] / values, np.nan)
        spread = np.exp(Z_95 * log_se)
        figures = {
            "estimate": values,
            "log_se": log_se,
            "lower": values / spread,
            "upper": values * spread,
        }
    return pd.DataFrame({"component": component, "quantity": quantity, **keys, **figures})


def parameter_rows(estimates: Mapping[Label, Sequence[float]], component: str) -> pd.DataFrame:
    """Estimates, each with its standard error, as rows."""
    values, errors = np.array(list(estimates.values()), dtype=float).T
    return label_rows(list(estimates), component).assign(estimate=values, se=errors)


def label_rows(labels: Sequence[Label], component: str) -> pd.DataFrame:
    """Labels as the key columns of a table. A label with no component takes `component`."""
    return pd.DataFrame(
        {
            "component": [label.component or component for label in labels],
            "name": [label.name for label in labels],
            "survey": pd.array([label.survey for label in labels], dtype="string"),
            "year": pd.array([label.year for label in labels], dtype="Int64"),
            "age": pd.array([label.age for label in labels], dtype="Int64"),
        }
    )


def labels_of(rows: pd.DataFrame) -> list[Label]:
    """The inverse of `label_rows`."""
    keys = rows[["name", "survey", "year", "age", "component"]].astype(object)
    return [Label(*row) for row in keys.where(keys.notna(), None).to_numpy()]


def diagnostic_rows(**figures: float) -> pd.DataFrame:
    """A run's summary figures as rows."""
    return pd.DataFrame({"name": list(figures), "value": np.array(list(figures.values()), float)})
