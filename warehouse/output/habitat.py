"""The randomisation test of association between trawl catches and depth or temperature."""

import logging
import zlib
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from warehouse.array_types import Floats
from warehouse.building.build_state import fresh_build
from warehouse.errors import OtolithError, spans
from warehouse.settings.stock import find_stock
from warehouse.store.connection import Db, reading
from warehouse.store.sql import frame

log = logging.getLogger("otolith")

MOST_PERMUTATIONS = 1_000_000
LONGEST_MM = 10_000
# A year whose unmeasured sets hold more of the catch than this has no test by size.
MOST_UNMEASURED = 0.1
FEW_FISH = 0.05
TEST = ["survey", "year", "variable"]
SET = ["survey", "year", "set_id"]
FIGURES = ["sets", "distance", "at_value", "p_value", "median_available", "median_used"]
_CHOSEN = "where stock = $1 and survey = coalesce($2, survey) and year = coalesce($3, year)"


def habitat(
    stock: str,
    *,
    survey: str | None = None,
    year: int | None = None,
    permutations: int = 2000,
    seed: int = 1,
    db: Db = None,
    sizes_mm: Sequence[float] = (),
) -> pd.DataFrame:
    """Test whether catches are associated with depth or temperature, by survey and year.

    `distance` is the largest gap between the two distributions of `marts.habitat_distributions`.
    `p_value` is how often random pairings of catches and sets give one as large. With `sizes_mm`,
    the lengths at which a size class ends and the next starts, each class is tested by itself.
    """
    if not (1 <= permutations <= MOST_PERMUTATIONS and seed >= 0):
        raise OtolithError(
            f"Give 1 to {MOST_PERMUTATIONS:,} permutations, and a seed of 0 or more."
        )
    with reading(db) as con:
        fresh_build(con, find_stock(con, stock).stock)
        sql = f"from marts.habitat_sets {_CHOSEN} order by survey, year, variable, value, set_id"
        sets = frame(con, sql, stock, survey, year)
        if sets.empty:
            raise OtolithError(
                f"{stock} has no such trawl sets with both a catch and a depth or temperature. "
                "Check --survey and --year."
            )
        if len(sizes_mm):
            lengths = frame(con, f"from marts.habitat_lengths {_CHOSEN}", stock, survey, year)
            sets = pd.concat(_by_size(sets, lengths, sorted(set(sizes_mm))))
    keys, tests = TEST + ["size_class"] * bool(len(sizes_mm)), []
    for key, group in sets.groupby(keys, observed=True):
        if not group.catch_share.sum() > 0:
            tests.append((stock, *key, len(group), *[np.nan] * (len(FIGURES) - 1)))
            continue
        # Each test has its own stream, so that it gives the same answer alone or among others.
        rng = np.random.default_rng([seed, zlib.crc32(" ".join(map(str, key)).encode())])
        values = group.value.to_numpy()
        shares = group[["habitat_share", "catch_share"]].to_numpy().T
        available, used = shares / shares.sum(axis=1, keepdims=True)
        medians = (values[np.searchsorted(x.cumsum(), 0.5 - 1e-12)] for x in (available, used))
        found = _randomise(values, used - available, permutations, rng)
        tests.append((stock, *key, len(group), *found, *medians))
    return pd.DataFrame(tests, columns=["stock", *keys, *FIGURES])


def _by_size(
    sets: pd.DataFrame, lengths: pd.DataFrame, cuts: list[float]
) -> Iterator[pd.DataFrame]:
    """The sets once for each size class, with only that class's part of their catch."""
    if lengths.empty:
        raise OtolithError(
            "None of those sets has lengths. Load them, with the set's id as their sample_id. "
            "Catches that are only in kg need the weights of fish too."
        )
    shortest, longest = lengths.length_mm.min(), lengths.length_mm.max()
    if not (0 < cuts[0] <= longest and shortest < cuts[-1] < LONGEST_MM):
        raise OtolithError(f"Give sizes in mm. The fish are {shortest:g} to {longest:g} mm long.")
    if lengths.share[lengths.length_mm < cuts[-1]].sum() < FEW_FISH * lengths.share.sum():
        log.warning("Hardly any fish are under %g mm. Sizes are in mm, and not in cm.", cuts[-1])
    is_unmeasured = (sets.catch_share > 0) & ~pd.MultiIndex.from_frame(sets[SET]).isin(
        pd.MultiIndex.from_frame(lengths[SET])
    )
    tests = [sets[name] for name in TEST]
    is_poor = (sets.catch_share * is_unmeasured).groupby(tests).transform("sum") > MOST_UNMEASURED
    if is_poor.all():
        raise OtolithError("In each of those years, over a tenth of the catch has no lengths.")
    for name, years in sets.year[is_poor].groupby(sets.survey):
        log.warning(
            "%s is not tested by size in %s: over a tenth of its catch is in sets with no lengths.",
            *(name, spans(set(years))),
        )
    # Another set's lengths would hide the very association that is sought. So a set with none is
    # left out, and the others of its stratum stand for its area.
    strata, share = [*tests, sets.stratum], sets.habitat_share
    kept = (share * ~is_unmeasured).groupby(strata, dropna=False).transform("sum")
    raising = share.groupby(strata, dropna=False).transform("sum") / kept
    sets = sets.assign(habitat_share=share * raising, catch_share=sets.catch_share * raising)
    sets = sets[~is_unmeasured & ~is_poor]
    names = [f"under {cuts[0]:g} mm", *(f"{a:g} to under {b:g} mm" for a, b in pairwise(cuts))]
    names.append(f"{cuts[-1]:g} mm and over")
    for name, (low, high) in zip(names, pairwise([0, *cuts, np.inf]), strict=True):
        own = lengths[lengths.length_mm.between(low, high, inclusive="left")]
        rows = sets.join(own.groupby(SET).share.sum(), on=SET)
        yield rows.assign(
            catch_share=rows.catch_share * rows.share.fillna(0),
            size_class=pd.Categorical([name] * len(rows), names),
        )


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
