"""The simulated stock's surveys: acoustic transects, egg tows, and the CTD files beside them."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from otolith.simulation import population as truth
from otolith.simulation.population import Population
from otolith.simulation.sampling import research_sample
from warehouse.array_types import Floats

STRATA_KM2 = {"A": 900.0, "B": 1500.0, "C": 600.0}
TRANSECTS, INTERVALS, INTERVAL_M = 8, 6, 1852
SAMPLES_PER_STRATUM = 3
PATCHINESS = 2  # the gamma shape of a transect's density
TS_SLOPE, TS_INTERCEPT = 20, -67.3
# The mean of length squared, times the echo of a 1 cm fish.
CROSS_SECTION_M2 = (
    (truth.MEDIAN_LENGTH_MM / 10) ** 2 * np.exp(2 * truth.LENGTH_SD**2) * 10 ** (TS_INTERCEPT / 10)
)

EGG_YEARS, GRID = 2, (3, 4)  # stations lie over 50 km apart
EGG_AREA_KM2 = 36_000
DAILY_EGGS_PER_SPAWNING_KG = 5000
TOW_DEPTH_M, TOW_VOLUME_M3 = 50, 250
COOLING_PER_M = 0.15
SOAK_M, COLD_SENSOR_C = 3.0, 4.0


def strata() -> pd.DataFrame:
    """The acoustic survey's strata."""
    areas = pd.DataFrame(STRATA_KM2.items(), columns=["stratum", "area_km2"])
    return areas.assign(survey="acoustic")


def acoustic_survey(
    stock: Population, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate backscatter by transect interval, with transits, and the survey's fish samples."""
    intervals, fish = [], []
    for year, present in zip(stock.years.tolist(), stock.at_survey(), strict=True):
        shares = rng.dirichlet(np.full(len(STRATA_KM2), 10))
        for (stratum, km2), share in zip(STRATA_KM2.items(), shares, strict=True):
            sa = share * 1000 * (present * CROSS_SECTION_M2).sum() / (km2 * 1e6)
            for transect in range(1, TRANSECTS + 1):
                nasc = 4 * np.pi * 1852**2 * sa * rng.gamma(PATCHINESS, 1 / PATCHINESS)
                along = nasc * INTERVALS * rng.dirichlet(np.ones(INTERVALS))
                intervals += [(year, stratum, transect, "transect", round(x, 2)) for x in along]
                intervals.append((year, stratum, transect, "transit", round(3 * nasc, 2)))
            for haul in range(1, SAMPLES_PER_STRATUM + 1):
                sample = research_sample(present, year, f"R{year}{stratum}{haul}", rng)
                fish.append(sample.assign(survey="acoustic", stratum=stratum))
    rows = pd.DataFrame(intervals, columns=["year", "stratum", "transect", "event", "nasc"])
    return rows.assign(survey="acoustic", length_m=INTERVAL_M), pd.concat(fish)


def egg_survey(
    stock: Population, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, str]]:
    """Simulate egg tows, their true temperature and egg production, and CTD files by name.

    The last station of each year has no cast.
    """
    tows, truths, casts = [], [], {}
    spawners_t = (stock.numbers * truth.MEAN_WEIGHT_KG * truth.MATURITY).sum(axis=(1, 2))
    for year, tonnes in list(zip(stock.years.tolist(), spawners_t, strict=True))[-EGG_YEARS:]:
        for visit, (row, column) in enumerate(np.ndindex(GRID)):
            time = datetime(year, 6, 10, 5) + timedelta(hours=7 * visit)
            north, east, station = 47 + 0.5 * row, -63 + 0.75 * column, f"{row + 1}.{column + 1}"
            temp_c = round(11 - row + rng.normal(0, 0.3), 2)
            daily = (
                tonnes
                * 1000
                * DAILY_EGGS_PER_SPAWNING_KG
                / (EGG_AREA_KM2 * 1e6)
                * rng.gamma(3, 1 / 3)
            )
            days = np.exp(7.759 - 1.614 * np.log(temp_c)) / 24
            eggs = rng.poisson(daily * days / TOW_DEPTH_M * TOW_VOLUME_M3)
            tows.append((f"{time:%Y-%m-%d %H:%M}", station, f"row {row + 1}", north, east, eggs))
            truths.append((year, station, temp_c, daily))
            if (row + 1, column + 1) != GRID:
                suffix, write = ("cnv", cnv_text) if visit % 2 else ("odf", odf_text)
                casts[f"{year}_{station}.{suffix}"] = write(time, north, east, temp_c)
    rows = pd.DataFrame(
        tows, columns=["date", "station", "stratum", "latitude", "longitude", "eggs"]
    )
    constants = {
        "pass": 1,
        "depth_m": TOW_DEPTH_M,
        "volume_m3": TOW_VOLUME_M3,
        "fraction_sorted": 1,
    }
    known = pd.DataFrame(truths, columns=["year", "station", "temp_0_10_c", "daily_eggs_per_m2"])
    return rows.assign(survey="eggs", **constants), known, casts


def _temperature_at(depth_m: Floats, mean_0_10_c: float) -> Floats:
    return mean_0_10_c - COOLING_PER_M * (depth_m - 5)


def cnv_text(time: datetime, north: float, east: float, mean_0_10_c: float) -> str:
    """The Sea-Bird file of a raw cast: a soak while the sensor is cold, then down and up."""
    soak = np.concatenate(
        [np.linspace(0.1, SOAK_M, 5), np.full(20, SOAK_M), np.linspace(SOAK_M, 0.5, 5)]
    )
    down = np.arange(0.25, TOW_DEPTH_M, 0.25)
    depth = np.concatenate([soak, down, down[::-4]])
    temp = _temperature_at(depth, mean_0_10_c)
    temp[: len(soak)] -= np.linspace(COLD_SENSOR_C, 0, len(soak))
    header = f"""\
* Simulated cast
* NMEA Latitude = {north // 1:02.0f} {north % 1 * 60:05.2f} N
* NMEA Longitude = {-east // 1:03.0f} {-east % 1 * 60:05.2f} W
# nvalues = {len(depth)}
# name 0 = depSM: Depth [salt water, m]
# name 1 = t090C: Temperature [ITS-90, deg C]
# start_time = {time:%b %d %Y %H:%M:%S} [NMEA time, header]
*END*
"""
    return header + "".join(f"{z:11.3f}{t:11.4f}\n" for z, t in zip(depth, temp, strict=True))


def odf_text(time: datetime, north: float, east: float, mean_0_10_c: float) -> str:
    """The ODF file of a processed downcast, in bins of half a metre."""
    depth = np.arange(0.5, TOW_DEPTH_M, 0.5)
    header = f"""\
ODF_HEADER,
EVENT_HEADER,
  DATA_TYPE='CTD',
  EVENT_COMMENTS='Simulated cast',
  START_DATE_TIME='{f"{time:%d-%b-%Y %H:%M:%S}".upper()}.00',
  INITIAL_LATITUDE={north},
  INITIAL_LONGITUDE={east},
PARAMETER_HEADER,
  CODE='DEPH_01',
PARAMETER_HEADER,
  CODE='TE90_01',
RECORD_HEADER,
  NUM_CYCLE={len(depth)},
-- DATA --
"""
    rows = zip(depth, _temperature_at(depth, mean_0_10_c), strict=True)
    return header + "".join(f"{z:10.2f}{t:10.4f}\n" for z, t in rows)
