"""A warehouse's history, by which two files are told apart or found to share a past."""

from contextlib import suppress

import duckdb

from warehouse.errors import counted
from warehouse.store.sql import Connection, column

# Whatever changes a warehouse adds a row to one of these, or ends a build. Each has its noun, and
# the columns that identify a row in every format and in a copy that withholds its text.
_HISTORY = {
    "meta.migrations": ("migration", "schema_version, created_at"),
    "meta.loads": ("load", "load_id, created_at"),
    "meta.retractions": ("retraction", "retraction_id, created_at"),
    "meta.extensions": ("extension", "extension_id, created_at"),
    "meta.builds": ("build", "build_id, started_at, status"),
    "meta.waivers": ("waiver", "stock, check_name, created_at"),
    "released.releases": ("release", "release_id, created_at"),
    "released.withdrawals": ("withdrawal", "release_id, created_at"),
    "estimates.runs": ("run", "run_id, created_at"),
    "estimates.studies": ("study", "study_id, created_at"),
}

History = dict[str, set[str]]


def history(con: Connection) -> History:
    """Every entry of a warehouse's history, by its noun. The file may be of an older format."""
    found: History = {}
    for table, (noun, key) in _HISTORY.items():
        found[noun] = set()
        with suppress(duckdb.CatalogException):
            found[noun] = set(column(con, f"select concat_ws(' ', {key}) from {table}"))
    return found


def work_only_in(ours: History, theirs: History) -> str:
    """What one history has and another lacks, such as `2 loads, 1 run`; empty if nothing."""
    counts = {noun: len(ours[noun] - theirs[noun]) for noun in ours if noun != "migration"}
    words = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    return words.replace("studys", "studies")
