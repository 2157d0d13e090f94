"""Writing whole files, so that a reader sees the old one or the new one and never a part."""

import os
import shutil
import stat
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from warehouse.errors import FileInUseError, OtolithError, listed
from warehouse.platforms import may_be_in_use
from warehouse.store.catalog import quoted
from warehouse.store.connection import connect, explaining_faults
from warehouse.store.file_names import check_file_name
from warehouse.store.journal import journal_of

# No write takes this long, so such a scratch file is what a kill left.
ABANDONED_AFTER_S = 6 * 3600
# A virus scanner or an indexer opens each new file for a moment.
BRIEF_USE_S = 2.0


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary path, which replaces `target` whole if the block succeeds."""
    with scratch_for(target) as scratch:
        yield scratch
        swap_in(scratch, target)


def write_whole(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, and make its folder if need be."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OtolithError(f"Cannot make the folder {path.parent}: {error.strerror}.") from None
    with replacing(path) as scratch:
        scratch.write_bytes(content)


@contextmanager
def scratch_for(target: Path) -> Iterator[Path]:
    """Yield a temporary path beside `target`, and remove whatever is left there afterwards."""
    check_file_name(target)
    scratch = _scratch_in(target.parent)
    _remove_abandoned(target.parent)
    try:
        yield scratch
    except OSError as error:
        raise OtolithError(f"Could not write {target}: {error.strerror}.") from None
    finally:
        for leftover in (scratch, journal_of(scratch)):
            try_to_remove(leftover)


def _scratch_in(folder: Path) -> Path:
    return folder / f"otolith-{uuid.uuid4().hex[:12]}.partial"


def swap_in(new: Path, target: Path) -> None:
    """Put a finished file in `target`'s place, even if that is read-only or a client reads it."""
    flush(new)
    deadline = time.monotonic() + BRIEF_USE_S
    while True:
        try:
            return _replace(new, target)
        except OSError as error:
            if not may_be_in_use(error):
                raise
            if time.monotonic() >= deadline:
                raise FileInUseError(
                    f"Could not replace {target}: {error.strerror}. If a program has it open, "
                    "close that, and run the command again."
                ) from None
        time.sleep(0.1)


def _replace(new: Path, target: Path) -> None:
    try:
        new.replace(target)
    except OSError as error:
        if not (may_be_in_use(error) and target.is_file()):
            raise
        # Windows replaces neither a read-only file nor an open one, but it can often rename them.
        old = target.rename(_scratch_in(target.parent))
        try:
            new.rename(target)
        except BaseException:
            old.rename(target)
            raise
        try_to_remove(old)


def try_to_remove(path: Path) -> None:
    """Delete a file or a folder if the system lets it go. Windows keeps what is read-only."""
    is_folder = path.is_dir() and not path.is_symlink()
    remove: Callable[[Path], None] = shutil.rmtree if is_folder else Path.unlink
    with suppress(OSError):
        remove(path)
    if os.path.lexists(path):
        for each in [path, *(path.rglob("*") if is_folder else ())]:
            with suppress(OSError):
                if not each.is_symlink():
                    each.chmod(each.stat().st_mode | stat.S_IWUSR)
        with suppress(OSError):
            remove(path)


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """A working folder. A file in it that a virus scanner still holds at the end fails nothing."""
    return tempfile.TemporaryDirectory(prefix="otolith-", ignore_cleanup_errors=True)


def flush(path: Path) -> None:
    """Wait until a file's contents are on the disk."""
    with ExitStack() as stack:
        if not (mode := path.stat().st_mode) & stat.S_IWUSR:
            path.chmod(mode | stat.S_IWUSR)
            stack.callback(path.chmod, mode)
        # Windows syncs only a file that is open for writing.
        os.fsync(stack.enter_context(path.open("r+b")).fileno())


def _remove_abandoned(folder: Path) -> None:
    for scratch in folder.glob(f"otolith-{'[0-9a-f]' * 12}.partial*"):
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > ABANDONED_AFTER_S:
                try_to_remove(scratch)


def write_folder(
    folder: Path, texts: Mapping[str, str | Callable[[Path], None]], *, replace: bool
) -> None:
    """Write files into a folder, which may be new. After a failure, it is as it was.

    Each file is a text, or a function that writes to a path.
    """
    for name in texts:
        check_file_name(folder / name)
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
    scratch = _scratch_in(folder)
    try:
        with ExitStack() as undo:
            for each in reversed([folder, *folder.parents]):
                if not each.exists():
                    each.mkdir()
                    undo.callback(each.rmdir)
            scratch.mkdir()
            undo.callback(try_to_remove, scratch)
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
        try_to_remove(scratch)
    except OSError as error:
        is_open = may_be_in_use(error) and existing
        advice = f" If a program has {listed(existing, most=3)} open, close it." if is_open else ""
        raise OtolithError(f"Could not write into {folder}: {error.strerror}.{advice}") from None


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
