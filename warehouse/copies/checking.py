"""The checks on a copy before it is trusted, and on the place where it is to go."""

from pathlib import Path

from warehouse.errors import OtolithError, spans
from warehouse.store.catalog import quoted, relations
from warehouse.store.connection import (
    connect,
    explaining_faults,
    published_from,
    refuse_newer,
    stored_version,
)
from warehouse.store.extracts import is_bundle
from warehouse.store.journal import journal_of
from warehouse.store.sql import Connection, records
from warehouse.vetting.release_content import is_unedited


def check_target(target: Path, source: Path) -> None:
    """Refuse to write a copy over its source, a folder or a journal, or beside a journal."""
    if target == source or (target.exists() and source.exists() and target.samefile(source)):
        raise OtolithError(f"{target} is the warehouse itself. Name another file.")
    if target.is_dir():
        raise OtolithError(f"{target} is a folder. Name a file.")
    if target.suffix == ".wal":
        raise OtolithError(f"{target} would be taken for a journal. Choose another name.")
    if journal_of(target).exists():
        raise OtolithError(
            f"{journal_of(target)} holds changes to another file named {target.name}, and DuckDB "
            "would replay them into the new one. Name another file."
        )


def refuse_partial(path: Path, con: Connection, remedy: str) -> None:
    """Refuse any file but a whole warehouse, of a format that this Otolith knows."""
    version = stored_version(con)
    refuse_newer(path, version)
    if version == 0:
        raise OtolithError(f"{path} is not an Otolith warehouse. {remedy}")
    if source := published_from(con):
        raise OtolithError(f"{path} is a published copy of {source}, not a warehouse. {remedy}")
    if is_bundle(con):
        raise OtolithError(f"{path} is a bundle of one run, not a whole warehouse. {remedy}")


def check_releases(con: Connection, source: Path) -> None:
    """Refuse a copy of `source` in which a release that stands no longer matches its hash."""
    standing = "from released.releases"
    if "released.withdrawals" in relations(con):  # an older format has none
        standing += " anti join released.withdrawals using (release_id)"
    edited = [row["release_id"] for row in records(con, standing) if not is_unedited(con, row)]
    if edited:
        raise OtolithError(
            f"In {source}, release {spans(edited)} no longer matches its hash: its tables were "
            "edited after it was vetted. Nothing was written. Use a backup from before the edit, "
            "or withdraw that release."
        )


def check_copy(scratch: Path, source: Path) -> None:
    """Check the releases and the indexes of a new copy, whose tables have all been read."""
    with explaining_faults(source), connect(scratch, read_only=False) as con:
        check_releases(con, source)
        # Only a write reads an index, so each row is taken out and put back, and nothing is kept.
        con.begin()
        sql = "select schema_name, table_name from duckdb_tables() where has_primary_key"
        for row in records(con, sql):
            table = quoted(*row.values())
            con.execute(f"create or replace temp table taken_out as from {table}")
            con.execute(f"delete from {table}; insert into {table} from taken_out")
        con.rollback()
