"""The data of a release, as a model reads them."""

import hashlib

import numpy as np
import pandas as pd

from assess.inputs import Release
from assess.report.catches import add_catch_against_tac
from assess.report.charts import AGE, YEAR
from assess.report.page import Page
from assess.result import Z_95
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.store.connection import Db, reading
from warehouse.store.sql import frame

FEWEST_PAIRS = FEWEST_YEARS = 5
MOST_REVISIONS = 7
SOURCE_KEYS = ["component", "survey", "year"]
COMPONENT, SOURCE = ("component", "Component"), ("source", "Source")
INDEX_AXIS = "Index (survey's unit)"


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


def add_data(page: Page, release: Release, components: list[str]) -> None:
    """Add charts of a release's data, for some components and for the whole stock."""
    at_age, series = (
        table[table.component.isin([*components, WHOLE_STOCK]) & table.value.notna()]
        for table in (release.at_age, release.series)
    )
    if page.in_site:
        at_age, series = (table.assign(cell=cell_ids(table)) for table in (at_age, series))

    def cells(*quantities: str) -> pd.DataFrame:
        """The values at age of the first of these quantities that the release has."""
        found = (at_age[at_age.quantity == each] for each in quantities)
        return next((rows for rows in found if len(rows)), at_age.iloc[:0])

    draw, landings = page.draw, series[series.quantity == "landings"]
    if landings.component.nunique() > 1:  # the parts, without their total on top
        landings = landings[landings.component != WHOLE_STOCK]
    is_whole = set(landings.component) == {WHOLE_STOCK} and len(release.stock.components) > 1
    title = "Landings of all components together" if is_whole else "Landings"
    page.chart(title, draw.bars(landings, YEAR, ("value", "Landings (t)"), by=COMPONENT))
    if landings.empty:
        keys = ["component", "year", "age"]
        both = cells("catch").merge(cells("catch_weight"), on=keys)
        tonnes = (both.value_x * both.value_y).groupby([both.component, both.year]).sum()
        rows = tonnes.reset_index(name="value")
        chart = draw.bars(rows, YEAR, ("value", "Catch (t)"), by=COMPONENT)
        page.chart("Catch, as numbers times weights", chart)
    add_catch_against_tac(page, release)
    catch = cells("catch", "catch_proportion")
    size = "Catch (thousands)" if "catch" in set(catch.quantity) else "Proportion"
    page.chart("Catch at age", draw.bubbles(catch, ("value", size), panels="component"))
    surveyed = pd.concat([cells("index"), cells("index_proportion")])
    surveyed = surveyed.drop_duplicates(["component", "survey", "year", "age"])
    totals = surveyed.groupby(["component", "survey", "year"]).value.transform("sum")
    shares = surveyed.value / totals
    surveyed = surveyed.assign(share=shares, source=row_names(surveyed, surveyed.survey))
    page.chart(
        "Survey indices, with 95% intervals where they have a sampling error",
        _index_chart(page, cells("index"), series),
    )
    errors = cells("index_log_sd")
    errors = errors.assign(source=row_names(errors, errors.survey))
    chart = draw.bubbles(errors, ("value", "Sd on the log scale"), panels="source")
    page.chart("Sampling errors of the indices at age", chart)
    chart = draw.bubbles(surveyed, ("share", "Share of the year"), panels="source")
    page.chart("Ages in the surveys", chart)
    both = pd.concat([catch, surveyed], ignore_index=True)
    both["source"] = row_names(both, both.survey.astype("string").fillna(page.say("catch")))
    chart = draw.bubbles(
        standardised_proportions(both),
        ("standardised", "Sds from the age's mean"),
        panels="source",
        signs=("above the mean", "below the mean"),
    )
    page.chart("Standardised proportions at age. A strong cohort shows as a diagonal", chart)
    plus = series[series.quantity == "index_plus_age"]
    indices, keys = cells("index"), ["component", "survey", "year"]
    plus_ages = indices[keys].merge(plus, on=keys, how="left").value.to_numpy()
    counted = pd.concat([cells("catch"), indices[indices.age != plus_ages]])
    counted = counted.assign(source=row_names(counted, counted.survey.fillna(page.say("catch"))))
    page.chart(
        "Cohort consistency: log numbers at each age against the next age a year later",
        draw.lines(_cohort_consistency(counted), AGE, ("correlation", "Correlation"), by=SOURCE),
    )
    maturity = draw.lines(
        cells("maturity"), AGE, ("value", "Share mature"), by=YEAR, panels="component"
    )
    page.chart("Maturity ogives", maturity)
    weights = with_gaps(cells("stock_weight"), ["component", "age"])
    chart = draw.lines(weights, YEAR, ("value", "Weight (kg)"), by=AGE, panels="component")
    page.chart("Stock weights at age", chart)


def _index_chart(page: Page, at_age: pd.DataFrame, series: pd.DataFrame) -> object:
    summed = at_age.groupby(SOURCE_KEYS, as_index=False).value.sum()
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


def standardised_proportions(cells: pd.DataFrame) -> pd.DataFrame:
    """Each age's share of its year, less that age's mean share, over its standard deviation.

    Shares of different ages would not compare, so each `source` keeps the ages that most of its
    years have, and then the years that have all of those.
    """
    years = cells.groupby("source").year.transform("nunique")
    cells = cells[cells.groupby(["source", "age"]).year.transform("nunique") > years / 2]
    by_year = cells.groupby(["source", "year"])
    is_whole = by_year.age.transform("nunique") == cells.groupby("source").age.transform("nunique")
    cells = cells.assign(share=cells.value / by_year.value.transform("sum"))[is_whole]
    by_age = (cells := cells.dropna(subset="share")).groupby(["source", "age"]).share
    sd = by_age.transform("std").where(by_age.transform("count") >= FEWEST_YEARS)
    return cells.assign(standardised=(cells.share - by_age.transform("mean")) / sd.where(sd > 1e-9))


def add_revisions(page: Page, release: Release, db: Db) -> None:
    """Add the indices of which a release changed some year's value, up to this release."""
    with reading(db) as con:
        rows = frame(
            con,
            """select component, survey, age is not null as is_summed, release_id, year,
                   printf('%.7g', fsum(value))::double as value
               from (from released.at_age union all by name from released.series)
               where stock = ? and release_id <= ? and quantity = 'index' and value is not null
               group by all order by all""",
            *(release.stock.stock, release.release_id),
        )
    summed = rows.is_summed.map({True: page.say("sum of ages"), False: ""})
    parts = []
    for source, own in rows.groupby(row_names(rows, rows.survey, summed)):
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


def _cohort_consistency(cells: pd.DataFrame) -> pd.DataFrame:
    """The correlation of a cohort's log numbers at successive ages, without the plus group."""
    cells = cells[(cells.value > 0) & (cells.age < cells.age.max())]
    logs = cells[["source", "year", "age"]].assign(log=np.log(cells.value))
    pairs = logs.merge(
        logs.assign(year=logs.year - 1, age=logs.age - 1), on=["source", "year", "age"]
    )
    rows = [
        (*key, own.log_x.corr(own.log_y))
        for key, own in pairs.groupby(["source", "age"])
        if len(own) >= FEWEST_PAIRS and own.log_x.nunique() > 1 and own.log_y.nunique() > 1
    ]
    return pd.DataFrame(rows, columns=["source", "age", "correlation"])
