"""Simulated gonads and egg tows at the size of DFO's mackerel survey, as releases."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, k1

from tests.assess.simulated.cod import make_release

AREA_KM2 = 69_450
# The means and spreads of the printed yearly curves.
MEAN, SD = np.array([np.log(15), 171, np.log(9.3)]), np.array([0.2, 5.5, 0.3])
MEMORY, FISH_SD, SAMPLE_SD = 0.4, 2.0, 0.8


def release_of(**records):
    weights = [("stock_weight", None, [2000], 1.0)]
    release = make_release([1, 2], weights, surveys={"eggs": {"area_km2": AREA_KM2}})
    tables = {
        name: rows.assign(load_id=1, source_line=np.arange(len(rows)) + 2)
        for name, rows in records.items()
    }
    return replace(release, records=tables)


def share(day, peak, scale):
    """The paper's equation 2.6.3, from the curve's fall on each day of the year."""
    falls = -np.diff(1 / (1 + np.exp((np.arange(0.5, 366) - peak) / scale)))
    return np.interp(day, np.arange(1, 366), falls / falls.sum())


def simulate_gonads(seed, years, samples=20, fish=35):
    """The fish, and each year's true curve."""
    random, state, rows, curves = np.random.default_rng(seed), np.zeros(3), [], []
    for year in years:
        kept = MEMORY * (year > years[0])
        state = kept * state + np.sqrt(1 - kept**2) * random.normal(0, SD)
        log_plateau, peak, log_scale = MEAN + state
        curves.append((year, peak, np.exp(log_scale)))
        day = random.integers(139, 235, samples)
        mean = np.exp(log_plateau) * expit((peak - day) / np.exp(log_scale))
        index = (mean + random.normal(0, SAMPLE_SD, samples)).repeat(fish)
        day = day.repeat(fish)
        own = {
            "year": year,
            "day": day,
            "sample_id": np.arange(samples).repeat(fish).astype(str),
            "gonad_index": index + random.normal(0, FISH_SD, len(index)),
            "is_spawning": random.uniform(size=len(day)) < np.exp(-(((day - peak) / 12) ** 2)),
        }
        rows.append(pd.DataFrame(own))
    truth = pd.DataFrame(curves, columns=["year", "peak", "scale"]).set_index("year")
    return pd.concat(rows, ignore_index=True).assign(component="all", count=1.0), truth


def simulate_tows(seed, years, rows=6, columns=11, missed=3):
    """The tows, and each year's true mean of the stations' expected daily eggs."""
    random, count = np.random.default_rng(seed), rows * columns
    north, east = (each.ravel() for each in np.meshgrid(np.arange(rows), np.arange(columns)))
    x = np.sqrt(8) * 32 * np.hypot(north - north[:, None], east - east[:, None]) / 200
    root = np.linalg.cholesky(np.where(x > 0, x * k1(np.maximum(x, 1e-9)), 1))
    richness, tows, truth = 1.2 * root @ random.normal(size=count), [], {}
    for year in years:
        presence = expit(1.5 + richness + root @ random.normal(size=count))
        presence[:2] = 0
        mean = np.exp(random.normal(3, 0.7) + richness + 0.8 * root @ random.normal(size=count))
        daily = (random.uniform(size=count) < presence) * random.gamma(1.5, mean / 1.5)
        truth[year] = (presence * mean).mean()
        own = {
            "year": year,
            "station": [f"{a}.{b}" for a, b in zip(north, east, strict=True)],
            "date": pd.Timestamp(year, 1, 1) + pd.to_timedelta(165 + east, "D"),
            "latitude": 46 + north * 32 / 111.2,
            "longitude": -64 + east * 32 / 76,
            "eggs_per_m2": 2 * daily,
        }
        tows.append(
            pd.DataFrame(own).sample(count - random.integers(missed + 1), random_state=random)
        )
    same = {"survey": "eggs", "pass": 1, "duration_s": 600.0, "depth_m": 50.0, "volume_m3": 250.0}
    hours = {"lockwood_hours": 48.0, "mendiola_hours": 40.0, "larvae_per_m2": np.nan}
    return pd.concat(tows, ignore_index=True).assign(**same, **hours), pd.Series(truth)
