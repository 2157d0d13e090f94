"""Whether the marts are those of a complete build of today's data and transforms."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warehouse.building.extension import registered_folder
from warehouse.building.extension_faults import extension_fault
from warehouse.building.seals import HASHER, BrokenSeals, broken_seals
from warehouse.building.sources import is_extension_of, is_project_of
from warehouse.errors import OtolithError, listed
from warehouse.store.connection import published_from, stored_version
from warehouse.store.extracts import is_extract
from warehouse.store.sql import Connection, records, scalar

log = logging.getLogger("otolith")

_NOT_COMPLETE = {
    "started": "did not finish",
    "failed": "failed",
    "partial": "left out some models, tests or rows",
}


def latest_build(con: Connection) -> dict[str, Any] | None:
    """The newest row of `meta.builds`."""
    builds = records(con, "from meta.builds order by build_id desc limit 1")
    return builds[0] if builds else None


def is_usable(con: Connection, build: dict[str, Any]) -> bool:
    """Whether a build is complete, and of the warehouse's present format."""
    return bool(build["status"] == "complete" and build["schema_version"] == stored_version(con))


def warn_of_unfinished_build(con: Connection) -> None:
    """Warn if the last build did not complete, so that the marts may mix two builds."""
    if (build := latest_build(con)) and build["status"] != "complete":
        log.warning(
            "The last build %s, so some marts and findings may be those of the build before. "
            "Run `otolith build`.",
            _NOT_COMPLETE[build["status"]],
        )


def fresh_build(con: Connection, stock: str) -> dict[str, Any]:
    """Return the latest build, or raise an error if the stock's marts are out of date."""
    build = latest_build(con)
    if build is None:
        raise OtolithError("The marts have never been built. Run `otolith build` first.")
    for code, reason in staleness(con, build, stock):
        remedy = "Mend that, and build" if code == "no_extension" else "Run `otolith build` first"
        raise OtolithError(f"The marts of {stock} are stale: {reason}. {remedy}.")
    return build


def staleness(
    con: Connection, build: dict[str, Any], stock: str, broken: BrokenSeals | None = None
) -> Iterator[tuple[str, str]]:
    """Each reason why a stock's marts are out of date, as a code and a phrase.

    A caller with many stocks can check their seals in one pass, and give the `broken` ones.
    """
    reasons = list(_ledger_reasons(con, build, stock))
    if is_extract(con):  # it has neither the seals nor the list of the transforms' files
        yield from reasons
        return
    project = project_of(build)
    # A build of an older format kept no list of its files.
    if (
        project
        and build["schema_version"] == stored_version(con)
        and not is_project_of(con, build, project)
    ):
        changed = f"the dbt project in {project} changed after the last build"
        reasons.append(("project_changed", changed))
    if not published_from(con):  # a copy is read where the folder is not
        reasons += _extension_reasons(con, build)
    yield from reasons
    if not reasons:
        broken = broken_seals(con, stock) if broken is None else broken
        edited = broken.get(None, []) + broken.get(stock, [])
        if edited == [HASHER]:
            yield "not_built", "another version of DuckDB sealed the last build"
        elif edited:
            yield "marts_edited", f"there was an edit after the last build, to {listed(edited, 3)}"


def _ledger_reasons(
    con: Connection, build: dict[str, Any], stock: str
) -> Iterator[tuple[str, str]]:
    if build["status"] != "complete":
        code = "build_failed" if build["status"] == "failed" else "build_incomplete"
        yield code, f"the last build {_NOT_COMPLETE[build['status']]}"
    # An agency's model may read any stock.
    ours = "(stock = ? or stock is null or ?)"
    sql = f"select min(load_id) from meta.loads where load_id > ? and {ours}"
    is_extended = build["extension_path"] is not None
    if load_id := scalar(con, sql, build["last_load_id"], stock, is_extended):
        yield "not_built", f"load {load_id} came after the last build"
    sql = f"""select min(load_id) from meta.retractions join meta.loads using (load_id)
              where retraction_id > ? and {ours}"""
    if load_id := scalar(con, sql, build["last_retraction_id"], stock, is_extended):
        yield "not_built", f"load {load_id} was retracted after the last build"
    if build["schema_version"] != stored_version(con):
        yield "not_built", "the warehouse was migrated after the last build"


def _extension_reasons(con: Connection, build: dict[str, Any]) -> Iterator[tuple[str, str]]:
    folder = registered_folder(con)
    if folder and (fault := extension_fault(folder)):
        yield "no_extension", fault
    elif not is_extension_of(con, build, folder):
        what = f"in {folder} changed" if folder else "was removed"
        yield "project_changed", f"the extension {what} after the last build"


def project_of(build: dict[str, Any]) -> Path | None:
    """A build's dbt project, unless it has gone or is on another machine."""
    project = Path(build["project_path"])
    return project if project.is_absolute() and (project / "dbt_project.yml").is_file() else None
