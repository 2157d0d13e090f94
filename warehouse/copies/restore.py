"""`restore`: putting a backup in the warehouse's place, and keeping what was there."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import duckdb

from warehouse.copies.checking import check_copy, refuse_partial
from warehouse.errors import OtolithError, WarehouseBusyError, counted
from warehouse.platforms import copy_owner
from warehouse.store.connection import (
    IF_DAMAGED,
    IF_NO_WAREHOUSE,
    Db,
    PathLike,
    check_journals,
    connect,
    explaining_faults,
    migrations,
    published_from,
    stored_version,
    warehouse_path,
)
from warehouse.store.extracts import is_bundle
from warehouse.store.files import check_blocks, flush, join_journal, replacing
from warehouse.store.history import History, history, work_only_in
from warehouse.store.journal import journal_of
from warehouse.store.migrate import migrate_scratch
from warehouse.store.pending import waiting_files
from warehouse.store.sql import Connection, scalar

log = logging.getLogger("otolith")


@dataclass(frozen=True)
class Restored:
    """The result of `restore`."""

    path: Path  # the warehouse
    kept: Path | None  # the file that was in its place, if there was one
    newer_work: str | None  # what only that file has, in words; None if it could not be read


def restore(file: PathLike, *, db: Db = None) -> Restored:
    """Check a backup, and put a copy of it in the warehouse's place, in today's format.

    The backup is not changed. The file that it replaces is kept under a new name, with its journal.
    """
    source, path = warehouse_path(file), warehouse_path(db)
    _check_names(source, path)
    with ExitStack() as held, ExitStack() as undo:
        with replacing(path) as scratch:
            path.parent.mkdir(parents=True, exist_ok=True)
            with _advising_on_a_backup():
                version, restored = _prepare(source, scratch)
            _copy_access(path if path.exists() else source, scratch, keep_owner=path.exists())
            flush(scratch)  # now, so that the warehouse is missing only between two renames
            replaced = held.enter_context(_holding(path))
            kept = _unused_name(path)
            moves = {path: kept, journal_of(path): journal_of(kept)}
            moves = {old: new for old, new in moves.items() if old.exists()}
            for old, new in moves.items():
                undo.callback(old.rename(new).replace, old)
        undo.pop_all()
    newer = None if replaced is None else work_only_in(replaced, restored)
    result = Restored(path, moves.get(path), newer)
    log.info("Restored %s from %s.", path, source)
    _say_what_was_kept(result, moves.get(journal_of(path)))
    if replaced and replaced["extension"] - restored["extension"]:
        log.warning(
            "The backup is from before the last `otolith extend`, so builds may now leave out your "
            "own models and checks. Run `otolith extend FOLDER` again."
        )
    if version < len(migrations()):
        log.warning(
            "The backup has schema version %d, and was migrated. Run `otolith build`.", version
        )
    if waiting := waiting_files(path):
        log.warning(
            "%s still holds %s. `otolith recover` stores those whose release the backup has.",
            *(waiting[0].parent, counted(len(waiting), "result")),
        )
    return result


def _check_names(source: Path, path: Path) -> None:
    if not source.is_file():
        raise OtolithError(f"There is no backup at {source}.")
    if path.is_dir():
        raise OtolithError(f"{path} is a folder. Name the warehouse's file with --db.")
    if path.exists() and path.samefile(source):
        raise OtolithError(f"{source} is the warehouse itself. Name a backup of it.")
    if path.suffix == ".wal":
        raise OtolithError(f"{path} is a journal's name. Name the warehouse's file with --db.")


@contextmanager
def _advising_on_a_backup() -> Iterator[None]:
    """Reword the advice on a bad file, which was written for a warehouse."""
    try:
        yield
    except OtolithError as error:
        fault = str(error).removesuffix(IF_DAMAGED).removesuffix(IF_NO_WAREHOUSE)
        if fault == str(error):
            raise
        raise OtolithError(f"{fault}Nothing was restored. Name another backup.") from None


def _prepare(source: Path, scratch: Path) -> tuple[int, History]:
    """Make a checked copy of a backup, in today's format. Returns its old version and history."""
    check_journals(source, read_only=True)
    with explaining_faults(source), connect(source, read_only=True) as con:
        refuse_partial(source, con, "Name a file made by `otolith backup`.")
        version, entries = stored_version(con), history(con)
        if has_journal := journal_of(source).exists():
            log.warning("The changes in %s are restored too.", journal_of(source))
            shutil.copyfile(journal_of(source), journal_of(scratch))
        scratch.touch(mode=0o600)
        shutil.copyfile(source, scratch)
    if has_journal:
        join_journal(scratch)
    check_blocks(scratch, source)
    check_copy(scratch, source)
    if version < len(migrations()):
        migrate_scratch(scratch, source)
    return version, entries


def _copy_access(model: Path, scratch: Path, *, keep_owner: bool) -> None:
    state = model.stat()
    scratch.chmod(state.st_mode & 0o777 | 0o600)  # a backup may be read-only
    if keep_owner:
        copy_owner(state, scratch)


@contextmanager
def _holding(path: Path) -> Iterator[History | None]:
    """Keep writers from the warehouse, once nobody has it open. Yields its history, if it reads."""
    if not path.exists():
        yield None
        return
    # Only a writer must wait for readers. But it replays the journal, which must therefore fit.
    with _if_readable():
        check_journals(path, read_only=True)
        connect(path, read_only=False).close()
    with ExitStack() as held:
        entries, refusal = None, None
        with _if_readable():
            con = held.enter_context(connect(path, read_only=True))
            refusal = _why_not_replaced(con)
            entries = history(con)
        if refusal:
            raise OtolithError(
                f"{path} {refusal}, so it is left alone. Name the warehouse with --db."
            )
        yield entries


@contextmanager
def _if_readable() -> Iterator[None]:
    """Pass over a damaged warehouse, which is the usual reason to restore."""
    try:
        yield
    except WarehouseBusyError:
        raise
    except (OtolithError, duckdb.Error):
        pass


def _why_not_replaced(con: Connection) -> str | None:
    if stored_version(con) == 0:
        has_tables = scalar(con, "select count(*) from information_schema.tables")
        return "holds other data" if has_tables else None
    if published_from(con):
        return "is a published copy"
    return "is a bundle" if is_bundle(con) else None


def _unused_name(path: Path) -> Path:
    stem = f"{path.name}.replaced-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    names = (path.with_name(f"{stem}{f'-{n}' if n > 1 else ''}.backup") for n in count(1))
    return next(name for name in names if not (name.exists() or journal_of(name).exists()))


def _say_what_was_kept(result: Restored, journal: Path | None) -> None:
    if result.kept and result.newer_work:
        log.warning(
            "The warehouse had work that the backup lacks: %s. It is kept in %s. New loads, "
            "releases and runs will take the same numbers again.",
            *(result.newer_work, result.kept),
        )
    elif result.kept and result.newer_work is None:
        log.warning(
            "The file that was there could not be read, and may hold newer work. It is kept as %s.",
            result.kept,
        )
    elif result.kept:
        log.info("The file that was there had no newer work. It is kept as %s.", result.kept)
    if journal:
        log.warning("The journal that was there may hold newer work. It is kept as %s.", journal)
