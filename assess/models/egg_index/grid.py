"""The egg survey as a grid of passes by stations, less the tows that a model file excludes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Ints, Mask
from assess.inputs import Release
from assess.models.egg_index.settings import Settings
from assess.models.parts.egg_tows import tows_of
from warehouse.errors import OtolithError, counted, listed, spans

EARTH_RADIUS_KM = 6371.0088
FEWEST_STATIONS, MOST_STATIONS = 5, 250
# A depth is doubted outside 99.9% of its station's, and this far from their mean.
DEPTH_SDS, DEPTH_MARGIN_M = 3.291, 10.0
RARELY_VISITED = 1 / 3
MOVED_KM = 40.0


@dataclass(frozen=True)
class StationGrid:
    """Egg densities as passes by stations. First passes are kept even if a later one is indexed."""

    years: Ints
    is_indexed: Mask
    stations: pd.DataFrame  # station, latitude and longitude
    daily_eggs: Floats  # per square metre; NaN where missed
    eggs: Floats  # the density, not divided by incubation time, so it needs no temperature
    days: Floats
    larval_share: Floats

    @classmethod
    def of(cls, settings: Settings, release: Release, warnings: list[str]) -> Self:
        """Build the grid from a release's tows, adding to `warnings`."""
        assert settings.survey and settings.years, "the settings must be resolved"
        every = tows_of(release, settings.survey)
        dropped = [each.station for each in settings.exclude if each.year is None]
        every = every[~every.station.isin(dropped)]
        tows = every[
            every.year.between(*settings.years) & every["pass"].isin([1, settings.survey_pass])
        ]
        eggs = tows.eggs_per_m2.mask(_is_excluded(tows, every, settings, warnings))
        tows = tows.assign(
            daily=(eggs / tows[f"{settings.incubation}_hours"] * 24).mask(eggs == 0, 0),
            eggs=eggs,
            larval=tows.larvae_per_m2 / (tows.larvae_per_m2 + tows.eggs_per_m2),
        )
        if (unknown := tows.eggs.notna() & tows.daily.isna()).any():
            warnings.append(
                f"In {spans(tows.year[unknown])}, {counted(int(unknown.sum()), 'tow')} had eggs "
                "and no temperature, so their daily egg production is predicted by the model."
            )
        stations = _stations(tows, warnings)
        means = tows.groupby(["year", "pass", "station"])[["daily", "eggs", "day", "larval"]].mean()
        daily, density, days, larval = (means[name].unstack() for name in means.columns)
        years, passes = (daily.index.get_level_values(name).to_numpy() for name in ("year", "pass"))
        coverage, is_asked = daily.notna().mean(axis=1).to_numpy(), passes == settings.survey_pass
        # Zeros need no temperature, and alone would pass for a year with hardly any eggs.
        coverage = coverage * ((daily > 0).any(axis=1) | ~(density > 0).any(axis=1)).to_numpy()
        is_indexed = is_asked & (coverage >= settings.least_coverage) & (coverage > 0)
        short = f"results from under {settings.least_coverage:.0%} of the {len(stations)} stations"
        if not is_indexed.any():
            raise OtolithError(
                f"Every year has {short}. Check their names, or lower least_coverage."
            )
        if (is_short := is_asked & ~is_indexed).any():
            warnings.append(f"There is no index for {spans(years[is_short])}, with {short}.")
        arrays = (
            each.to_numpy(dtype=float)[coverage > 0] for each in (daily, density, days, larval)
        )
        return cls(years[coverage > 0], is_indexed[coverage > 0], stations, *arrays)

    def distances_km(self) -> Floats:
        """Chord distances between the stations, which keep any spatial covariance valid."""
        points = _cartesian_km(self.stations)
        return np.asarray(np.linalg.norm(points[:, None] - points, axis=-1), dtype=float)


def _cartesian_km(rows: pd.DataFrame) -> Floats:
    north, east = np.radians(rows[["latitude", "longitude"]].to_numpy(dtype=float)).T
    parts = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return EARTH_RADIUS_KM * np.column_stack(parts)


def _stations(tows: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """The name and median position of every station ever visited, so a misspelling adds one."""
    stations = tows.groupby("station")[["latitude", "longitude"]].median()
    if not FEWEST_STATIONS <= len(stations) <= MOST_STATIONS:
        raise OtolithError(
            f"An egg index takes {FEWEST_STATIONS} to {MOST_STATIONS} stations that keep their "
            f"names from year to year, and this survey has {len(stations)}."
        )
    visits = tows.groupby("station").year.nunique()
    if len(rare := visits.index[visits < RARELY_VISITED * tows.year.nunique()]):
        warnings.append(
            f"Station {listed(rare)} was seldom visited, and is filled in for the other years. If "
            "it is no part of the grid, name it in `exclude`."
        )
    gaps = np.linalg.norm(_cartesian_km(tows) - _cartesian_km(stations.loc[tows.station]), axis=1)
    if len(moved := tows.station[gaps > MOVED_KM].unique()):
        warnings.append(
            f"Station {listed(moved)} has tows over {MOVED_KM:g} km from its usual place."
        )
    return stations.reset_index()


def _is_excluded(
    tows: pd.DataFrame, every: pd.DataFrame, settings: Settings, warnings: list[str]
) -> "pd.Series[bool]":
    named = [(each.year, each.station) for each in settings.exclude]
    reasons = {
        "`exclude`": pd.MultiIndex.from_frame(tows[["year", "station"]]).isin(named),
        "least_volume_m3": tows.volume_m3 < (settings.least_volume_m3 or 0),
        "least_m3_per_minute": 60 * tows.volume_m3
        < (settings.least_m3_per_minute or 0) * tows.duration_s,
    }
    if span := settings.depth_reference_years:
        usual = every[every.year.between(*span)].groupby("station").depth_m
        gap = (tows.depth_m - tows.station.map(usual.mean())).abs()
        is_far = (gap > DEPTH_SDS * tows.station.map(usual.std())) & (gap >= DEPTH_MARGIN_M)
        reasons["their depth"] = is_far & (tows.eggs_per_m2 > 0)  # a zero holds at any depth
    table = pd.DataFrame(reasons, index=tows.index)
    for reason, count in table.sum().items():
        if count:
            warnings.append(f"Left out {counted(int(count), 'tow')}, for {reason}.")
    return table.any(axis=1)
