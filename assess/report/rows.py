"""Naming and completing the rows that charts are drawn from."""

import hashlib

import numpy as np
import pandas as pd

from warehouse.settings.stock import WHOLE_STOCK


def row_names(rows: pd.DataFrame, *parts: "pd.Series[str]") -> "pd.Series[str]":
    """A name for each row from its parts, and its component where there are several."""
    owners = [rows.component.replace(WHOLE_STOCK, "")] if rows.component.nunique() > 1 else []
    columns = pd.concat([*parts, *owners], axis=1).astype("string").fillna("")
    return pd.Series(
        [", ".join(filter(None, row)) for row in columns.to_numpy()], rows.index, dtype=str
    )


def with_gaps(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows with a blank one for each missing year, so that a chart's line breaks there."""
    if rows.empty:
        return rows
    ends = rows.groupby(keys, sort=False, dropna=False).year.agg(["min", "max"])
    years = pd.Series(map(range, ends["min"], ends["max"] + 1), ends.index, name="year")
    every = years.explode().astype(int).reset_index()
    return every.merge(rows, on=[*keys, "year"], how="left")


def cell_ids(rows: pd.DataFrame) -> "pd.Series[str]":
    """The id of each input cell on its release's page. It is the same in every release."""
    surveys = rows.survey.astype("string").fillna("")
    inputs = list(zip(rows.component, rows.quantity, surveys, strict=True))
    codes = {x: hashlib.sha256(repr(x).encode()).hexdigest()[:8] for x in set(inputs)}
    ages = rows.age.tolist() if "age" in rows else [None] * len(rows)
    ids = [
        f"c{codes[key]}-{year}" + ("" if pd.isna(age) else f"-{int(age)}")
        for key, year, age in zip(inputs, rows.year.tolist(), ages, strict=True)
    ]
    return pd.Series(ids, rows.index, dtype=str)


def whole_years(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The cells that can be summed or compared from year to year.

    Each matrix, named by `keys`, keeps the ages that most of its years have a value for, and then
    the years that have all of those. A missing age is not a zero.
    """
    cells = cells.dropna(subset="value")
    years = cells.groupby(keys).year.transform("nunique")
    cells = cells[cells.groupby([*keys, "age"]).year.transform("nunique") > years / 2]
    ages = cells.groupby(keys).age.transform("nunique")
    return cells[cells.groupby([*keys, "year"]).age.transform("nunique") == ages]


def last_years(rows: pd.DataFrame, count: int, column: str = "year") -> pd.DataFrame:
    """The rows of the last `count` years that have any."""
    return rows[rows[column].isin(np.unique(rows[column])[-count:])]
