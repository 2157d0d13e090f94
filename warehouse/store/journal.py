"""DuckDB's journal, `WAREHOUSE.wal`: commits that a kill or a full disk kept out of the file.

DuckDB ties a journal to its file by name alone. It replays one into whatever file has that name,
deletes it when it creates a file there, and never misses it after a move.
"""

import logging
from contextlib import suppress
from pathlib import Path

import duckdb

from warehouse.errors import OtolithError
from warehouse.store.sql import Connection, scalar

log = logging.getLogger("otolith")

# Each is numbered from 1 with no gap.
_LEDGERS = {
    "meta.loads": "load_id",
    "meta.retractions": "retraction_id",
    "meta.builds": "build_id",
    "released.releases": "release_id",
    "estimates.runs": "run_id",
    "estimates.studies": "study_id",
}


def journal_of(path: Path) -> Path:
    """Where a warehouse's journal is, when it has one."""
    return path.with_name(f"{path.name}.wal")


def check_left_behind(path: Path, *, read_only: bool) -> None:
    """Warn of a journal beside a warehouse whose own file is gone, and refuse to write."""
    for journal in sorted(path.parent.glob("*.wal")):
        owner = journal.with_suffix("")
        if owner.suffix not in (path.suffix, ".duckdb") or owner.exists():
            continue
        message = (
            f"{journal} holds the last changes to {owner.name}, which is no longer there. If that "
            "warehouse was moved or renamed, put this file beside it, under its name and `.wal`. "
            "If it was deleted, delete this file too."
        )
        if not read_only:
            raise OtolithError(message)
        log.warning("%s", message)


def refuse_foreign(path: Path, con: Connection) -> None:
    """Stop at a journal that does not follow on from its file, as after restoring a backup."""
    for table, key in _LEDGERS.items():
        with suppress(duckdb.CatalogException):  # an older format, or no warehouse
            if scalar(con, f"select max({key}) != count(*) from {table}"):
                raise foreign_journal(path, f"with it, {table} has a gap")


def foreign_journal(path: Path, reason: str) -> OtolithError:
    """The error for a journal of some other file."""
    return OtolithError(
        f"{journal_of(path)} does not fit {path.name} ({reason}). If the warehouse was restored "
        "from a backup or replaced, move that journal to another folder."
    )
