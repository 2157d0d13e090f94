"""A read-only copy for SQL clients, so that an open client never blocks a writer."""

import logging
import shutil
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb

from warehouse.building.build_state import is_usable, latest_build, warn_of_unfinished_build
from warehouse.building.planning import edited_tables
from warehouse.building.seals import HASHER
from warehouse.copies.extracting import extracting
from warehouse.copies.without_raw import fill_without_raw
from warehouse.errors import FileInUseError, OtolithError, listed
from warehouse.platforms import is_being_written
from warehouse.store.catalog import file_of
from warehouse.store.connection import (
    Db,
    PathLike,
    connect,
    explaining_faults,
    published_from,
    reading,
    stored_version,
    warehouse_path,
)
from warehouse.store.extracts import is_extract, is_without_raw
from warehouse.store.files import (
    copy_warehouse,
    scratch_for,
    swap_in,
    temporary_folder,
    try_to_remove,
)
from warehouse.store.history import History, history
from warehouse.store.journal import journal_of
from warehouse.store.newer_copies import copies_beside, name_beside
from warehouse.store.sql import Connection, audit_values, insert, records
from warehouse.vetting.release_content import check_unedited

log = logging.getLogger("otolith")


@dataclass(frozen=True)
class _Publication:
    source: str
    without_raw: bool
    history: History | None  # None if the copy is damaged


def publish(file: PathLike, *, without_raw: bool = False, db: Db = None) -> Path:
    """Swap in a read-only copy of the warehouse at `file`. Returns its path.

    `without_raw` leaves out the raw rows, and all else that could show a landing slip. A client
    that has the old copy open keeps reading it until it reconnects. If Windows will not let the old
    copy go, the new one is kept beside it, and its path is returned. Otolith's readers find it.
    """
    source, target = warehouse_path(db), warehouse_path(file)
    with reading(source) as con:
        warn_of_unfinished_build(con)
        _refuse_edits(con)
        lacks_raw, readable = is_extract(con), file_of(con)
    # A file that a writer holds cannot be read on Windows. It may be a warehouse, so it must stay.
    is_locked = target != source and is_being_written(target)
    earlier = None if target == source or is_locked else _published(target)
    if target.exists() and earlier is None and not is_locked:
        raise OtolithError(
            f"{target} exists and is not a published copy, so it is left alone. "
            "Name another file, or remove it first."
        )
    marker: dict[str, Any] = {"source_path": str(source), "without_raw": without_raw or lacks_raw}
    marker |= audit_values()
    with scratch_for(target) as scratch:
        target.parent.mkdir(parents=True, exist_ok=True)
        if without_raw and not lacks_raw:
            with reading(source) as con, extracting(con, source, scratch, target) as extract:
                fill_without_raw(extract)
                extract.mark("meta.publication", marker)
        else:
            copy_warehouse(readable, scratch)
            with explaining_faults(target), connect(scratch, read_only=False) as con:
                con.execute("delete from meta.publication")
                insert(con, "meta.publication", **marker)
                con.execute("checkpoint")  # closing does too, but keeps quiet if it cannot
        written = _deliver(scratch, target, marker["created_at"], is_locked=is_locked)
    if undone := left_undone(target, written, without_raw=without_raw):
        log.warning("%s", undone)
    if earlier and earlier.without_raw and not marker["without_raw"]:
        log.warning(
            "%s was published without raw rows, and now has them, landing slips included. To take "
            "them out, publish again with --without-raw.",
            target,
        )
    return written


def _deliver(new: Path, target: Path, published_at: datetime, *, is_locked: bool) -> Path:
    """Put a finished copy at `target`, or else beside it. Returns where it went."""
    written = name_beside(target, published_at)
    new.chmod(0o444)
    earlier = copies_beside(target)
    if not is_locked:
        # DuckDB would replay on the new copy what a client wrote to the old one.
        journal_of(target).unlink(missing_ok=True)
        with suppress(FileInUseError):
            swap_in(new, target)
            written = target
    if written != target:
        swap_in(new, written)
    for each in earlier:
        try_to_remove(each)
    return written


def left_undone(file: PathLike, written: Path, *, without_raw: bool) -> str | None:
    """What a client kept `publish` from replacing or removing, in words; None if nothing."""
    target = warehouse_path(file)
    old = [each for each in (target, *copies_beside(target)) if each != written]
    if not old:
        return None
    words = (
        f"A program holds {listed(old)}, or you may not replace that, so SQL clients still get old "
        f"data there{', with any landing slips that it has' if without_raw else ''}."
    )
    if written != target:
        reader = "" if is_being_written(target) else ", which Otolith reads in its place"
        words += f" The new copy is {written.name}{reader}."
    return f"{words} Close the program, and publish again."


def _refuse_edits(con: Connection) -> None:
    for release in records(con, "from vetted.releases"):
        check_unedited(con, release)
    build = latest_build(con)
    edited = build and is_usable(con, build) and not is_extract(con) and edited_tables(con, build)
    if edited and edited != [HASHER]:
        raise OtolithError(
            f"There was an edit after the last build, to {listed(edited, 3)}, so nothing is "
            "published. Run `otolith build` first."
        )


def is_up_to_date(file: PathLike, *, without_raw: bool = False, db: Db = None) -> bool:
    """Whether `file` is what `publish` would now make of the warehouse, with the same option."""
    source, target = warehouse_path(db), warehouse_path(file)
    with reading(source) as con:
        wanted = _Publication(str(source), without_raw or is_extract(con), history(con))
    if target == source or is_being_written(target) or copies_beside(target):
        return False
    return _published(target) == wanted


def _history(con: Connection) -> History | None:
    try:
        return history(con)
    except duckdb.Error:  # a damaged copy is one to replace
        return None


def _published(path: Path) -> _Publication | None:
    """What a published copy was made from, and how; None for anything else."""
    if not path.is_file():
        return None
    # A client may hold the old copy's lock, so look at a twin of it.
    with temporary_folder() as folder:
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
                if source is None:
                    return None
                return _Publication(source, is_without_raw(con), _history(con))
        except OtolithError:
            return None
