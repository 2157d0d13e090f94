"""Writing whole files, so that a reader sees the old one or the new one and never a part."""

import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from warehouse.errors import OtolithError, listed
from warehouse.store.catalog import quoted
from warehouse.store.connection import connect, explaining_faults
from warehouse.store.journal import journal_of

# No write takes this long, so such a scratch file is what a kill left.
ABANDONED_AFTER_S = 6 * 3600


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary path, which atomically replaces `target` if the block succeeds."""
    scratch = target.with_name(f"otolith-{uuid.uuid4().hex[:12]}.partial")
    _remove_abandoned(target.parent)
    try:
        yield scratch
        flush(scratch)
        scratch.replace(target)
    except OSError as error:
        raise OtolithError(f"Could not write {target}: {error.strerror}.") from None
    finally:
        for leftover in (scratch, journal_of(scratch)):
            if leftover.exists():
                leftover.unlink()


def flush(path: Path) -> None:
    """Wait until a file's contents are on the disk."""
    with path.open("rb") as written:
        os.fsync(written.fileno())


def _remove_abandoned(folder: Path) -> None:
    for scratch in folder.glob(f"otolith-{'[0-9a-f]' * 12}.partial*"):
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > ABANDONED_AFTER_S:
                scratch.unlink()


def write_folder(
    folder: Path, texts: Mapping[str, str | Callable[[Path], None]], *, replace: bool
) -> None:
    """Write files into a folder, which may be new. After a failure, it is as it was.

    Each file is a text, or a function that writes to a path.
    """
    if folder.exists() and not folder.is_dir():
        raise OtolithError(f"{folder} is a file. Name a folder.")
    if folders := [name for name in texts if (folder / name).is_dir()]:
        raise OtolithError(f"{folder / folders[0]} is a folder. Move it, or write elsewhere.")
    existing = [name for name in texts if os.path.lexists(folder / name)]
    if existing and not replace:
        raise OtolithError(
            f"{folder} already holds {listed(existing, most=3)}. Name another folder, or add "
            "--replace to overwrite."
        )
    scratch = folder / f"otolith-{uuid.uuid4().hex[:12]}.partial"
    try:
        with ExitStack() as undo:
            for each in reversed([folder, *folder.parents]):
                if not each.exists():
                    each.mkdir()
                    undo.callback(each.rmdir)
            scratch.mkdir()
            undo.callback(shutil.rmtree, scratch)
            for name, text in texts.items():
                if callable(text):
                    text(scratch / name)
                else:
                    (scratch / name).write_bytes(text.encode())
            for name in existing:
                old = (folder / name).rename(scratch / f"{name}.old")
                undo.callback(old.rename, folder / name)
            for name in texts:
                undo.callback((scratch / name).rename(folder / name).unlink)
            undo.pop_all()
        shutil.rmtree(scratch)
    except OSError as error:
        raise OtolithError(f"Could not write into {folder}: {error.strerror}.") from None


def copy_warehouse(source: Path, target: Path) -> None:
    """Copy a warehouse's file while no process can write to it, unless it is damaged."""
    while True:
        with connect(source, read_only=True):
            if not journal_of(source).exists():
                shutil.copyfile(source, target)
                break
        join_journal(source)
    check_blocks(target, source)


def check_blocks(copy: Path, source: Path) -> None:
    """Read every table of a new copy of `source`, and refuse it if a block is damaged."""
    # DuckDB checks a block only when it reads it, and a bad copy must not replace a good one.
    with explaining_faults(source), connect(copy, read_only=True) as con:
        tables = con.execute("select schema_name, table_name from duckdb_tables()").fetchall()
        for names in tables:
            con.execute(f"select bit_xor(hash(*columns(*))) from {quoted(*names)}")


def join_journal(path: Path) -> None:
    """Move the commits that a killed writer left in the journal into the file."""
    with explaining_faults(path), connect(path, read_only=False) as con:
        con.execute("checkpoint")
