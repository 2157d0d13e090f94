"""The one result type that every model returns."""

import json
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Result:
    """A fit. Each frame has the columns of its `estimates` table, less `run_id`."""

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

    def tables(self) -> dict[str, pd.DataFrame]:
        """The frames, by the name of their table."""
        return {name: getattr(self, name) for name in TABLE_NAMES}

    def to_json(self) -> str:
        """The result as text that keeps every digit."""
        frames = {
            name: table.astype(object).where(table.notna(), None).to_dict(orient="list")
            for name, table in self.tables().items()
        }
        return json.dumps(vars(self) | frames)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The inverse of `to_json`."""
        parts: dict[str, Any] = json.loads(text)
        return cls(**parts | {name: pd.DataFrame(parts[name]) for name in TABLE_NAMES})


TABLE_NAMES = [each.name for each in fields(Result) if each.type is pd.DataFrame]


def estimate_rows(
    component: str,
    quantity: str,
    estimate: NDArray[np.float64],
    se: NDArray[np.float64],
    **axes: NDArray[np.int64],
) -> pd.DataFrame:
    """An array over named axes as rows with lognormal 95% intervals. NaN gives no row."""
    rows = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    values = estimate.ravel()
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_se = np.where(values > 0, se.ravel() / values, np.nan)
        spread = np.exp(Z_95 * log_se)
        rows = rows.assign(
            estimate=values, log_se=log_se, lower=values / spread, upper=values * spread
        )
    rows.insert(0, "quantity", quantity)
    rows.insert(0, "component", component)
    return rows[np.isfinite(values)]
