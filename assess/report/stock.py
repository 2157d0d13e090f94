"""The data manager's page: a stock's findings, its coverage, and what has changed."""

import pandas as pd

from assess.inputs import read_release
from assess.report.data import add_data, add_sampling, row_names
from assess.report.page import Page
from assess.report.provenance import LOADS
from warehouse.building.build_state import fresh_build, latest_build
from warehouse.errors import OtolithError
from warehouse.settings.stock import find_stock
from warehouse.store.connection import Db, reading, warehouse_path
from warehouse.store.extracts import is_extract, refuse_bundle
from warehouse.store.sql import SHEET, Connection, frame, scalar
from warehouse.vetting.findings import findings
from warehouse.vetting.release_content import changes_since, diff
from warehouse.vetting.releases import releases

CHANGES = {
    "change": "Change",
    "component": "Component",
    "quantity": "Quantity",
    "survey": "Survey",
    "year": "Year",
    "age": "Age",
    "old": "Old",
    "new": "New",
    "new_source": "File and line",
}


def _is_built(con: Connection) -> bool:
    build = latest_build(con)
    return build is not None and build["status"] == "complete"


def sampling_cells(stock: str, db: Db) -> pd.DataFrame:
    """The stock's rows of `marts.catch_sampling`, if the last build was complete."""
    with reading(db) as con:
        sql = "from marts.catch_sampling where stock = ?"
        return frame(con, sql, stock) if _is_built(con) else pd.DataFrame()


def add_stock_sampling(page: Page, stock: str, db: Db) -> None:
    """Add the sampling coverage of a stock's landings, or say that this copy leaves it out."""
    with reading(db) as con:
        sql = "select count(*) from meta.loads where stock = ? and kind = 'landings'"
        lacks_raw, has_landings = is_extract(con), scalar(con, sql, stock)
    if not lacks_raw:
        add_sampling(page, sampling_cells(stock, db))
    elif has_landings:
        page.note("This copy leaves out the landings by area and gear, and how they were sampled.")


def add_stock(page: Page, stock: str, db: Db) -> None:
    """Add a stock's findings, coverage, changes and latest data. It needs no run or release."""
    with reading(db) as con:
        refuse_bundle(warehouse_path(db), con)
        components, is_built = find_stock(con, stock).components, _is_built(con)
        try:
            fresh_build(con, stock)
            staleness = None
        except OtolithError as error:
            staleness = str(error)
    listing = releases(stock, db=db)
    standing = listing.release_id[~listing.is_withdrawn].tolist()
    page.section("Findings")
    if staleness:
        page.warning(staleness)
    if is_built:
        _add_findings(page, findings(stock, db=db))
        page.section("Coverage")
        _add_coverage(page, stock, db)
        add_stock_sampling(page, stock, db)
    page.section("What changed")
    _add_changes(page, stock, standing, is_built, db)
    columns = {
        "release_id": "Release",
        "loads": "Loads",
        "created_at": "Vetted (UTC)",
        "created_by": "By",
    }
    if listing.is_withdrawn.any():
        columns["withdrawal_reason"] = "Withdrawn"
    page.table("Releases", listing.iloc[::-1], columns)
    if standing:
        page.section("The latest release")
        add_data(page, read_release(stock, db=db), components)


def _add_findings(page: Page, rows: pd.DataFrame) -> None:
    open_severities = rows.severity[~rows.waived]
    page.note(
        "Open errors, which block a release: {errors}. Warnings: {warnings}. Waived: {waived}.",
        errors=int((open_severities == "error").sum()),
        warnings=int((open_severities == "warning").sum()),
        waived=int(rows.waived.sum()),
    )
    columns = {"severity": "Severity", "year": "Year", "message": "Finding", "file_name": "File"}
    columns |= {"source_line": "Line", "waived": "Waived", "finding_id": "Id"}
    rows = rows.astype({"year": "Int64", "source_line": "Int64"})
    page.table("Findings", rows.assign(severity=rows.severity.map(page.say)), columns)


def _add_coverage(page: Page, stock: str, db: Db) -> None:
    with reading(db) as con:
        rows = frame(
            con,
            """with counts as (
                   select component, quantity, survey, year, count(value) as cells
                   from (from marts.inputs_at_age union all by name from marts.inputs_series)
                   where stock = ? and quantity != 'index_plus_age'
                       and not (origin = 'derived' and regexp_matches(quantity, '_log(it)?_sd$'))
                   group by all having cells > 0
               )
               select *, cells / max(cells) over (partition by component, quantity, survey) as share
               from counts order by component, quantity, survey, year""",
            stock,
        )
    rows["name"] = row_names(rows, rows.quantity, rows.survey)
    chart = page.draw.grid(rows, "name", ("share", "Share of its ages"))
    page.chart("The years that each input has", chart)


def _add_changes(page: Page, stock: str, release_ids: list[int], is_built: bool, db: Db) -> None:
    if not release_ids:
        page.note("The stock has no release yet.")
        return
    last = release_ids[-1]
    with reading(db) as con:
        loads = frame(
            con,
            f"""select loads.*, {SHEET} as sheet, retraction_id is not null as is_retracted
               from meta.loads left join meta.retractions using (load_id)
               join (from released.releases where release_id = ?) as vetted
                   on vetted.created_at < greatest(loads.created_at, retractions.created_at)
               where loads.stock = vetted.stock or loads.stock is null order by load_id""",
            last,
        )
        waiting = changes_since(con, last) if is_built else pd.DataFrame()
    columns = LOADS | {"is_retracted": "Retracted"}
    page.table("Loads and retractions since release {release}", loads, columns, release=last)
    _add_differences(page, "What the last build would change in release {release}", waiting, last)
    if loads.empty and waiting.empty:
        page.note("Nothing has changed since release {release}.", release=last)
    if len(release_ids) > 1:
        changed = diff(release_ids[-2], last, db=db)
        _add_differences(page, "What release {release} changed", changed, last)


def _add_differences(page: Page, title: str, rows: pd.DataFrame, release: int) -> None:
    if len(rows):
        sides = {
            x: rows[f"{x}_value"]
            .map("{:.15g}".format, na_action="ignore")
            .astype("string")
            .fillna(rows[f"{x}_setting"].astype("string"))
            for x in ("old", "new")
        }
        rows = rows.astype({"year": "Int64", "age": "Int64"})
        rows = rows.assign(**sides, change=rows.change.map(page.say))
        page.table(title, rows, CHANGES, release=release)
