"""Which pages a site has, each with a fingerprint of all that it shows."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import assess
import warehouse
from assess.report import addresses
from assess.report.marts import is_built
from warehouse.copies.slips import safe_rows
from warehouse.store.catalog import relations
from warehouse.store.connection import Db, reading
from warehouse.store.extracts import is_extract
from warehouse.store.sql import Connection, records
from warehouse.vetting.standing import discredited
from warehouse.vetting.status import Status, status

Row = dict[str, Any]

_RUNS = """
    select run_id, stock, name, model, release_id, parent_run_id, converged, status, run_key,
        created_at, created_by, run_id || ': ' || name as label,
        release_id in (select release_id from released.withdrawals) as is_withdrawn
    from estimates.runs anti join estimates.refits using (run_id) order by run_id"""
_STUDIES = """
    select stock, coalesce(parent_run_id, run_id) as fit_id, study_id, kind, studies.created_at
    from estimates.studies join estimates.runs using (run_id) order by study_id"""
_RELEASES = """
    select release_id, stock, content_hash, created_at,
        (select reason from released.withdrawals as w where w.release_id = r.release_id) as reason,
        (
            select list(load_id order by load_id) from released.loads
            semi join meta.retractions using (load_id) where loads.release_id = r.release_id
        ) as retracted
    from released.releases as r order by release_id"""
# Advice follows the points and TACs of the latest release, whichever release a run is on.
_ADOPTED = """
    select stock, json_extract(settings, '$.advice')::varchar as advice, (
        select list((component, year, value) order by component, year) from released.series
        where series.release_id = r.release_id and quantity = 'tac'
    )::varchar as tacs
    from released.releases as r anti join released.withdrawals using (release_id)
    qualify release_id = max(release_id) over (partition by stock)
    union all
    select stock, json_extract(settings, '$.advice')::varchar, 'as loaded'
    from raw.stocks anti join meta.retractions using (load_id) where superseded_by is null
    order by all"""
_LOADS = """
    select stock, load_id, loads.created_at, retraction_id
    from meta.loads left join meta.retractions using (load_id) order by load_id"""


@dataclass(frozen=True)
class PlannedPage:
    """A page that the site should have. It is drawn again when its fingerprint changes."""

    address: str
    kind: str
    stock: str
    fingerprint: str
    number: int = 0  # of its run or release
    facts: Row = field(default_factory=dict)  # what it needs that was read for the whole site


@dataclass(frozen=True)
class Plan:
    """The pages of a site, with what its front page needs. The lists of rows are by stock."""

    pages: list[PlannedPage]
    status: Status
    runs: dict[str, list[Row]]
    studies: dict[str, list[Row]]
    findings: dict[str, list[Row]]
    has_findings: bool  # the last build was complete


def current_runs(runs: list[Row]) -> list[Row]:
    """The latest converged fit of each name, as in `estimates.latest_series`."""
    usable = (x for x in runs if x["converged"] and not (x["parent_run_id"] or x["is_withdrawn"]))
    ordered = sorted(usable, key=lambda run: (run["release_id"], run["run_id"]))
    return sorted({run["name"]: run for run in ordered}.values(), key=lambda run: run["run_id"])


def plan_site(lang: str, db: Db) -> Plan:
    """Read what each page of the site rests on."""
    state = status(db=db)
    with reading(db) as con:
        runs, studies, releases, adopted, loads = (
            _by_stock(con, sql) for sql in (_RUNS, _STUDIES, _RELEASES, _ADOPTED, _LOADS)
        )
        has_marts = is_built(con)
        findings = _by_stock(con, safe_rows(con)["qc.findings"]) if has_marts else defaultdict(list)
        marts = _marts(con) if has_marts else defaultdict(list)
        for release in (each for own in releases.values() for each in own):
            release["discredits"] = discredited(con, release["release_id"])
    software, pages = [lang, _software()], []

    def add(
        address: str, kind: str, stock: str, shown: object, number: int = 0, **facts: Any
    ) -> None:
        text = json.dumps([software, kind, stock, shown, facts], default=str)
        fingerprint = hashlib.sha256(text.encode()).hexdigest()
        pages.append(PlannedPage(address, kind, stock, fingerprint, number, facts))

    for stock in sorted({*state.stocks.stock, *releases}):
        latest = max((x["release_id"] for x in releases[stock] if x["reason"] is None), default=0)
        for run in runs[stock]:
            fit_id = run["parent_run_id"] or run["run_id"]
            family = [x for x in runs[stock] if fit_id in (x["run_id"], x["parent_run_id"])]
            own = [x for x in studies[stock] if x["fit_id"] == fit_id]
            behind = [x for x in releases[stock] if x["release_id"] <= run["release_id"]]
            shown = [family, own, behind, adopted[stock], run["release_id"] < latest]
            add(addresses.run_address(run["run_id"]), "run", stock, shown, run["run_id"])
        for place, release in enumerate(releases[stock]):
            number, so_far = release["release_id"], releases[stock][: place + 1]
            add(
                addresses.release_address(number),
                "release",
                stock,
                [so_far, number < latest],
                number,
            )
        if runs[stock]:
            add(addresses.overlay_address(stock), "overlay", stock, None, runs=runs[stock])
        problems = state.problems[state.problems.stock == stock]
        add(
            addresses.stock_address(stock),
            "stock",
            stock,
            [marts[stock], loads[stock], loads[None], releases[stock]],
            problems=problems[["state", "message"]].to_dict("records"),
            is_retired=stock not in set(state.stocks.stock),
            findings=_without_withheld_ids(findings[stock]) if has_marts else None,
            runs=runs[stock],
        )
    return Plan(pages, state, runs, studies, findings, has_marts)


def _by_stock(con: Connection, sql: str) -> defaultdict[Any, list[Row]]:
    found = defaultdict(list)
    for row in records(con, sql):
        found[row["stock"]].append(row)
    return found


def _marts(con: Connection) -> defaultdict[Any, list[Row]]:
    """What tells whether each stock's marts have changed: their seals, or else the build."""
    if "meta.build_seals" in relations(con) and not is_extract(con):
        return _by_stock(con, "from meta.build_seals order by all")
    builds = records(con, "select max(build_id), max(started_at) from meta.builds")
    return defaultdict(lambda: builds)


def _without_withheld_ids(findings: list[Row]) -> list[Row]:
    """The findings in a settled order. A stand-in id would move with other stocks' findings."""
    rows = [
        row | {"finding_id": None} if row["finding_id"].startswith("withheld") else row
        for row in findings
    ]
    return sorted(rows, key=lambda x: (x["severity"], x["check_name"], x["year"] or 0, str(x)))


def _software() -> str:
    """A hash of the code that draws a page, and that works out any advice which is not stored."""
    digest = hashlib.sha256(version("vl-convert-python").encode())
    for package in (assess, warehouse):
        for file in sorted(Path(str(package.__file__)).parent.rglob("*")):
            if file.suffix in (".py", ".toml", ".html", ".css", ".js"):
                digest.update(file.read_bytes())
    return digest.hexdigest()
