"""How the main series of several runs differ from the first's, and the settings that differ."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from assess.models import entry_of
from assess.runs.store.reading import Run
from warehouse.errors import OtolithError, suggest
from warehouse.vetting.release_content import changed_settings

CHANGES = [
    "differs_in",
    "quantity",
    "years_compared",
    "mean_change_percent",
    "largest_change_percent",
    "largest_change_year",
]


def main_series(run: Run) -> str:
    """The name of the series that a run is fitted for, such as `ssb` or `total_eggs`."""
    entry = entry_of(run.model)
    return entry.headline or entry.key_series[0]


def yearly_changes(runs: Sequence[Run], quantity: str | None) -> pd.DataFrame:
    """A row for each run and year of a series, with its change from the first run in percent.

    A year that only one of the two has, or a run that failed or is of other fish, has no change.
    """
    quantity, base = quantity or main_series(runs[0]), runs[0]
    if quantity not in (known := set(base.series.quantity)):
        raise OtolithError(f"Run {base.run_id} has no '{quantity}'. {suggest(quantity, known)}")
    keys, figures = ["component", "quantity", "year"], ["estimate", "lower", "upper"]
    first, tables = base.series[base.series.quantity == quantity][[*keys, "estimate"]], []
    for run in runs:
        own = run.series[run.series.quantity == quantity].reindex(columns=[*keys, *figures])
        own = own if run.converged else own.iloc[:0]
        is_alike = base.converged and run.stock == base.stock
        rows = own.astype(first.dtypes[keys].to_dict()).merge(
            first if is_alike else first.iloc[:0], "outer", keys, suffixes=("", "_of_first")
        )
        change = 100 * (rows.estimate / rows.pop("estimate_of_first").where(lambda x: x > 0) - 1)
        named: dict[str, Any] = {
            "run_id": run.run_id,
            "name": run.name,
            "differs_in": differences(base, run),
        }
        tables.append(
            rows.assign(**named, change_percent=change)[[*named, *rows, "change_percent"]]
        )
    return pd.concat(tables, ignore_index=True)


def changes_side_by_side(changes: pd.DataFrame) -> pd.DataFrame:
    """`yearly_changes` with a row for each year: the first run's estimate, and the changes."""
    first, table = changes.run_id.iloc[0], {}
    for run_id, rows in changes.set_index(["component", "year"]).groupby("run_id", sort=False):
        shown = rows.estimate if run_id == first else rows.change_percent.round(1)
        table[f"{run_id}: {rows.name.iloc[0]}"] = shown
    return pd.DataFrame(table).reset_index()


def differences(base: Run, run: Run) -> str:
    """What a run has that the base has not: another release, model or settings."""
    said = [f"release {run.release_id}"] * (run.release_id != base.release_id)
    if run.model != base.model:
        return ", ".join([*said, f"model = {run.model}"])
    changes = changed_settings(*(json.dumps(x.settings | {"name": ""}) for x in (base, run)))
    return ", ".join(said + [f"{x['quantity']} = {x['new_setting']}" for x in changes])


def change_summary(runs: Sequence[Run], quantity: str | None) -> pd.DataFrame:
    """For each run, in order: the years that compare, and their mean and largest change."""
    has_main = main_series(runs[0]) in set(runs[0].series.quantity)
    changes = yearly_changes(runs, quantity) if quantity or has_main else None
    quantity = quantity or main_series(runs[0])
    rows = []
    for run in runs:
        row: dict[str, object] = {"differs_in": differences(runs[0], run), "quantity": quantity}
        if changes is not None:
            own = changes[changes.run_id == run.run_id].dropna(subset="change_percent")
            own = own[own.component == "all"] if own.component.nunique() > 1 else own
            row["years_compared"] = len(own)
            if len(own) and run is not runs[0]:
                largest = own.iloc[int(own.change_percent.abs().argmax())]
                row["mean_change_percent"] = own.change_percent.mean()
                row["largest_change_percent"] = largest.change_percent
                row["largest_change_year"] = largest.year
        rows.append(row)
    table = pd.DataFrame(rows, columns=CHANGES)
    return table.astype({"years_compared": "Int64", "largest_change_year": "Int64"})
