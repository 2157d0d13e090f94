"""The survey indices of a release, and how earlier releases had them."""

import numpy as np
import pandas as pd

from assess.inputs import Release
from assess.report.charts import YEAR, Chart
from assess.report.page import Page
from assess.report.rows import row_names, whole_years
from assess.result import Z_95
from warehouse.store.connection import Db, reading
from warehouse.store.sql import frame

MOST_REVISIONS = 7
SOURCE_KEYS = ["component", "survey", "year"]
INDEX_AXIS = "Index (survey's unit)"


def _summed(at_age: pd.DataFrame, *others: str) -> pd.DataFrame:
    """Indices summed over their usual ages, in the years that have them all."""
    cells = whole_years(at_age, [*others, "component", "survey"])
    return cells.groupby([*others, *SOURCE_KEYS])[["value"]].sum().reset_index()


def index_chart(page: Page, at_age: pd.DataFrame, series: pd.DataFrame) -> Chart | None:
    """A panel for each index: its total with any interval, or the sum of its ages."""
    summed = _summed(at_age)
    errors = series.loc[series.quantity == "index_log_sd", [*SOURCE_KEYS, "value"]]
    totals = series[series.quantity == "index"]
    totals = totals.merge(errors.rename(columns={"value": "log_sd"}), on=SOURCE_KEYS, how="left")
    spread = np.exp(Z_95 * totals.log_sd)
    totals = totals.assign(lower=totals.value / spread, upper=totals.value * spread)
    parts = [totals, summed.assign(how=page.say("sum of ages"))]
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.assign(source=row_names(rows, rows.survey, rows.how))
    return page.draw.points(
        rows, YEAR, ("value", INDEX_AXIS), panels="source", from_zero=True, is_joined=True
    )


def add_revisions(page: Page, release: Release, db: Db) -> None:
    """Add the indices of which a release changed some year's value, up to this release."""
    with reading(db) as con:
        rows = frame(
            con,
            """select component, survey, release_id, year, age,
                   printf('%.7g', value)::double as value
               from (from released.at_age union all by name from released.series)
               where stock = ? and release_id <= ? and quantity = 'index' and value is not null
               order by all""",
            *(release.stock.stock, release.release_id),
        )
    summed = _summed(rows[rows.age.notna()], "release_id").assign(how=page.say("sum of ages"))
    rows = pd.concat([rows[rows.age.isna()], summed], ignore_index=True)
    parts = []
    for source, own in rows.groupby(row_names(rows, rows.survey, rows.how)):
        wide = own.pivot(index="release_id", columns="year", values="value")
        # A year that is only added is no revision. Each version is drawn as it last stood.
        before = wide.shift()
        versions = ((wide != before) & before.notna()).any(axis=1).cumsum()
        if versions.iloc[-1]:
            last = versions.index.to_series().groupby(versions).max().tail(MOST_REVISIONS)
            parts.append(own[own.release_id.isin(last)].assign(source=source))
    if parts:
        rows = pd.concat(parts).sort_values("release_id", ascending=False, kind="stable")
        rows["release"] = [page.say("Release {number}", number=each) for each in rows.release_id]
        by = ("release", "Release")
        axis = ("value", INDEX_AXIS)
        chart = page.draw.points(
            rows, YEAR, axis, by=by, panels="source", from_zero=True, is_joined=True
        )
        page.chart("Indices across revisions", chart)
