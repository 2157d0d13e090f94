"""How a population model fits its data, and its selectivity, M and q."""

import numpy as np
import pandas as pd

from assess.report.charts import AGE, YEAR
from assess.report.indices import INDEX_AXIS
from assess.report.page import INTERVAL, Page
from assess.report.rows import row_names
from assess.report.run_contents import RunContents
from assess.result import Z_95
from assess.studies.diagnostics.findings import SOURCES
from warehouse.settings.stock import WHOLE_STOCK


def with_source(page: Page, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of observations, with a name for each one's source."""
    kinds = rows.quantity.map(SOURCES).map(page.say, na_action="ignore")
    return rows.assign(source=row_names(rows, rows.survey, kinds))


def add_fits(page: Page, material: RunContents) -> None:
    """Add charts of the observed and fitted indices, and of the residuals."""
    rows, draw = material.fit.residuals, page.draw
    indices = with_source(page, rows[rows.quantity == "index"])
    totals = indices.groupby(["source", "year"], as_index=False)[["observed", "predicted"]].sum()
    chart = draw.lines(
        totals, YEAR, ("predicted", INDEX_AXIS), panels="source", observed="observed"
    )
    page.chart("Indices as observed (points) and fitted (lines), summed over ages", chart)
    ahead = material.table("one_step_residuals")
    kind = page.say("One-step-ahead residuals" if len(ahead) else "Standardised residuals")
    rows = with_source(page, ahead if len(ahead) else rows.assign(residual=rows.standardised))
    size = ("residual", "Residual (sd)")
    at_age, totals = rows[rows.age.notna()], rows[rows.age.isna()]
    page.chart("{what} at age", draw.bubbles(at_age, size, panels="source"), what=kind)
    page.chart("{what} of totals", draw.points(totals, YEAR, size, panels="source"), what=kind)


def add_rates(page: Page, material: RunContents) -> None:
    """Add the fishery's selectivity, natural mortality and the surveys' catchability."""
    cells, draw = material.run.at_age, page.draw
    if cells.component.nunique() > 1:  # the total's rates are only means of the others
        cells = cells[cells.component != WHOLE_STOCK]
    f = cells.loc[cells.quantity == "f", ["component", "year", "age", "estimate"]]
    f["estimate"] /= f.groupby(["component", "year"]).estimate.transform("max")
    axis = ("estimate", "F over the year's largest")
    page.chart("Selectivity of the fishery", draw.lines(f, AGE, axis, by=YEAR, panels="component"))
    add_natural_mortality(page, cells)
    rows = material.run.parameters
    q = rows[rows.name.isin(["log_q", "log_q_change"])]
    q = q.assign(
        source=row_names(q, q.survey),
        estimate=np.exp(q.estimate),
        lower=np.exp(q.estimate - Z_95 * q.se),
        upper=np.exp(q.estimate + Z_95 * q.se),
    )
    axis, walks = ("estimate", "q (index per unit of stock)"), q[q.year.notna()]
    chart = draw.points(q[q.age.notna()], AGE, axis, panels="source")
    page.chart("Catchability at the first age of each group, with 95% intervals", chart)
    for name, title, y in (
        ("log_q", "Catchability over time", axis),
        ("log_q_change", "Change in catchability", ("estimate", "q over the first year's")),
    ):
        chart = draw.lines(walks[walks.name == name], YEAR, y, panels="source")
        page.chart("{what}, with 95% intervals", chart, what=page.say(title))
    columns = {"source": "Survey", "estimate": "q"} | INTERVAL
    page.table("Catchability", q[q.age.isna() & q.year.isna()], columns)


def add_natural_mortality(page: Page, cells: pd.DataFrame) -> None:
    """Add a chart of M by age group, with intervals if there are at most three groups."""
    m = _age_groups(cells[cells.quantity == "natural_mortality"])
    m = m.drop(columns=["lower", "upper"]) if m.ages.nunique() > 3 else m
    chart = page.draw.lines(
        m, YEAR, ("estimate", "M (per year)"), by=("ages", "Ages"), panels="component"
    )
    page.chart("Natural mortality", chart)


def _age_groups(m: pd.DataFrame) -> pd.DataFrame:
    """One series of M for each group of consecutive ages that share it."""
    wide = m.pivot(index=["component", "year"], columns="age", values="estimate")
    is_first = ~np.isclose(wide, wide.shift(axis=1)).all(axis=0)
    ages = pd.Series(wide.columns, wide.columns).groupby(is_first.cumsum())
    first, last = ages.transform("min"), ages.transform("max")
    names = first.astype(str) + ("-" + last.astype(str)).where(last > first, "")
    firsts = m[m.age == m.age.map(first)]
    return firsts.assign(ages=firsts.age.map(names)).sort_values(["age", "year"])
