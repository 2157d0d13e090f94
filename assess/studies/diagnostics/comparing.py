"""`compare`: runs side by side, ranked by AIC only where they were fitted to the same data."""

import logging

import numpy as np
import pandas as pd

from assess.inputs import Release, read_release
from assess.models import entry_of
from assess.runs.store.reading import Run, read_run
from assess.runs.store.sources import KEYS
from assess.studies.diagnostics.sensitivity import change_summary, yearly_changes
from warehouse.errors import OtolithError, listed
from warehouse.store.connection import Db

log = logging.getLogger("otolith")

SAME_VALUE = 1e-9
FIGURES = ("observations", "parameters", "aic")


def compare(
    *run_ids: int, by_year: bool = False, quantity: str | None = None, db: Db = None
) -> pd.DataFrame:
    """A table with a row for each run. Runs with the same `data` number were fitted to the same
    observations, and `delta_aic` is given only if all the runs that have an AIC were.

    The last columns sum up each run's change from the first in a series, which is `quantity` or
    else the first run's main one. With `by_year`, the table has those changes for every year.
    """
    if len(set(run_ids)) < 2:
        raise OtolithError("Name at least two runs to compare.")
    runs = [read_run(run_id, db=db) for run_id in dict.fromkeys(run_ids)]
    if len({run.stock for run in runs}) > 1:
        log.warning("A run of another stock than run %d has no change from it.", runs[0].run_id)
    if by_year:
        return yearly_changes(runs, quantity)
    stocks = {run.release_id: run.stock for run in runs}
    releases = {number: read_release(stock, number, db=db) for number, stock in stocks.items()}
    data = [_fitted_data(run, releases[run.release_id]) for run in runs]
    firsts = [next(n for n, other in enumerate(data) if _is_same(own, other)) for own in data]
    table = pd.DataFrame([_summary(run) for run in runs])
    table["data"] = pd.factorize(np.array(firsts))[0] + 1
    table["data"] = table.data.astype("Int64").where(np.array([len(rows) > 0 for _, rows in data]))
    aic = table.aic.where(table.converged & table.data.notna())
    ranked = table[aic.notna()]
    if len(ranked) < len(table):
        log.warning(
            "No AIC can rank run %s: it needs a converged fit whose objective holds no priors.",
            listed(table.run_id[aic.isna()]),
        )
    if ranked.data.nunique() > 1:
        groups = (f"run {listed(own)}" for _, own in ranked.run_id.groupby(ranked.data))
        log.warning("Not ranked by AIC, since they fit different data: %s.", "; ".join(groups))
    is_ranked = ranked.data.nunique() == 1 and len(ranked) > 1
    table["delta_aic"] = aic - aic.min() if is_ranked else np.nan
    table = table.join(change_summary(runs, quantity))
    return table.astype({"year": "Int64", "observations": "Int64", "parameters": "Int64"})


def _summary(run: Run) -> dict[str, object]:
    row: dict[str, object] = {
        name: getattr(run, name)
        for name in ("run_id", "name", "model", "release_id", "converged", "objective")
    }
    row |= {name: run.figure(name) for name in (*FIGURES, "mohn_rho_ssb")}
    components = set(run.series.component)
    whole = "all" if len(components) != 1 else components.pop()
    year = run.by_year("ssb", whole).index.max()
    last = {"ssb_t": "ssb", "fbar": "fbar", "recruitment": "recruitment"}
    terminal = {name: run.by_year(x, whole).get(year, np.nan) for name, x in last.items()}
    return row | {"year": year} | terminal


def _fitted_data(run: Run, release: Release) -> tuple[str, pd.DataFrame]:
    """A run's stock and the observations that it fitted, with any catch that it takes as exact."""
    catch = release.at_age[
        (release.at_age.quantity == "catch")
        & release.at_age.component.isin(run.series.component)
        & release.at_age.year.isin(run.series.year)
    ]
    parts = [run.residuals.rename(columns={"observed": "value"})]
    if not np.isnan(digest := run.figure("data_digest")):
        stand_in = pd.DataFrame({"quantity": [f"{run.model} {digest}"]})
        parts = [stand_in.reindex(columns=[*KEYS, "value"])]
    if entry_of(run.model).catch_is_exact:
        parts.append(catch.assign(quantity="exact catch"))
    rows = pd.concat([part[[*KEYS, "value"]] for part in parts]).astype({"age": "Int64"})
    return run.stock, rows.astype(dict.fromkeys(KEYS, "string")).sort_values(KEYS)


def _is_same(one: tuple[str, pd.DataFrame], other: tuple[str, pd.DataFrame]) -> bool:
    (stock, rows), (other_stock, other_rows) = one, other
    return (
        stock == other_stock
        and np.array_equal(rows[KEYS].fillna(""), other_rows[KEYS].fillna(""))
        and np.allclose(rows.value, other_rows.value, rtol=SAME_VALUE, atol=0, equal_nan=True)
    )
