"""Yearly weight and condition at a reference month, area and gear.

One Gaussian GLM for each component and age: a log link for weight, the identity for condition.
Cell means weighted by their fish give the same estimates as the fish themselves.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

Floats = NDArray[np.float64]

GROUP = ["stock", "component", "response", "age"]
FACTORS = ["year", "month", "area", "gear"]
# Eigenvalues below this share of the largest mark effects that the cells cannot tell apart.
RANK_TOLERANCE = 1e-10
MOST_STEPS = 100


def indicators(rows: pd.DataFrame, levels: dict[str, Any]) -> Floats:
    """A column of zeros and ones for every level of every factor."""
    blocks = (rows[factor].to_numpy()[:, None] == levels[factor] for factor in FACTORS)
    return np.hstack(list(blocks), dtype=float)


def fit(design: Floats, mean: Floats, fish: Floats, log_link: bool) -> tuple[Floats, Floats] | None:
    """Coefficients and their unscaled covariance, by reweighted least squares; None if it fails."""
    linear = np.log(mean) if log_link else mean
    for _ in range(MOST_STEPS):
        slope = np.exp(linear) if log_link else np.ones_like(linear)
        working = linear + mean / slope - 1 if log_link else mean
        weighted = design.T * (fish * slope**2)
        information = weighted @ design
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e14:
            break
        covariance = np.linalg.inv(information)
        coefficients = covariance @ (weighted @ working)
        previous, linear = linear, design @ coefficients
        if not log_link or np.abs(linear - previous).max() < 1e-12:
            return coefficients, covariance
        if np.abs(linear).max() > 100:
            break
    return None


def standardise(cells: pd.DataFrame) -> pd.DataFrame:
    """Predict one component and age at the reference levels, in each year that allows it."""
    levels = {factor: np.unique(cells[factor].to_numpy()) for factor in FACTORS}
    wanted = cells.drop_duplicates("year").assign(
        **{factor: cells[f"reference_{factor}"].iloc[0] for factor in FACTORS[1:]}
    )
    seen, asked = indicators(cells, levels), indicators(wanted, levels)
    # Work in the space that the cells span; a prediction outside it would be arbitrary.
    sizes, directions = np.linalg.eigh(seen.T @ seen)
    basis = directions[:, sizes > RANK_TOLERANCE * sizes.max()]
    is_estimable: NDArray[np.bool_] = np.abs(asked @ basis @ basis.T - asked).max(axis=1) < 1e-6
    design, target = seen @ basis, asked @ basis

    log_link = cells.response.iloc[0] == "weight"
    mean, fish = cells["mean"].to_numpy(), cells.fish.to_numpy()
    fitted = fit(design, mean, fish, log_link)
    if fitted is None:
        return wanted[[*GROUP, "year"]].iloc[:0]
    coefficients, covariance = fitted
    inverse_link = np.exp if log_link else np.positive
    squares = cells.squares.sum() + fish @ (mean - inverse_link(design @ coefficients)) ** 2
    spare = fish.sum() - len(coefficients)
    variance = squares / spare if spare > 0 else np.nan
    value = inverse_link(target @ coefficients)
    se = np.sqrt(variance * np.einsum("ij,jk,ik->i", target, covariance, target))
    predictions = wanted[[*GROUP, "year"]].assign(value=value, se=se * value if log_link else se)
    return predictions[is_estimable]


def model(dbt: Any, session: Any) -> Any:
    """The model's entry point, which dbt calls."""
    cells = dbt.ref("int_response_cells").order("all").df()
    columns = [*GROUP, "year", "value", "se"]
    with threadpool_limits(1):  # for matrices this small, threads only wait for one another
        parts = [standardise(group) for _, group in cells.groupby(GROUP)]
    predictions = pd.concat(parts) if parts else pd.DataFrame()
    # An empty frame has no types of its own.
    return session.from_df(predictions.reindex(columns=columns)).project(
        """stock::varchar as stock, component::varchar as component, response::varchar as response,
           age::integer as age, year::integer as year, value::double as value, se::double as se"""
    )
