"""Whether the marts are those of a complete build of today's data and transforms."""

import hashlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warehouse.errors import OtolithError
from warehouse.store.connection import stored_version
from warehouse.store.sql import Connection, records, scalar

log = logging.getLogger("otolith")

_NOT_COMPLETE = {
    "started": "did not finish",
    "failed": "failed",
    "partial": "left out some models or tests",
}


def transforms_hash(project: Path) -> str:
    """A hash of a dbt project's files. The macro `begin_build` computes the same one."""
    files = [project / "dbt_project.yml", *(project / "transforms").rglob("*")]
    hashes = {
        file.relative_to(project).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
        for file in files
        if file.suffix in (".sql", ".yml", ".py") and file.is_file()
    }
    listing = "\n".join(f"{name} {hashes[name]}" for name in sorted(hashes))
    return hashlib.sha256(listing.encode()).hexdigest()


def latest_build(con: Connection) -> dict[str, Any] | None:
    """The newest row of `meta.builds`."""
    builds = records(con, "from meta.builds order by build_id desc limit 1")
    return builds[0] if builds else None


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
    for _, reason in staleness(con, build, stock):
        raise OtolithError(f"The marts of {stock} are stale: {reason}. Run `otolith build` first.")
    return build


def staleness(con: Connection, build: dict[str, Any], stock: str) -> Iterator[tuple[str, str]]:
    """Each reason why a stock's marts are out of date, as a code and a phrase."""
    if build["status"] != "complete":
        code = "build_failed" if build["status"] == "failed" else "build_incomplete"
        yield code, f"the last build {_NOT_COMPLETE[build['status']]}"
    ours = "(stock = ? or stock is null)"
    sql = f"select min(load_id) from meta.loads where load_id > ? and {ours}"
    if load_id := scalar(con, sql, build["last_load_id"], stock):
        yield "not_built", f"load {load_id} came after the last build"
    sql = f"""select min(load_id) from meta.retractions join meta.loads using (load_id)
              where retraction_id > ? and {ours}"""
    if load_id := scalar(con, sql, build["last_retraction_id"], stock):
        yield "not_built", f"load {load_id} was retracted after the last build"
    if build["schema_version"] != stored_version(con):
        yield "not_built", "the warehouse was migrated after the last build"
    project = project_of(build)
    if project and transforms_hash(project) != build["transforms_hash"]:
        yield "project_changed", f"the dbt project in {project} changed after the last build"


def project_of(build: dict[str, Any]) -> Path | None:
    """A build's dbt project, unless it has gone or is on another machine."""
    project = Path(build["project_path"])
    return project if project.is_absolute() and (project / "dbt_project.yml").is_file() else None
