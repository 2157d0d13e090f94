"""DuckDB's journal, `WAREHOUSE.wal`: commits that a kill or a full disk kept out of the file.

DuckDB ties a journal to its file by name alone. It replays one into whatever file has that name,
deletes it when it creates a file there, and never misses it after a move.
"""

import logging
from contextlib import suppress
from pathlib import Path

import duckdb

from warehouse.errors import OtolithError
from warehouse.store.extracts import is_bundle
from warehouse.store.sql import Connection, scalar

log = logging.getLogger("otolith")

# Tables whose ids run from 1 with no gap, so that a gap reveals a mismatched journal.
_LEDGERS = {
    "meta.loads": "load_id",
    "meta.retractions": "retraction_id",
    "meta.builds": "build_id",
    "released.releases": "release_id",
    "estimates.runs": "run_id",
    "estimates.studies": "study_id",
}


def journal_of(path: Path) -> Path:
    """The path of a warehouse's write-ahead log (`.wal`), whether or not it exists."""
    return path.with_name(f"{path.name}.wal")


def check_orphaned_journals(path: Path, *, read_only: bool) -> None:
    """Warn of a `.wal` file whose warehouse has gone; when writing, raise an error."""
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


def refuse_mismatched_journal(path: Path, con: Connection) -> None:
    """Refuse a `.wal` file that does not belong to the warehouse, as after restoring a backup."""
    if is_bundle(con):  # it keeps the ids of its source, gaps and all
        return
    for table, key in _LEDGERS.items():
        with suppress(duckdb.CatalogException):  # an older format, or no warehouse
            if scalar(con, f"select max({key}) != count(*) from {table}"):
                raise foreign_journal(path, f"with it, the table {table} would have missing rows")


def foreign_journal(path: Path, reason: str) -> OtolithError:
    """The error for a `.wal` file that belongs to another warehouse."""
    return OtolithError(
        f"{journal_of(path)} does not fit {path.name} ({reason}). If the warehouse was restored "
        "from a backup or replaced, move that journal to another folder."
    )
