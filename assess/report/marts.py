"""Charts of what the last build derived beyond the release: biology, strata, curves and maps."""

import duckdb
import numpy as np
import pandas as pd

from assess.report.charts import YEAR
from assess.report.data import COMPONENT
from assess.report.maps import map_of
from assess.report.page import Page
from assess.report.rows import last_years, row_names, with_gaps
from assess.result import Z_95
from warehouse.building.build_state import latest_build
from warehouse.store.connection import Db, kept_open, reading
from warehouse.store.sql import Connection, frame

MAPPED_YEARS = 3
MOST_STRATA = 25
MOST_YEARS_AS_LINES = 5
CLASSES_T = [0, *(step * 10.0**power for power in range(-1, 8) for step in (1, 3))]
COHORT = ("cohort", "Cohort")
LENGTH = "Length (mm)"
RATES = {
    ("kg_per_effort", "km2"): "kg per km²",
    ("kg_per_effort", "hour"): "kg per hour",
    ("numbers_per_effort", "km2"): "Fish per km²",
    ("numbers_per_effort", "hour"): "Fish per hour",
}


def is_built(con: Connection) -> bool:
    """Whether the last build was complete."""
    build = latest_build(con)
    return build is not None and build["status"] == "complete"


def mart(name: str, stock: str, db: Db, columns: str = "*") -> pd.DataFrame:
    """A stock's rows of a mart; none if the last build was incomplete, or this copy lacks them."""
    with reading(db) as con:
        try:
            sql = f"select {columns} from marts.{name} where stock = ? order by all"
            return frame(con, sql, stock) if is_built(con) else pd.DataFrame()
        except (duckdb.CatalogException, duckdb.BinderException):
            return pd.DataFrame()


def add_marts(page: Page, stock: str, db: Db) -> None:
    """Add the charts of a stock's marts, with a note that they are not of any one release."""
    before = len(page.blocks)
    page.note("These charts are of the last build, which may differ from a release.")
    with kept_open(db):
        for add in (_add_biology, _add_lengths, _add_catch_curves, _add_strata, _add_maps):
            add(page, stock, db)
    if len(page.blocks) == before + 1:
        page.blocks.pop()


def _add_biology(page: Page, stock: str, db: Db) -> None:
    for table, time, value, se, title, axis in (
        ("maturity_ogives", YEAR, "a50", "a50_se", "Age at 50% maturity, A50", "Age (years)"),
        (
            "maturity_by_cohort",
            COHORT,
            "l50_mm",
            "l50_se_mm",
            "Length at 50% maturity, L50",
            LENGTH,
        ),
    ):
        rows = mart(table, stock, db, f"component, {time[0]} as year, {value} as value, {se} as se")
        if len(rows):
            rows = rows.assign(lower=rows.value - Z_95 * rows.se, upper=rows.value + Z_95 * rows.se)
            rows = with_gaps(rows, ["component"]).rename(columns={"year": time[0]})
            chart = page.draw.lines(rows, time, ("value", axis), by=COMPONENT, from_zero=False)
            page.chart("{what}, with 95% intervals", chart, what=page.say(title))
    if len(rows := mart("condition", stock, db, "component, year, standardised_kn as kn")):
        rows, kn = with_gaps(rows, ["component"]), ("kn", "Relative condition")
        page.chart(
            "Standardised condition", page.draw.lines(rows, YEAR, kn, by=COMPONENT, from_zero=False)
        )


def _add_lengths(page: Page, stock: str, db: Db) -> None:
    kept = "year, length_class_mm, numbers_thousands as fish"
    sources = [("", mart("catch_at_length", stock, db, kept))]
    trawled = mart("trawl_at_length", stock, db, f"survey, {kept}, numbers_per_hour")
    for survey, own in trawled.groupby("survey") if len(trawled) else ():
        is_by_area = own.fish.notna().groupby(own.year).transform("any")
        sources.append(
            (str(survey), own.assign(fish=own.fish.where(is_by_area, own.numbers_per_hour)))
        )
    for survey, rows in sources:
        if len(rows):
            rows = rows.assign(share=rows.fish / rows.groupby("year").fish.transform("sum"))
            share = ("share", "Share of the year")
            if rows.year.nunique() > MOST_YEARS_AS_LINES:
                seen = rows[rows.share > 0]
                chart = page.draw.grid(seen, "length_class_mm", share, name_as=LENGTH)
            else:
                rows, x = rows.assign(source=rows.year.astype(str)), ("length_class_mm", LENGTH)
                chart = page.draw.lines(rows, x, share, by=("source", "Year"))
            page.chart("Length frequencies: {source}", chart, source=survey or page.say("catch"))


def _add_catch_curves(page: Page, stock: str, db: Db) -> None:
    if len(rows := mart("corrected_catch_curves", stock, db)):
        rows["source"] = row_names(rows, rows.survey.astype("string").fillna(page.say("catch")))
        axis = ("log_numbers", "Log numbers over selectivity")
        chart = page.draw.lines(rows, YEAR, axis, by=COHORT, panels="source", from_zero=False)
        page.chart(
            "Catch curves corrected for selectivity. A rising cohort has a negative Z", chart
        )


def _add_strata(page: Page, stock: str, db: Db) -> None:
    kept = "survey, stratum, year, biomass_t, numbers_thousands, in_index"
    for rows in (
        mart("trawl_strata", stock, db, f"'all' as component, {kept}"),
        mart("acoustic_strata", stock, db, f"component, {kept}"),
    ):
        if rows.empty:
            continue
        rows["stratum"] = [
            name if is_in else page.say("{stratum} (left out)", stratum=name)
            for name, is_in in zip(rows.stratum, rows.in_index, strict=True)
        ]
        for source, own in rows.groupby(row_names(rows, rows.survey)):
            has_weights = own.biomass_t.count() >= own.numbers_thousands.count()
            value = ("biomass_t", "Biomass (t)")
            value = value if has_weights else ("numbers_thousands", "Numbers (thousands)")
            sums = own.groupby("stratum")[value[0]].sum()
            shown = own[own.stratum.isin(sums.nlargest(MOST_STRATA).index)]
            page.chart(
                "By stratum: {source}. A blank has no estimate"
                if len(sums) <= MOST_STRATA
                else "By stratum: {source}, in the {count} of {strata} that hold the most. A blank "
                "has no estimate",
                page.draw.grid(shown, "stratum", value, name_as="Stratum"),
                source=source,
                count=MOST_STRATA,
                strata=len(sums),
            )


def _add_maps(page: Page, stock: str, db: Db) -> None:
    hauls = mart("haul_positions", stock, db)
    for (survey, unit), own in hauls.groupby(["survey", "effort_unit"]) if len(hauls) else ():
        own = last_years(own, MAPPED_YEARS)
        has_weights = own.kg_per_effort.count() >= own.numbers_per_effort.count()
        rate = "kg_per_effort" if has_weights else "numbers_per_effort"
        value, named = (rate, RATES[rate, str(unit)]), ("set_id", "Haul")
        chart = map_of(page.draw, own, value, panels="year", named=named)
        page.chart(
            "The last years' hauls: {survey}. A dot caught little or none", chart, survey=survey
        )
    tows = mart("egg_production", stock, db)
    for survey, own in tows[tows["pass"] == 1].groupby("survey") if len(tows) else ():
        value, named = ("daily_eggs_per_m2", "Eggs per m² per day"), ("station", "Station")
        chart = map_of(page.draw, last_years(own, MAPPED_YEARS), value, panels="year", named=named)
        page.chart("The last years' egg tows: {survey}", chart, survey=survey)
    _add_landings_map(page, mart("landings_grid", stock, db))


def _add_landings_map(page: Page, grid: pd.DataFrame) -> None:
    """Only the cells that the rule on confidentiality lets be shown.

    They are given in wide classes, since the year's total less their tonnes would give the rest.
    """
    if grid.empty:
        return
    by_gear = grid.gear.notna().any()
    rows = last_years(grid, 1 if by_gear else MAPPED_YEARS, "first_year")
    rows = rows[rows.status == "shown"]
    periods = rows.first_year.astype(str)
    periods = periods.where(
        rows.first_year == rows.last_year, periods + "-" + rows.last_year.astype(str)
    )
    rows = rows.assign(panel=periods + (", " + rows.gear.astype("string")).fillna(""))
    rows = rows[rows.landings_t > 0].sort_values("landings_t")
    above = np.searchsorted(CLASSES_T, rows.landings_t, side="right").clip(max=len(CLASSES_T) - 1)
    ends = [page.say.cell(float(each)) for each in CLASSES_T]
    rows["tonnes"] = [f"{ends[at - 1]}–{ends[at]}" for at in above]
    chart = map_of(page.draw, rows, ("tonnes", "Landings (t)"), panels="panel")
    page.chart("Where the last years' landings were caught", chart)
    page.note(
        "The map of landings leaves out every cell that is confidential, and landings that have no "
        "position."
    )
