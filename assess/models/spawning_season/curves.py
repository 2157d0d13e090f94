"""What follows from a year's curve: the share of the eggs spawned on a day, and by it."""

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


def even_normals(columns: int) -> Floats:
    """Standard normal points, spread evenly and always the same, in place of random draws."""
    corners = qmc.Sobol(columns, scramble=False).random(POINTS)
    return np.asarray(ndtri(corners + 0.5 / POINTS), dtype=float)


def spawned_by(day: Array, peak: Array, scale: Array) -> Floats:
    """The share of the year's fall in the gonad index that has come by a moment."""
    first, last = (expit((end - peak) / scale) for end in (FIRST_DAY - 0.5, LAST_DAY + 0.5))
    return np.asarray((expit((day - peak) / scale) - first) / (last - first), dtype=float)


def daily_share(day: Array, peak: Array, scale: Array) -> Floats:
    """The share that comes within a day."""
    return spawned_by(day + 0.5, peak, scale) - spawned_by(day - 0.5, peak, scale)


def day_of(share: float, peak: Array, scale: Array) -> Floats:
    """The day by which a share has been spawned."""
    return np.asarray(peak + scale * logit(share), dtype=float)


@dataclass(frozen=True)
class Curve:
    """A year's peak and scale: first the estimates, and then points that show their errors."""

    peak: Floats
    scale: Floats

    @classmethod
    def by_year(cls, parameters: pd.DataFrame) -> dict[int, Self]:
        """From a spawning-season run's rows of parameters."""
        rows = parameters.dropna(subset="year").set_index(["year", "name"])
        first, second = np.vstack([[0, 0], even_normals(2)]).T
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
    """An estimate and its points, as the figures of a row of `series`."""
    estimate, points = values[0], values[1:]
    if not np.ptp(points) > 0:
        return {"estimate": estimate, "log_se": np.nan, "lower": np.nan, "upper": np.nan}
    lower, upper = np.quantile(points, [0.025, 0.975])
    log_se = np.log(points).std() if (points > 0).all() else np.nan
    return {"estimate": estimate, "log_se": log_se, "lower": lower, "upper": upper}
