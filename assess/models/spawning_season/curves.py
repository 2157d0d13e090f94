"""A year's spawning curve, and the share of the eggs spawned on a day and up to it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri
from scipy.stats import qmc

from assess.inference.arrays import Array, Floats

FIRST_DAY, LAST_DAY = 1, 365
POINTS = 4096
# The middle of the season, in which a survey should fall.
MAIN_SEASON = (0.15, 0.85)


def quasi_random_normals(columns: int) -> Floats:
    """Quasi-random (Sobol) standard normal points, always the same, in place of random draws."""
    corners = qmc.Sobol(columns, scramble=False).random(POINTS)
    return np.asarray(ndtri(corners + 0.5 / POINTS), dtype=float)


def spawned_by(day: Array, peak: Array, scale: Array) -> Floats:
    """The share of the year's eggs spawned by a day, from the fall in the gonad index."""
    first, last = (expit((end - peak) / scale) for end in (FIRST_DAY - 0.5, LAST_DAY + 0.5))
    return np.asarray((expit((day - peak) / scale) - first) / (last - first), dtype=float)


def daily_share(day: Array, peak: Array, scale: Array) -> Floats:
    """The share of the year's eggs that is spawned on one day."""
    return spawned_by(day + 0.5, peak, scale) - spawned_by(day - 0.5, peak, scale)


def day_of(share: float, peak: Array, scale: Array) -> Floats:
    """The day by which a share has been spawned."""
    return np.asarray(peak + scale * logit(share), dtype=float)


@dataclass(frozen=True)
class Curve:
    """A year's peak day and logistic scale: first the estimate, then draws that show its error."""

    peak: Floats
    scale: Floats

    @classmethod
    def by_year(cls, parameters: pd.DataFrame) -> dict[int, Self]:
        """Each year's curve, from the `parameters` table of a spawning-season run."""
        rows = parameters.dropna(subset="year").set_index(["year", "name"])
        first, second = np.vstack([[0, 0], quasi_random_normals(2)]).T
        curves = {}
        for year in rows.index.unique("year"):
            (peak, peak_se), (log_scale, scale_se), (rho, _) = (
                rows.loc[(year, name), ["estimate", "se"]].to_numpy(dtype=float)
                for name in ("peak_day", "log_scale", "peak_scale_correlation")
            )
            scaled = rho * first + np.sqrt(1 - rho**2) * second
            curves[int(year)] = cls(
                peak + np.nan_to_num(peak_se) * first,
                np.exp(log_scale + np.nan_to_num(scale_se) * scaled),
            )
        return curves


def summary(values: Floats) -> dict[str, float]:
    """An estimate followed by its draws, as the estimate, log se and interval of `series`."""
    estimate, points = values[0], values[1:]
    if not np.ptp(points) > 0:
        return {"estimate": estimate, "log_se": np.nan, "lower": np.nan, "upper": np.nan}
    lower, upper = np.quantile(points, [0.025, 0.975])
    log_se = np.log(points).std() if (points > 0).all() else np.nan
    return {"estimate": estimate, "log_se": log_se, "lower": lower, "upper": upper}
