"""How a stock's landings were sampled, as last built."""

import numpy as np
import pandas as pd

from assess.report.charts import YEAR
from assess.report.marts import mart
from assess.report.page import Page
from warehouse.store.connection import Db, reading
from warehouse.store.extracts import is_extract
from warehouse.store.sql import scalar


def sampling_cells(stock: str, db: Db) -> pd.DataFrame:
    """The stock's rows of `marts.catch_sampling`, if the last build was complete."""
    return mart("catch_sampling", stock, db)


def add_stock_sampling(page: Page, stock: str, db: Db) -> None:
    """Add the sampling coverage of a stock's landings, or say that this copy leaves it out."""
    with reading(db) as con:
        sql = "select count(*) from meta.loads where stock = ? and kind = 'landings'"
        lacks_raw, has_landings = is_extract(con), scalar(con, sql, stock)
    if not lacks_raw:
        add_sampling(page, sampling_cells(stock, db))
    elif has_landings:
        page.note("This copy leaves out the landings by area and gear, and how they were sampled.")


def add_sampling(page: Page, cells: pd.DataFrame) -> None:
    """Add the sampling coverage of the landings, from the latest build's `marts.catch_sampling`.

    A cell's tonnes may be one slip, so a site only counts the cells.
    """
    if cells.empty:
        return
    kinds = np.select([cells.method.isna(), cells.is_borrowed], ["none", "borrowed"], "its own")
    order = {"its own": 0, "borrowed": 1, "none": 2}
    amounts = cells.assign(samples=kinds, amount=1 if page.in_site else cells.landings_t)
    rows = amounts.groupby(["samples", "year"]).amount.sum().reset_index()
    rows = rows.sort_values("samples", key=lambda kind: kind.map(order))
    rows["samples"] = rows.samples.map(page.say)
    axis = ("amount", "Cells of period, area and gear" if page.in_site else "Landings (t)")
    chart = page.draw.bars(
        rows, YEAR, axis, by=("samples", "Samples"), order=[*map(page.say, order)]
    )
    page.chart("Sampling coverage and borrowing, as last built", chart)
    if page.in_site:
        return
    columns = {
        "year": "Year",
        "period": "Period",
        "area": "Area",
        "gear": "Gear",
        "landings_t": "Landings (t)",
        "matched_on": "Matched on",
        "samples": "Samples",
    }
    lacking = cells[kinds != "its own"].sort_values("landings_t", ascending=False)
    lacking = lacking.astype({"samples": "Int64"})
    lacking["matched_on"] = lacking.matched_on.astype("string").str.replace(
        r"\w+", lambda word: page.say(word[0]), regex=True
    )
    page.table("Landings that lack samples of their own, largest first", lacking, columns)
