"""The randomisation test of association between trawl catches and depth or temperature."""

import zlib

import numpy as np
import pandas as pd

from warehouse.array_types import Floats
from warehouse.building.build_state import fresh_build
from warehouse.errors import OtolithError
from warehouse.settings.stock import find_stock
from warehouse.store.connection import Db, reading
from warehouse.store.sql import frame

MOST_PERMUTATIONS = 1_000_000


def habitat(
    stock: str,
    *,
    survey: str | None = None,
    year: int | None = None,
    permutations: int = 2000,
    seed: int = 1,
    db: Db = None,
) -> pd.DataFrame:
    """Test whether catches are associated with depth or temperature, by survey and year.

    `distance` is the largest gap between the two distributions of `marts.habitat_distributions`.
    `p_value` is how often random pairings of catches and sets give one as large.
    """
    if not (1 <= permutations <= MOST_PERMUTATIONS and seed >= 0):
        raise OtolithError(
            f"Give 1 to {MOST_PERMUTATIONS:,} permutations, and a seed of 0 or more."
        )
    with reading(db) as con:
        fresh_build(con, find_stock(con, stock).stock)
        sets = frame(
            con,
            """from marts.habitat_sets
               where stock = $1 and survey = coalesce($2, survey) and year = coalesce($3, year)
               order by survey, year, variable, value, set_id""",
            *(stock, survey, year),
        )
    if sets.empty:
        raise OtolithError(
            f"{stock} has no such trawl sets with both a catch and a depth or temperature. "
            "Check --survey and --year."
        )
    tests = []
    for key, group in sets.groupby(["survey", "year", "variable"]):
        # Each test has its own stream, so that it gives the same answer alone or among others.
        rng = np.random.default_rng([seed, zlib.crc32(" ".join(map(str, key)).encode())])
        excess = (group.catch_share - group.habitat_share).to_numpy()
        tests.append(
            (
                stock,
                *key,
                len(group),
                *_randomise(group.value.to_numpy(), excess, permutations, rng),
            )
        )
    names = ["stock", "survey", "year", "variable", "sets", "distance", "at_value", "p_value"]
    return pd.DataFrame(tests, columns=names)


def _randomise(
    values: Floats, excess: Floats, permutations: int, rng: np.random.Generator
) -> tuple[float, float, float]:
    """The largest gap between the distributions, its place and its p-value, for sorted values."""
    # Sets with the same value enter the distributions together.
    steps = np.flatnonzero(np.diff(values, append=np.inf) > 0)
    gaps = np.abs(np.cumsum(excess)[steps])
    as_large = sum(
        np.abs(np.cumsum(rng.permutation(excess))[steps]).max() >= gaps.max() - 1e-12
        for _ in range(permutations)
    )
    return gaps.max(), values[steps[gaps.argmax()]], (as_large + 1) / (permutations + 1)
