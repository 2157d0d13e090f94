"""Drawing one planned page of a site."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from assess.inputs import read_release
from assess.report import addresses
from assess.report.data import add_data
from assess.report.indices import add_revisions
from assess.report.language import Language
from assess.report.marts import add_marts
from assess.report.page import Page
from assess.report.provenance import add_files
from assess.report.run_contents import RunContents
from assess.report.run_page import add_runs
from assess.report.site.inputs import add_inputs, loads_of
from assess.report.site.overlay import add_overlay
from assess.report.site.plan import PlannedPage, Row, current_runs
from assess.report.site.standing import standings
from assess.report.stock import add_data_state, add_findings, add_releases
from warehouse.copies.slips import safe_rows
from warehouse.store.connection import Db, reading
from warehouse.store.sql import frame
from warehouse.vetting.releases import releases
from warehouse.vetting.standing import discredited, latest_release_id

_TITLES = {"run": "Run {run}", "release": "Release {number}", "overlay": "Compare runs"}


def blank_page(planned: PlannedPage, say: Language) -> Page:
    """A page with only its title, and the links to the pages above it."""
    title = say(_TITLES.get(planned.kind, "{stock}"), run=planned.number, **vars(planned))
    page = Page(title, say, in_site=True)
    page.trail.append((say("All stocks"), addresses.FRONT))
    if planned.kind != "stock":
        page.trail.append((planned.stock, addresses.stock_address(planned.stock)))
    return page


def draw_page(planned: PlannedPage, say: Language, db: Db) -> tuple[str, list[Row]]:
    """A page's HTML; and for a run, what the front page says of it."""
    page = blank_page(planned, say)
    if planned.kind == "run":
        material = _add_run(page, planned, db)
        return page.html(), standings(material, db)
    _PARTS[planned.kind](page, planned, db)
    return page.html(), []


def _add_run(page: Page, planned: PlannedPage, db: Db) -> RunContents:
    material, say = RunContents.read(planned.number, db), page.say
    release_id = material.run.release_id
    with reading(db) as con:
        safe = safe_rows(con)
        waivers = frame(
            con,
            f"""select message, reason, created_by from ({safe["released.waivers"]})
                join ({safe["meta.waivers"]}) using (finding_id)
                where release_id = ? order by created_at""",
            release_id,
        )
    waivers["reason"] = waivers.reason.where(waivers.reason != waivers.message, "")  # both withheld
    material = replace(material, trace=replace(material.trace, waivers=waivers))
    page.title = say("Run {run}", run=material.label)
    page.links = [
        (say("Data and sources"), addresses.release_address(release_id)),
        (say("Compare runs"), addresses.overlay_address(planned.stock)),
    ]
    add_runs(page, [material], db)
    return material


def _add_release(page: Page, planned: PlannedPage, db: Db) -> None:
    release, say = read_release(planned.stock, planned.number, db=db), page.say
    with reading(db) as con:
        alerts = [say.message(each) for each in discredited(con, planned.number)]
        if (latest_release_id(con, planned.stock) or 0) > planned.number:
            alerts.append(say("This is not the latest release of the data."))
        loads = loads_of(con, planned.number)
    if alerts:
        page.lead([], alerts)
    page.section("Inputs")
    add_inputs(page, release, loads, db)
    page.section("Charts")
    page.note("Click a catch, index, maturity or weight to see where it came from.")
    add_data(page, release, release.stock.components)
    add_revisions(page, release, db)
    page.section("Files")
    add_files(page, loads)
    page.links = [(say("Samples and surveys"), page.trail[-1][1] + "#samples-and-surveys")]


def _add_stock(page: Page, planned: PlannedPage, db: Db) -> None:
    stock, facts, say = planned.stock, planned.facts, page.say
    listing, runs = releases(stock, db=db), facts["runs"]
    latest = listing.release_id[~listing.is_withdrawn].tolist()[-1:]
    page.links = [(say("Inputs and sources"), addresses.release_address(x)) for x in latest]
    page.links += [(say("Compare runs"), addresses.overlay_address(stock))] * bool(runs)
    problems = {
        state: [say.message(x["message"]) for x in facts["problems"] if x["state"] == state]
        for state in ("attention", "stale")
    }
    if facts["is_retired"]:
        problems["attention"].append(say("This stock is retired."))
    said = problems["stale"] or [say("Its build, release and runs are up to date.")] * (
        not problems["attention"]
    )
    links = [
        (say("Run {run}", run=x["label"]), addresses.run_address(x["run_id"]))
        for x in current_runs(runs)
    ]
    page.section("Findings")
    page.lead(said, problems["attention"], links)
    if facts["findings"] is not None:
        names = ["severity", "year", "message", "check_name", "file_name", "sheet", "source_line"]
        rows = pd.DataFrame(facts["findings"], columns=[*names, "waived", "finding_id"])
        add_findings(page, rows.astype({"waived": bool}))
        if rows.finding_id.isna().any():
            page.note("`otolith findings` has the text of those that are withheld here.")
    if not facts["is_retired"]:
        add_data_state(page, stock, db)
    page.section("Releases and runs")
    _add_runs_table(page, runs)
    add_releases(page, listing)
    page.section("Samples and surveys")
    add_marts(page, stock, db)


def _add_runs_table(page: Page, runs: list[Row]) -> None:
    if not runs:
        return
    rows, current = pd.DataFrame(runs[::-1]), [each["run_id"] for each in current_runs(runs)]
    rows = rows.assign(
        is_current=rows.run_id.isin(current), status=rows.status.map(page.say.message)
    )
    rows = rows.sort_values("is_current", ascending=False, kind="stable")
    columns = {"run_id": "Run", "name": "Name", "model": "Model", "release_id": "Release"}
    columns |= {"is_current": "Current", "status": "Status", "created_at": "Fitted (UTC)"}
    if rows.parent_run_id.notna().any():
        columns["parent_run_id"] = "Sample of run"
    pages = [*map(addresses.run_address, rows.run_id)]
    links = {"run_id": pages, "name": pages}
    links["release_id"] = [*map(addresses.release_address, rows.release_id)]
    rows = rows.astype({"parent_run_id": "Int64"})
    page.table("Runs", rows, columns | {"created_by": "By"}, links=links)


def _add_overlay(page: Page, planned: PlannedPage, db: Db) -> None:
    add_overlay(page, planned.facts["runs"], db)


_PARTS: dict[str, Callable[[Page, PlannedPage, Db], None]] = {
    "release": _add_release,
    "stock": _add_stock,
    "overlay": _add_overlay,
}
