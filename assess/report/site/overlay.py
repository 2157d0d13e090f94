"""The page on which a reader chooses some of a stock's runs, and sees them overlaid."""

from dataclasses import replace

import pandas as pd

from assess.report.addresses import run_address
from assess.report.chart_parts import COLOURS, DASHES, PLOT_WIDTH
from assess.report.charts import YEAR
from assess.report.drawing import panels_of
from assess.report.page import Page
from assess.report.rows import with_gaps
from assess.report.site.plan import Row, current_runs
from assess.report.summary import NOT_FROM_ZERO, RUN, SERIES, add_comparison
from assess.studies.diagnostics.comparing import compare
from warehouse.messages.catalogue import NARROW_SPACE
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.store.connection import Db, reading
from warehouse.store.sql import frame

MOST_RUNS = 100
OVERLAID = SERIES | {"biomass": ("Total biomass", "Biomass (t)")}
_FRENCH_NUMBERS = {"decimal": ",", "thousands": NARROW_SPACE, "grouping": [3], "currency": ["", ""]}


def add_overlay(page: Page, runs: list[Row], db: Db) -> None:
    """Add a box to tick for each converged run, and a chart of each series of each component.

    The current runs are ticked, and drawn beforehand for a browser that runs no scripts.
    """
    say, current = page.say, current_runs(runs)
    others = [each for each in runs[::-1] if each["converged"] and each not in current]
    if not (offered := [*current, *others[:MOST_RUNS]]):
        page.note("No run has converged.")
        return
    labels = {run["run_id"]: run["label"] for run in offered}
    ticked = [run["label"] for run in current or offered[:1]]
    choices = [
        run | {"address": run_address(run["run_id"]), "is_ticked": run["label"] in ticked}
        for run in offered
    ]
    style = {"colours": COLOURS, "dashes": DASHES, "width": PLOT_WIDTH}
    style["numbers"] = _FRENCH_NUMBERS if say.code == "fr" else None
    page.add("overlay", spec={"runs": choices, "style": style})
    if len(others) > MOST_RUNS:
        page.note(
            "Of the runs that are not current, the last {count} are offered.", count=MOST_RUNS
        )
    with reading(db) as con:
        sql = "from estimates.series where list_contains(?, run_id) order by all"
        series = frame(con, sql, list(labels))
    series["run"] = series.run_id.map(labels)
    # Totals of different components must not share a chart.
    is_total = (series.component == WHOLE_STOCK) & (
        series.groupby("run").component.transform("nunique") > 1
    )
    parts = series[~is_total].groupby("run").component.unique().map(" + ".join)
    series["component"] = series.component.mask(is_total, series.run.map(parts))
    for component, own in series.groupby("component"):
        if series.component.nunique() > 1:
            page.heading(say.component(str(component)))
        for quantity in OVERLAID:
            _add_chart(page, own[own.quantity == quantity], quantity, ticked)
    if len(current) > 1:
        add_comparison(page, compare(*(run["run_id"] for run in current), db=db))


def _add_chart(page: Page, rows: pd.DataFrame, quantity: str, ticked: list[str]) -> None:
    """One chart, drawn for the ticked runs, that carries the specification of them all."""
    title, axis = OVERLAID[quantity]
    from_zero = quantity not in NOT_FROM_ZERO
    rows = with_gaps(rows, ["run"])
    chart = page.draw.lines(rows, YEAR, ("estimate", axis), by=RUN, from_zero=from_zero)
    if chart is None:
        return
    page.chart("{what}, with 95% intervals", chart, what=page.say(title))
    block = page.blocks[-1]
    [every] = panels_of(block.spec)
    shown = rows[rows.run.isin(ticked)]
    first = page.draw.lines(
        shown, YEAR, ("estimate", axis), by=RUN, from_zero=from_zero, order=ticked
    )
    spec = page.draw.finished(first or chart)
    spec["usermeta"] |= {"every": every, "every_values": block.spec["usermeta"]["values"]}
    spec["usermeta"]["is_hidden"] = first is None
    page.blocks[-1] = replace(block, spec=spec)
