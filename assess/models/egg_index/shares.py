"""The share of the season's eggs that a survey saw, and the signs that it is wrong."""

from collections.abc import Iterator

import numpy as np

from assess.inference.arrays import Floats
from assess.inputs import Release
from assess.models.egg_index.grid import StationGrid
from assess.models.egg_index.settings import Settings
from assess.models.fits.flags import Flag
from assess.models.parts.egg_tows import median_days
from assess.models.spawning_season import tables as season_tables
from assess.models.spawning_season.curves import Curve, daily_share, quasi_random_normals

FEWEST_YEARS_OF_LARVAE = 8
ODD_LARVAE = 2.5
MEANINGS = season_tables.MEANINGS | {
    "larvae": "the share of larvae is not what other years had that far into their season"
}


class DailyShares:
    """The daily share of the season's eggs: from the model file, else from the season's curve."""

    def __init__(self, settings: Settings, release: Release) -> None:
        self._settings, self._season = settings, release.runs.get("season_run")
        self._curves = Curve.by_year(self._season.parameters) if self._season else {}
        self._days = median_days(release, str(settings.survey), settings.survey_pass)

    def of(self, year: int, station_days: Floats) -> Floats | None:
        """A year's daily share and then draws of it, by station or as one column; None if none."""
        if given := self._settings.daily_share.get(year):
            normals = np.vstack([[0], quasi_random_normals(1)])
            return np.asarray(given * np.exp(self._settings.daily_share_log_se * normals))
        if (curve := self._curves.get(year)) is None:
            return None
        days = np.array([self._days[year]])
        if self._settings.share_day == "station":
            days = np.nan_to_num(station_days, nan=days[0])
        return daily_share(days, curve.peak[:, None], curve.scale[:, None])

    def flags(self, grid: StationGrid) -> Iterator[Flag]:
        """The flags of the years whose daily share comes from the spawning-season run."""
        if self._season is None:
            return
        years = [y for y in grid.years[grid.is_indexed].tolist() if y in self._curves]
        years = [year for year in years if year not in self._settings.daily_share]
        timing = [season_tables.timing_flag(y, self._days[y], self._curves[y]) for y in years]
        yield from timing
        own = self._season.flags
        own = own[own.year.isin(years) & (own.name != "mistimed_survey")]
        yield from zip(own.name, own.year, own.value, own.is_raised, strict=True)
        shares = grid.larval_share[grid.is_indexed & np.isin(grid.years, years)]
        larvae = np.nansum(shares, axis=1) / np.maximum(np.isfinite(shares).sum(axis=1), 1)
        yield from _odd_larvae(np.array(years), larvae, np.array([flag[2] for flag in timing]))


def _odd_larvae(years: Floats, larvae: Floats, spawned: Floats) -> Iterator[Flag]:
    """Flag years with an odd share of larvae: the studentised residual of its logarithm, from a
    regression on the share spawned before the survey."""
    years, log_share, spawned = years[larvae > 0], np.log(larvae[larvae > 0]), spawned[larvae > 0]
    if len(years) < FEWEST_YEARS_OF_LARVAE:
        return
    design = np.column_stack([np.ones(len(years)), spawned])
    hat = design @ np.linalg.pinv(design)
    residuals, left = log_share - hat @ log_share, np.maximum(1 - hat.diagonal(), 1e-12)
    others = (residuals @ residuals - residuals**2 / left) / (len(years) - 3)
    scores = residuals / np.sqrt(np.maximum(others * left, 1e-12))
    for year, score in zip(years.tolist(), scores.tolist(), strict=True):
        yield "larvae", int(year), score, abs(score) > ODD_LARVAE
