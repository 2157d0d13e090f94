"""A read-only copy for SQL clients, so that an open client never blocks a writer."""

import shutil
import tempfile
from pathlib import Path

import duckdb

from warehouse.building.build_state import warn_of_unfinished_build
from warehouse.errors import OtolithError
from warehouse.store.connection import (
    Db,
    PathLike,
    connect,
    explaining_faults,
    migrations,
    published_from,
    reading,
    stored_version,
    warehouse_path,
)
from warehouse.store.files import copy_warehouse, replacing
from warehouse.store.journal import journal_of
from warehouse.store.sql import Connection, audit_values, insert, scalar

# Whatever changes a warehouse adds a row to one of these, or ends a build.
_HISTORY = ("meta.migrations", "meta.loads", "meta.retractions", "meta.builds", "meta.waivers",
            "released.releases", "estimates.runs", "estimates.studies")  # fmt: skip


def publish(file: PathLike, *, db: Db = None) -> Path:
    """Swap in a read-only copy of the warehouse at `file`. Returns its path.

    A client that has the old copy open keeps reading it until it reconnects.
    """
    source, target = warehouse_path(db), warehouse_path(file)
    with reading(source) as con:
        warn_of_unfinished_build(con)
    if target.exists() and (target == source or _published(target) is None):
        raise OtolithError(
            f"{target} exists and is not a published copy, so it is left alone. "
            "Name another file, or remove it first."
        )
    with replacing(target) as scratch:
        target.parent.mkdir(parents=True, exist_ok=True)
        copy_warehouse(source, scratch)
        with explaining_faults(target), connect(scratch, read_only=False) as con:
            con.execute("delete from meta.publication")
            insert(con, "meta.publication", source_path=str(source), **audit_values())
            con.execute("checkpoint")  # closing does too, but keeps quiet if it cannot
        scratch.chmod(0o444)
        # DuckDB would replay on the new copy what a client wrote to the old one.
        journal_of(target).unlink(missing_ok=True)
    return target


def is_up_to_date(file: PathLike, *, db: Db = None) -> bool:
    """Whether `file` is a published copy of the warehouse as it now stands."""
    source, target = warehouse_path(db), warehouse_path(file)
    with reading(source) as con:
        history = _history(con)
    return target != source and _published(target) == (str(source), history)


def _history(con: Connection) -> list[object]:
    """Hashes of the history tables, which are equal only for warehouses with the same history."""
    if stored_version(con) != len(migrations()):
        return []
    try:
        return [scalar(con, f"select bit_xor(hash(done)) from {each} as done") for each in _HISTORY]
    except duckdb.Error:  # a damaged copy is one to replace
        return []


def _published(path: Path) -> tuple[str, list[object]] | None:
    """The source and the history of a published copy; None for anything else."""
    if not path.is_file():
        return None
    # A client may hold the old copy's lock, so look at a twin of it.
    with tempfile.TemporaryDirectory(prefix="otolith-") as folder:
        try:
            twin = Path(shutil.copyfile(path, Path(folder) / "twin.duckdb"))
        except OSError as error:
            raise OtolithError(
                f"Cannot copy {path} into {tempfile.gettempdir()} to see what it is: "
                f"{error.strerror}. It is left alone."
            ) from None
        try:
            with connect(twin, read_only=True) as con:
                source = published_from(con) if stored_version(con) > 0 else None
                return None if source is None else (source, _history(con))
        except OtolithError:
            return None
