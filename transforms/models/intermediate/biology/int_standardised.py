"""Yearly weight and condition at a reference month, area and gear.

One Gaussian GLM for each component and age: a log link for weight, the identity for condition.
Cell means weighted by their fish give the same estimates as the fish themselves.
"""

from dataclasses import dataclass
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
# The columns of the result after its key, with their types.
FIGURES = {
    "value": "double",
    "se": "double",
    "fish_factor": "double",
    "freedom": "double",
    "other_ages": "integer[]",
    "between_samples": "double[]",
    "shared": "double[]",
}


@dataclass(frozen=True)
class Fitted:
    """One age's predictions, and each sample's part in them, as years by samples."""

    predictions: pd.DataFrame
    sample_keys: NDArray[np.uint64]
    shares: Floats  # the relative change in a prediction for one in the sample's mean
    pulls: Floats  # that times the sample's relative residual, allowing for its leverage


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


def standardise(cells: pd.DataFrame, samples: pd.DataFrame) -> Fitted | None:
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
        return None
    coefficients, covariance = fitted
    inverse_link = np.exp if log_link else np.positive
    squares = cells.squares.sum() + fish @ (mean - inverse_link(design @ coefficients)) ** 2
    spare = fish.sum() - len(coefficients)
    variance = squares / spare if spare > 0 else np.nan
    value = inverse_link(target @ coefficients)
    se = np.sqrt(variance * np.einsum("ij,jk,ik->i", target, covariance, target))
    predictions = wanted[[*GROUP, "year"]].assign(value=value, se=se * value if log_link else se)

    rows = indicators(samples, levels) @ basis
    expected, counts = inverse_link(rows @ coefficients), samples.fish.to_numpy()
    slope = expected if log_link else np.ones_like(expected)
    reach = target @ covariance @ rows.T * (counts * slope)
    reach = reach if log_link else reach / value[:, None]
    unfitted = np.maximum(1 - counts * slope**2 * ((rows @ covariance) * rows).sum(axis=1), 1e-9)
    # A sample that the model fits exactly has a residual of rounding error alone.
    residuals = np.where(unfitted > 1e-6, samples["mean"].to_numpy() - expected, 0)
    shares, pulls = reach * expected, reach * residuals / np.sqrt(unfitted)
    parts = shares**2 / np.maximum(counts, 1)
    predictions = predictions.assign(
        fish_factor=parts.sum(axis=1),
        freedom=parts.sum(axis=1) ** 2 / np.maximum((parts**2 / unfitted).sum(axis=1), 1e-300),
    )
    keys = samples.sample_key.to_numpy()
    return Fitted(predictions[is_estimable], keys, shares[is_estimable], pulls[is_estimable])


def with_cross_products(fits: dict[int, Fitted]) -> pd.DataFrame:
    """The predictions of every age, with sums over the samples that each shares with older ages."""
    lists: dict[tuple[int, int], list[tuple[int, float, float]]] = {}
    for age, one in fits.items():
        for other_age, other in fits.items():
            if other_age < age:
                continue
            years, *rows = np.intersect1d(
                one.predictions.year, other.predictions.year, return_indices=True
            )
            _, *columns = np.intersect1d(one.sample_keys, other.sample_keys, return_indices=True)
            left, right = np.ix_(rows[0], columns[0]), np.ix_(rows[1], columns[1])
            between = (one.pulls[left] * other.pulls[right]).sum(axis=1)
            shared = (one.shares[left] * other.shares[right]).sum(axis=1)
            for year, *sums in zip(years.tolist(), between.tolist(), shared.tolist(), strict=True):
                lists.setdefault((age, year), []).append((other_age, *sums))
    predictions = pd.concat([each.predictions for each in fits.values()])
    found = [lists[key] for key in zip(predictions.age, predictions.year, strict=True)]
    names = ("other_ages", "between_samples", "shared")
    added: dict[str, Any] = {
        name: [[pair[i] for pair in pairs] for pairs in found] for i, name in enumerate(names)
    }
    return predictions.assign(**added)


def model(dbt: Any, session: Any) -> Any:
    """The model's entry point, which dbt calls."""
    cells = dbt.ref("int_response_cells").order("all").df()
    samples = dbt.ref("int_response_samples").order("all").df().groupby(GROUP)
    parts = []
    with threadpool_limits(1):  # for matrices this small, threads only wait for one another
        for key, of_response in cells.groupby(GROUP[:-1]):
            fits = {
                age: fitted
                for age, group in of_response.groupby("age")
                if (fitted := standardise(group, samples.get_group((*key, age))))
                and len(fitted.predictions)
            }
            if fits:
                parts.append(with_cross_products(fits))
    predictions = pd.concat(parts) if parts else pd.DataFrame()
    # An empty frame has no types of its own.
    types = dict.fromkeys(GROUP, "varchar") | {"age": "integer", "year": "integer"} | FIGURES
    return session.from_df(predictions.reindex(columns=list(types)).astype(object)).project(
        ", ".join(f"{name}::{kind} as {name}" for name, kind in types.items())
    )
