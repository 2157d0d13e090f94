"""The few rows that `fit` prints of a run."""

from pkgutil import resolve_name

import pandas as pd

from assess.models import entry_of
from assess.runs.store.reading import Run

RECENT_YEARS = 5


def headline(run: Run) -> pd.DataFrame:
    """The last years of a run's main series, or the table that its model prints instead."""
    entry = entry_of(run.model)
    if entry.headline_table:
        table: pd.DataFrame = resolve_name(entry.headline_table)(run)
        return table
    return _last_years(run, entry.headline, entry.headline) if entry.headline else recent_ssb(run)


def recent_ssb(run: Run) -> pd.DataFrame:
    """The last years of a run's SSB in whole tonnes, or its relative SSB if it has no scale."""
    if (run.series.quantity == "relative_ssb").any():
        return _last_years(run, "relative_ssb", "relative_ssb")
    return _last_years(run, "ssb", "ssb_t").round()


def _last_years(run: Run, quantity: str, column: str) -> pd.DataFrame:
    rows = run.series[run.series.quantity == quantity].groupby("component").tail(RECENT_YEARS)
    names = {"estimate": column, "lower": "lower_95", "upper": "upper_95"}
    return rows.rename(columns=names)[["component", "year", *names.values()]]
