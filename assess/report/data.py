"""The data of a release, as a model reads them."""

import numpy as np
import pandas as pd

from assess.inputs import Release
from assess.report.catches import add_catch_against_tac, catch_tonnes
from assess.report.charts import AGE, YEAR
from assess.report.indices import index_chart
from assess.report.page import Page
from assess.report.rows import cell_ids, row_names, whole_years, with_gaps
from warehouse.settings.stock import WHOLE_STOCK

FEWEST_PAIRS = FEWEST_YEARS = 5
COMPONENT, SOURCE = ("component", "Component"), ("source", "Source")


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

    draw = page.draw
    _add_landings(page, release, series[series.quantity == "landings"], components)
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
        index_chart(page, cells("index"), series),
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


def _add_landings(page: Page, release: Release, rows: pd.DataFrame, components: list[str]) -> None:
    """Add the landings by component, or their total in a year that lacks some component's."""
    if rows.empty:
        names = [
            name for name in dict.fromkeys(components) if name in set(release.at_age.component)
        ]
        for name in names:
            rows = pd.concat([rows, catch_tonnes(release, [name])])
        rows = rows[rows.basis == "Numbers times weights"] if names else rows
        chart = page.draw.bars(rows, YEAR, ("value", "Catch (t)"), by=COMPONENT)
        return page.chart("Catch, as numbers times weights", chart)
    is_total, wanted = rows.component == WHOLE_STOCK, set(components) - {WHOLE_STOCK}
    counts = rows[~is_total].groupby("year").component.nunique()
    is_split = rows.year.isin(counts.index[counts == len(wanted)])
    has_total = rows.year.isin(rows.year[is_total])
    rows = rows[np.where(is_total, ~is_split, is_split | ~has_total)]
    is_whole = set(rows.component) == {WHOLE_STOCK} and len(release.stock.components) > 1
    title = "Landings of all components together" if is_whole else "Landings"
    page.chart(title, page.draw.bars(rows, YEAR, ("value", "Landings (t)"), by=COMPONENT))


def standardised_proportions(cells: pd.DataFrame) -> pd.DataFrame:
    """Each age's share of its year, less that age's mean share, over its standard deviation."""
    cells = whole_years(cells, ["source"])
    cells = cells.assign(
        share=cells.value / cells.groupby(["source", "year"]).value.transform("sum")
    )
    by_age = (cells := cells.dropna(subset="share")).groupby(["source", "age"]).share
    sd = by_age.transform("std").where(by_age.transform("count") >= FEWEST_YEARS)
    return cells.assign(standardised=(cells.share - by_age.transform("mean")) / sd.where(sd > 1e-9))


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
