"""Flags: yearly tests of whether a model's estimate can be trusted."""

from collections.abc import Iterable, Mapping

import pandas as pd

from warehouse.array_types import Floats, Ints
from warehouse.errors import spans

Flag = tuple[str, int, float, bool]  # its name, year and value, and whether it is raised


def flag_rows(flags: Iterable[Flag]) -> pd.DataFrame:
    """Flags as the rows of the `flags` table."""
    table = pd.DataFrame(list(flags), columns=["name", "year", "value", "is_raised"])
    return table.astype({"year": int, "value": float, "is_raised": bool})


def below_minimum_flags(years: Ints, tests: Mapping[str, tuple[Floats, float]]) -> pd.DataFrame:
    """Rows of `flags`, raised in each year whose value is below its test's minimum."""
    return flag_rows(
        (name, year, value, value < least)
        for name, (values, least) in tests.items()
        for year, value in zip(years, values, strict=True)
    )


def flag_warnings(flags: pd.DataFrame, meanings: Mapping[str, str]) -> list[str]:
    """A warning for each test that some year failed."""
    raised = flags[flags.is_raised]
    return [f"In {spans(own.year)}, {meanings[str(name)]}." for name, own in raised.groupby("name")]
