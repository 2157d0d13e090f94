"""Tests for year, age and cohort effects in one source's residuals at age.

Each is an analysis of variance whose p-value comes from random changes of sign, and not from the F
distribution. Every residual then keeps its cell and its size, so gaps and unequal sds do no harm.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats

# For each effect: the factors that are fitted before it, and whether a year changes sign as a
# whole. That keeps any correlation within a year, such as a composition's sum of zero.
DESIGNS = {
    "year": (["age"], False),
    "age": (["year"], True),
    "cohort": (["year", "age"], True),
}
# A smaller share of the squares means that the model's own parameters have taken the effect up.
ABSORBED = 1e-6
# Signs are drawn in batches, until enough of them match the effect to settle its p-value.
BATCH, MOST_BATCHES, ENOUGH_MATCHES = 1000, 50, 200


class Effect(NamedTuple):
    """The test of one effect. Shares are of the source's sum of squared residuals."""

    name: str
    share: float
    share_by_chance: float
    p_value: float
    means: "pd.Series[float]"  # the mean residual of each year, age or cohort, the worst first


def effects_in(rows: pd.DataFrame, random: np.random.Generator) -> list[Effect]:
    """The effects that can be tested in a source's rows of `year`, `age` and `residual`."""
    rows = rows.dropna(subset="age").astype({"year": int, "age": int, "residual": float})
    rows = rows.assign(cohort=rows.year - rows.age)
    tests = (_effect(rows, name, random) for name in DESIGNS if len(rows))
    return [each for each in tests if each]


def _effect(rows: pd.DataFrame, name: str, random: np.random.Generator) -> Effect | None:
    (others, by_year), residuals = DESIGNS[name], rows.residual.to_numpy()
    before, own = _basis(_indicators(rows, others)), _indicators(rows, [name])
    added = _basis(own - before @ (before.T @ own))
    left = residuals - before @ (before.T @ residuals)
    squares, freedom = residuals @ residuals, len(rows) - before.shape[1]
    is_absorbed = min(np.sum((residuals @ _basis(own)) ** 2), left @ left) <= ABSORBED * squares
    if is_absorbed or not 0 < added.shape[1] < freedom:
        return None
    units = _indicators(rows, ["year"]) if by_year else np.eye(len(rows))
    on_added, on_before = ((units.T * left) @ basis for basis in (added, before))

    def explained(signs: Floats) -> Floats:
        rest = left @ left - np.sum((signs @ on_before) ** 2, axis=1)
        return np.asarray(np.sum((signs @ on_added) ** 2, axis=1) / np.maximum(rest, 1e-300))

    found, matches, draws = explained(np.ones((1, len(on_added))))[0], 0, 0
    while matches < ENOUGH_MATCHES and draws < BATCH * MOST_BATCHES:
        signs = random.choice([-1.0, 1.0], (BATCH, len(on_added)))
        matches += int((explained(signs) >= found * (1 - 1e-9)).sum())
        draws += BATCH
    levels = pd.Series(left).groupby(rows[name].to_numpy())
    worst = (levels.mean() ** 2 * levels.size()).sort_values(ascending=False).index
    open_share = left @ left / squares
    return Effect(
        name,
        share=found * open_share,
        share_by_chance=added.shape[1] / freedom * open_share,
        p_value=(matches + 1) / (draws + 1),
        means=levels.mean()[worst],
    )


def _indicators(rows: pd.DataFrame, factors: list[str]) -> Floats:
    return np.hstack([pd.get_dummies(rows[name]).to_numpy(dtype=float) for name in factors])


def _basis(columns: Floats) -> Floats:
    """Orthonormal columns with the same span. Year, age and cohort share a linear trend."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(vectors[:, sizes > 1e-8])
