"""A read-only copy for SQL clients, so that an open client never blocks a writer."""

import shutil
import tempfile
from pathlib import Path

from warehouse.build_state import warn_of_unfinished_build
from warehouse.connection import (
    Db,
    PathLike,
    connect,
    explaining_faults,
    published_from,
    reading,
    stored_version,
    warehouse_path,
)
from warehouse.errors import OtolithError
from warehouse.files import copy_warehouse, replacing
from warehouse.sql import insert, signature


def publish(file: PathLike, *, db: Db = None) -> Path:
    """Swap in a read-only copy of the warehouse at `file`. Returns its path.

    A client that has the old copy open keeps reading it until it reconnects.
    """
    source, target = warehouse_path(db), warehouse_path(file)
    with reading(source) as con:
        warn_of_unfinished_build(con)
    if target.exists() and (target == source or not _is_published(target)):
        raise OtolithError(
            f"{target} exists and is not a published copy, so it is left alone. "
            "Name another file, or remove it first."
        )
    with replacing(target) as scratch:
        copy_warehouse(source, scratch)
        with explaining_faults(target), connect(scratch, read_only=False) as con:
            con.execute("delete from meta.publication")
            insert(con, "meta.publication", source_path=str(source), **signature())
            con.execute("checkpoint")  # closing does too, but keeps quiet if it cannot
        scratch.chmod(0o444)
    return target


def _is_published(path: Path) -> bool:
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
                return stored_version(con) > 0 and published_from(con) is not None
        except OtolithError:
            return False
