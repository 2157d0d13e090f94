"""The data manager's page: a stock's findings, its coverage, and what has changed."""

import pandas as pd

from assess.inputs import read_release
from assess.report.addresses import release_address
from assess.report.data import add_data
from assess.report.indices import add_revisions
from assess.report.marts import add_marts, is_built
from assess.report.page import Page
from assess.report.provenance import LOADS, add_loads
from assess.report.rows import row_names
from assess.report.sampling import add_stock_sampling
from warehouse.building.build_state import fresh_build
from warehouse.errors import OtolithError
from warehouse.settings.stock import find_stock
from warehouse.store.connection import Db, reading, warehouse_path
from warehouse.store.extracts import refuse_bundle
from warehouse.store.sql import SHEET, frame
from warehouse.vetting.evidence import TONNES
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


def add_stock(page: Page, stock: str, db: Db) -> None:
    """Add a stock's findings, coverage, changes and latest data. It needs no run or release."""
    with reading(db) as con:
        refuse_bundle(warehouse_path(db), con)
        components, has_marts = find_stock(con, stock).components, is_built(con)
        try:
            fresh_build(con, stock)
            staleness = None
        except OtolithError as error:
            staleness = str(error)
    page.section("Findings")
    if staleness:
        page.warning(staleness)
    if has_marts:
        add_findings(page, findings(stock, db=db))
    add_data_state(page, stock, db)
    listing = releases(stock, db=db)
    add_releases(page, listing)
    if not listing.is_withdrawn.all():
        page.section("The latest release")
        add_data(page, release := read_release(stock, db=db), components)
        add_revisions(page, release, db)
    page.section("Samples and surveys")
    add_marts(page, stock, db)


def add_data_state(page: Page, stock: str, db: Db) -> None:
    """Add the sections on a stock's coverage, and on what its next release would change."""
    with reading(db) as con:
        has_marts = is_built(con)
    if has_marts:
        page.section("Coverage")
        _add_coverage(page, stock, db)
        add_stock_sampling(page, stock, db)
    listing = releases(stock, db=db)
    page.section("What changed")
    _add_changes(page, stock, listing.release_id[~listing.is_withdrawn].tolist(), has_marts, db)


def add_releases(page: Page, listing: pd.DataFrame) -> None:
    """Add the table of a stock's releases, the latest first."""
    columns = {
        "release_id": "Release",
        "loads": "Loads",
        "created_at": "Vetted (UTC)",
        "created_by": "By",
    }
    if listing.is_withdrawn.any():
        columns["withdrawal_reason"] = "Withdrawn"
    rows = listing.iloc[::-1]
    links = {"release_id": [*map(release_address, rows.release_id)]} if page.in_site else None
    page.table("Releases", rows, columns, links=links)


def add_findings(page: Page, rows: pd.DataFrame) -> None:
    """Add the count of the findings that are open, and the table of them all."""
    open_severities = rows.severity[~rows.waived]
    page.note(
        "Open errors, which block a release: {errors}. Warnings: {warnings}. Waived: {waived}.",
        errors=int((open_severities == "error").sum()),
        warnings=int((open_severities == "warning").sum()),
        waived=int(rows.waived.sum()),
    )
    columns = {"severity": "Severity", "year": "Year", "message": "Finding", "check_name": "Check"}
    columns |= {"file_name": "File", "source_line": "Line", "waived": "Waived", "finding_id": "Id"}
    rows = rows.astype({"year": "Int64", "source_line": "Int64"})
    rows = rows.assign(severity=rows.severity.map(page.say))
    page.table("Findings", rows, columns, message="message")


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
    rows["name"] = row_names(rows, rows.quantity.map(page.say.quantity), rows.survey)
    chart = page.draw.grid(rows, "name", ("share", "Share of its ages"))
    page.chart("The years that each input has", chart)


def _add_changes(page: Page, stock: str, release_ids: list[int], has_marts: bool, db: Db) -> None:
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
        waiting = changes_since(con, last) if has_marts else pd.DataFrame()
    if page.in_site and len(waiting):  # until they are vetted, a change may be one slip
        is_slips = waiting.quantity.isin(TONNES)
        waiting.loc[is_slips, ["old_value", "new_value"]] = float("nan")
        if is_slips.any():
            page.note("The values of landings and discards are left out until they are released.")
    columns = LOADS | {"is_retracted": "Retracted"}
    add_loads(page, "Loads and retractions since release {release}", loads, columns, release=last)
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
            .map(lambda value: page.say.decimal(f"{value:.15g}"), na_action="ignore")
            .astype("string")
            .fillna(rows[f"{x}_setting"].astype("string"))
            for x in ("old", "new")
        }
        rows = rows.astype({"year": "Int64", "age": "Int64"})
        rows = rows.assign(**sides, change=rows.change.map(page.say))
        rows["quantity"] = rows.quantity.map(page.say.quantity, na_action="ignore")
        page.table(title, rows, CHANGES, release=release)
