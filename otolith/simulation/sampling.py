"""Simulated landing slips and biological samples."""

from datetime import date

import numpy as np
import pandas as pd

from otolith.simulation import population as truth
from otolith.simulation.population import AGES, CELLS, COMPONENTS, Population
from warehouse.array_types import Floats

SLIPS_PER_CELL = 25
MEASURED, AGED, AGED_PER_CLASS = 150, 50, 3
# The Dirichlet concentration of a sample's ages: fish caught together are alike.
SCHOOLING = 80
FROZEN_LENGTH_FACTOR = 1.02
FROZEN_WEIGHT_A, FROZEN_WEIGHT_B = 1.2, 0.974
FORK_SLOPE, FORK_INTERCEPT_MM = 1.0866, 9.5632
# Two fleets land under codes of their own, which the stock file groups.
GEAR_CODES = {"seine": ["large_seine", "small_seine"], "gillnet": ["gillnet"]}


def _day(year: int, quarter: int, rng: np.random.Generator) -> date:
    return date(year, 3 * quarter - int(rng.integers(3)), int(rng.integers(1, 29)))


def landings(stock: Population, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate landing slips that add up to the catch of each quarter, area and gear."""
    slips = []
    for year, catch in zip(stock.years.tolist(), stock.catch, strict=True):
        for (quarter, area, gear), caught in zip(CELLS, catch, strict=True):
            kg = 1000 * (caught * truth.MEAN_WEIGHT_KG).sum()
            slips += [
                (_day(year, quarter, rng), area, rng.choice(GEAR_CODES[gear]), round(kg * share, 1))
                for share in rng.dirichlet(np.ones(SLIPS_PER_CELL))
            ]
    return pd.DataFrame(slips, columns=["date", "area", "gear", "landings_kg"]).sort_values("date")


def _draw_fish(abundance: Floats, count: int, rng: np.random.Generator) -> pd.DataFrame:
    shares = rng.dirichlet(SCHOOLING * abundance.ravel() / abundance.sum())
    component, age = np.unravel_index(rng.choice(shares.size, count, p=shares), abundance.shape)
    length = truth.MEDIAN_LENGTH_MM[component, age] * rng.lognormal(0, truth.LENGTH_SD, count)
    scatter = rng.lognormal(-(truth.WEIGHT_SD**2) / 2, truth.WEIGHT_SD, count)
    weight = truth.WEIGHT_A * length**truth.WEIGHT_B * scatter
    is_mature = rng.random(count) < truth.MATURITY[component, age]
    gonad_share = np.where(is_mature, rng.uniform(0.04, 0.12, count), 0.005)
    return pd.DataFrame(
        {
            "component": COMPONENTS[component],
            "age": AGES[age],
            "length_mm": length,
            "weight_g": weight,
            "gonad_g": (weight * gonad_share).round(1),
            "sex": rng.choice(["M", "F"], count),
            "maturity_stage": np.where(
                is_mature, rng.integers(3, 8, count), rng.integers(1, 3, count)
            ),
        }
    )


def _as_recorded(fish: pd.DataFrame, *, frozen: bool, fork: bool) -> pd.DataFrame:
    length, weight = fish.length_mm, fish.weight_g
    if frozen:
        length = length / FROZEN_LENGTH_FACTOR
        weight = (weight / FROZEN_WEIGHT_A) ** (1 / FROZEN_WEIGHT_B)
    if fork:
        length = (length - FORK_INTERCEPT_MM) / FORK_SLOPE
    return fish.assign(
        length_mm=length.round(),
        weight_g=weight.round(),
        frozen=frozen,
        length_type="fork" if fork else "total",
    )


def samples(
    stock: Population, rng: np.random.Generator, *, by_length: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate length frequencies and aged fish. Some strata get too few, and must borrow."""
    lengths: list[pd.DataFrame] = []
    fish = []
    for year, catch in zip(stock.years.tolist(), stock.catch, strict=True):
        for (quarter, area, gear), caught in zip(CELLS, catch, strict=True):
            for _ in range(rng.poisson(5 if gear == "seine" else 2.5)):
                labels = {
                    "sample_id": f"C{len(lengths) + 1:04}",
                    "date": _day(year, quarter, rng),
                    "area": area,
                    "gear": rng.choice(GEAR_CODES[gear]),
                }
                drawn = _draw_fish(caught, MEASURED, rng)
                midpoints = drawn.length_mm // 5 * 5 + 2.5
                lengths.append(midpoints.value_counts().sort_index().reset_index().assign(**labels))
                classes = drawn.groupby(drawn.length_mm // 10)
                aged = classes.head(AGED_PER_CLASS) if by_length else drawn.head(AGED)
                recorded = _as_recorded(aged, frozen=rng.random() < 0.3, fork=False)
                fish.append(recorded.assign(source="commercial", **labels))
    return _labels_first(pd.concat(lengths)), _labels_first(pd.concat(fish))


def research_sample(
    present: Floats, year: int, name: str, rng: np.random.Generator
) -> pd.DataFrame:
    """Simulate a research haul that selects all ages equally, measured fresh in fork length."""
    recorded = _as_recorded(_draw_fish(present, 2 * AGED, rng), frozen=False, fork=True)
    place: dict[str, str | date] = {"date": _day(year, 4, rng), "area": "north", "gear": "trawl"}
    return recorded.assign(source="research", sample_id=name, **place)


def _labels_first(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.set_index(["sample_id", "date", "area", "gear"]).reset_index()
