"""The simulated truth: two herring-like components, and the fleets that fish them."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from warehouse.array_types import Floats, Ints

COMPONENTS = np.array(["spring", "fall"])
AGES = np.arange(2, 15)
PLUS_GROUP = 9
NATURAL_MORTALITY = 0.2
SURVEY_TIMING = 0.8

# Arrays run over components, then ages.
A50 = np.array([[3.2], [4.0]])
MATURITY_SLOPE = 2.0
MATURITY = 1 / (1 + np.exp(-MATURITY_SLOPE * (AGES - A50)))
MEDIAN_LENGTH_MM = np.array([[350], [365]]) * (
    1 - np.exp(-0.35 * (AGES + np.array([[0.8], [0.3]])))
)
LENGTH_SD, WEIGHT_SD = 0.05, 0.08  # of logarithms
WEIGHT_A, WEIGHT_B = 4.5e-6, 3.1  # grams from mm
MEAN_WEIGHT_KG = (
    WEIGHT_A * MEDIAN_LENGTH_MM**WEIGHT_B * np.exp((WEIGHT_B * LENGTH_SD) ** 2 / 2) / 1000
)

# Both gears take every fish from age 5, as the VPA assumes of its oldest ages.
SELECTIVITY = {
    "seine": np.interp(AGES, [2, 3, 4, 5], [0.15, 0.5, 0.9, 1]),
    "gillnet": np.interp(AGES, [2, 3, 4, 5], [0.01, 0.1, 0.5, 1]),
}
GEAR_SHARE = {"seine": 0.7, "gillnet": 0.3}
AREA_SHARE = {"north": 0.6, "south": 0.4}
# Each component is fished most in its own spawning season.
QUARTER_SHARE = {2: [0.5, 0.15], 3: [0.25, 0.35], 4: [0.25, 0.5]}
CELLS = list(product(QUARTER_SHARE, AREA_SHARE, GEAR_SHARE))


@dataclass(frozen=True)
class Population:
    """The true numbers and catch (in thousands) and mortality, by year, component and age."""

    years: Ints
    numbers: Floats
    total_mortality: Floats
    catch: Floats  # with an axis for `CELLS` after the year

    def at_survey(self) -> Floats:
        """The numbers left at the time of the acoustic survey."""
        return self.numbers * np.exp(-SURVEY_TIMING * self.total_mortality)

    def truth(self) -> pd.DataFrame:
        """The true numbers, catch and SSB as rows, with the oldest ages in a plus group."""
        catch = self.catch.sum(axis=1)
        return _folded_rows(
            self.years,
            numbers_thousands=self.numbers,
            survey_thousands=self.at_survey(),
            catch_thousands=catch,
            catch_t=catch * MEAN_WEIGHT_KG,
            ssb_t=self.numbers * MEAN_WEIGHT_KG * MATURITY,
        )


def _folded_rows(years: Ints, **amounts: Floats) -> pd.DataFrame:
    """Arrays by year, component and age as rows, summed within the plus group."""
    axes = [years.tolist(), COMPONENTS.tolist(), np.minimum(AGES, PLUS_GROUP).tolist()]
    index = pd.MultiIndex.from_product(axes, names=["year", "component", "age"])
    rows = pd.DataFrame({name: values.ravel() for name, values in amounts.items()}, index=index)
    return rows.groupby(["component", "year", "age"]).sum().reset_index()


def project(years: Ints, rng: np.random.Generator) -> Population:
    """Run the stock forwards under random recruitment and fishing."""
    effort = np.stack(
        [
            np.outer(QUARTER_SHARE[quarter], SELECTIVITY[gear])
            * AREA_SHARE[area]
            * GEAR_SHARE[gear]
            for quarter, area, gear in CELLS
        ]
    )
    f = rng.lognormal(np.log(0.3), 0.2, (len(years), len(CELLS), 1, 1)) * effort
    f *= np.linspace(0.9, 1.3, len(years))[:, None, None, None]
    z = f.sum(axis=1) + NATURAL_MORTALITY
    recruits = rng.lognormal(np.log([80_000, 120_000]), 0.5, (len(years), len(COMPONENTS)))
    numbers = np.empty(z.shape)
    numbers[0] = recruits[0, :, None] * np.exp(z[0] - np.cumsum(z[0], axis=1))
    for year in range(1, len(years)):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year] = np.column_stack([recruits[year], alive[:, :-2], alive[:, -2:].sum(axis=1)])
    return Population(years, numbers, z, f * (numbers * -np.expm1(-z) / z)[:, None])
