"""Standardised catch per unit effort: one GLM for each index, measure and age.

The log of the mean catch rate is a sum of effects. A trip's variance is a power of that mean over
its effort, as in Tweedie's family, so that zeros are data like any other. The totals of a cell of
trips give the same estimates as the trips themselves.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

Floats = NDArray[np.float64]

GROUP = ["stock", "component", "survey", "measure", "age"]
FACTORS = ["year", "area", "season", "gear", "vessel"]
# Eigenvalues below this share of the largest mark effects that the cells cannot tell apart.
RANK_TOLERANCE = 1e-10
MOST_STEPS = 200
# A cell that the fit drives this far below the mean rate has a rate of zero in the limit.
VANISHED = 1e-9
TYPES = dict.fromkeys(GROUP[:-1], "varchar") | {
    "age": "integer",
    "factor": "varchar",
    "level": "varchar",
    "status": "varchar",
    "value": "double",
    "glm_log_se": "double",
    "log_sd": "double",
}


class Design:
    """The cells' indicators of each level of each factor, held as column numbers."""

    def __init__(self, cells: pd.DataFrame) -> None:
        coded = [pd.factorize(cells[factor], sort=True) for factor in FACTORS]
        starts = np.cumsum([0, *(len(levels) for _, levels in coded)])
        self.columns = np.array([codes for codes, _ in coded]) + starts[:-1, None]
        self.size, self.years = int(starts[-1]), int(starts[1])
        self.factors = np.repeat(FACTORS, np.diff(starts))
        self.levels = np.concatenate([np.asarray(levels).astype(str) for _, levels in coded])
        sizes, directions = np.linalg.eigh(self.crossed(np.ones(len(cells))))
        is_spanned = sizes > RANK_TOLERANCE * sizes.max()
        self.basis, self.unknown = directions[:, is_spanned], directions[:, ~is_spanned]

    def summed(self, values: Floats) -> Floats:
        """The sum of the cells' values at each level."""
        return np.asarray(sum(np.bincount(each, values, self.size) for each in self.columns), float)

    def crossed(self, weights: Floats) -> Floats:
        """The sum of the cells' weights at each pair of levels."""
        pairs = (self.columns[:, None] * self.size + self.columns).ravel()
        sums = np.bincount(pairs, np.tile(weights, len(FACTORS) ** 2), self.size**2)
        return np.asarray(sums, float).reshape(self.size, self.size)

    def inverse(self, weights: Floats) -> Floats:
        """The generalised inverse of `crossed`."""
        spanned = self.basis.T @ self.crossed(weights) @ self.basis
        return np.asarray(self.basis @ np.linalg.solve(spanned, self.basis.T), float)

    def contrasts(self, factor: str, efforts: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The largest set of a factor's levels that can be compared, and each less their mean."""
        own = np.flatnonzero(self.factors == factor)
        # Two levels can be compared if no direction that the cells leave open tells them apart.
        marks = self.unknown[own] @ np.random.default_rng(0).normal(size=self.unknown.shape[1])
        is_alike = np.abs(marks[:, None] - marks) < 1e-7
        counts = is_alike @ (1 + efforts[own] / (2 * efforts[own].sum()))
        linked = own[is_alike[counts.argmax()]]
        rows = np.eye(self.size)[linked]
        return linked, rows - rows.mean(axis=0)


def with_fish(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells less those of any level that caught nothing, whose rate is zero with no fit."""
    caught = [cells.groupby(factor).amount.transform("sum") > 0 for factor in FACTORS]
    return cells[np.all(caught, axis=0)]


def fit(design: Design, cells: pd.DataFrame, power: float) -> tuple[Floats, bool]:
    """The effects by Newton's method, and whether it converged. The objective is concave."""
    effort, amount = cells.effort.to_numpy(), cells.amount.to_numpy()
    overall = amount.sum() / effort.sum()
    effects = np.where(design.factors == "year", np.log(overall), 0.0)
    for _ in range(MOST_STEPS):
        rate = np.exp(effects[design.columns].sum(axis=0))
        if rate.min() < VANISHED * overall:
            break
        seen, expected = amount * rate ** (1 - power), effort * rate ** (2 - power)
        curvature = (power - 1) * seen + max(2 - power, 0.01) * expected
        step = design.inverse(curvature) @ design.summed(seen - expected)
        longest = np.abs(step[design.columns].sum(axis=0)).max()
        effects = effects + step / max(longest, 1)
        if longest < 1e-12:
            return effects, True
    return effects, False


def interaction_variance(cells: pd.DataFrame, factor: str) -> float:
    """The variance with which a factor's log effects differ from year to year.

    It comes from the mean residual of each year and level, by the method of moments.
    """
    parts = cells.groupby(["year", factor])[["weight", "score", "meat"]].sum()
    share = parts.weight / parts.weight.groupby("year").transform("sum")
    years, levels = (len(parts.index.unique(name)) for name in ("year", factor))
    if (freedom := len(parts) - years - levels + 1) < 1:
        return 0.0

    def expected_squares(variances: pd.Series) -> float:
        return float((share * (1 - share) * variances).sum() * freedom / (len(parts) - years))

    squares = float((share * (parts.score / parts.weight) ** 2).sum())
    excess = squares - expected_squares(parts.meat / parts.weight**2)
    # With few years and levels it is itself unsure, which widens the errors as in Student's t.
    return max(excess / expected_squares(0 * share + 1), 0.0) * freedom / max(freedom - 2, 1)


def interaction_gains(cells: pd.DataFrame, pulls: Floats) -> Floats:
    """What each year's log index gains in variance from the factor whose effects vary most by year.

    `pulls` is how each index follows each cell's log rate. More trips in the same places do not
    reduce this part of the error.
    """
    gains = np.zeros(len(pulls))
    for factor in FACTORS[1:]:
        if variance := interaction_variance(cells, factor):
            pairs = cells.groupby(["year", factor]).ngroup().to_numpy()
            squares = np.array([(np.bincount(pairs, each) ** 2).sum() for each in pulls])
            gains = np.maximum(gains, variance * squares)
    return gains


def in_trips_of_each_gear(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells with effort in a gear's mean trips, so that its unit gives no gear more weight."""
    gears = cells.groupby("gear")
    unit = gears.effort.transform("sum") / gears.trips.transform("sum")
    powers = {"effort": -1, "rate_squares": 1, "products": -1, "effort_squares": -2}
    return cells.assign(unit=unit, **{x: cells[x] * unit**power for x, power in powers.items()})


def standardise(cells: pd.DataFrame) -> pd.DataFrame:
    """Each year's index and each other level's relative effect, with their errors."""
    return _standardised(in_trips_of_each_gear(cells), cells.groupby("year").effort.sum())


def _standardised(cells: pd.DataFrame, year_efforts: pd.Series) -> pd.DataFrame:
    power, cells = float(cells.variance_power.iloc[0]), with_fish(cells)
    if cells.empty:
        return pd.DataFrame()
    design = Design(cells)
    effects, is_converged = fit(design, cells, power)
    rate = np.exp(effects[design.columns].sum(axis=0))
    effort, amount = cells.effort.to_numpy(), cells.amount.to_numpy()
    if not is_converged:
        # Some empty cells can be fitted exactly. The estimates are then those of the others.
        has_vanished = (rate < VANISHED * amount.sum() / effort.sum()) & (amount == 0)
        if has_vanished.any():
            return _standardised(cells[~has_vanished], year_efforts)
        failed = {
            "factor": "year",
            "level": design.levels[: design.years],
            "status": "not_converged",
        }
        return pd.DataFrame(failed)

    weight, scale = effort * rate ** (2 - power), rate ** (1 - power)
    bread, trips = design.inverse(weight), cells.trips.sum()
    spare = trips - design.basis.shape[1]
    pearson = (cells.rate_squares - 2 * amount * rate + effort * rate**2) / rate**power
    dispersion = max(pearson.sum(), 0) / spare if spare > 0 else np.nan
    squares = cells.amount_squares - 2 * rate * cells.products + rate**2 * cells.effort_squares
    meat = np.maximum(squares.to_numpy(), 0) * scale**2 * trips / max(spare, 1)
    sandwich = bread @ design.crossed(meat) @ bread
    residuals = cells.assign(weight=weight, score=(amount - effort * rate) * scale, meat=meat)

    tables = []
    for factor in FACTORS:
        linked, rows = design.contrasts(factor, design.summed(effort))
        value = np.exp(rows @ effects)
        as_glm, robust = (((rows @ x) * rows).sum(axis=1) for x in (dispersion * bread, sandwich))
        # A year of few trips can have a small sandwich by chance.
        variance = np.maximum(as_glm, robust)
        if factor == "year":
            pulls = np.array([x[design.columns].sum(axis=0) * weight for x in rows @ bread])
            variance += interaction_gains(residuals, pulls)
            # At this level the years' effort, in its mix of places, gives their catch.
            relative = pd.Series(value, linked).reindex(design.columns[0]).to_numpy()
            fished = year_efforts[design.levels[linked].astype(int)].sum()
            value *= np.nansum(effort * rate / relative) / fished
        if factor == "gear":
            log_units = np.log(cells.groupby("gear").unit.first()[design.levels[linked]].to_numpy())
            value /= np.exp(log_units - log_units.mean())
        errors = np.sqrt(np.maximum([as_glm, variance], 0)) + (0 if len(linked) > 1 else np.nan)
        figures = {"value": value, "glm_log_se": errors[0], "log_sd": errors[1]}
        tables.append(pd.DataFrame({"factor": factor, "level": design.levels[linked]} | figures))
    return pd.concat(tables).assign(status="fitted")


def model(dbt: Any, session: Any) -> Any:
    """The model's entry point, which dbt calls."""
    cells = dbt.ref("int_cpue_cells").order("all").df()
    with threadpool_limits(1):
        parts = [
            standardise(own).assign(**dict(zip(GROUP, key, strict=True)))
            for key, own in cells.groupby(GROUP, dropna=False)
        ]
    # An empty frame has no types of its own.
    found = pd.concat([pd.DataFrame(), *parts]).reindex(columns=list(TYPES)).astype(object)
    return session.from_df(found.where(found.notna(), None)).project(
        ", ".join(f"{name}::{kind} as {name}" for name, kind in TYPES.items())
    )
