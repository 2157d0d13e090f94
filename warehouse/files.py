"""Writing whole files, so that a reader sees the old one or the new one and never a part."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from warehouse.connection import connect
from warehouse.errors import OtolithError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch path that becomes `target` when the block ends well."""
    scratch = target.with_name(f"otolith-{uuid.uuid4().hex[:12]}.partial")
    try:
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise OtolithError(f"Could not write {target}: {error.strerror}.") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def copy_warehouse(source: Path, target: Path) -> None:
    """Copy a warehouse's file while no process can write to it."""
    journal = source.with_name(source.name + ".wal")
    while True:
        with connect(source, read_only=True):
            if not journal.exists():
                shutil.copyfile(source, target)
                return
        # A killed writer left commits in the journal; a checkpoint moves them into the file.
        with connect(source, read_only=False) as con:
            con.execute("checkpoint")
