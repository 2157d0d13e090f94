"""A published copy that is kept beside the last one, which a client held and Windows kept in place.

Its name gives the time of its publication, as in `otolith.new-20260331T023000123456Z.duckdb`.
"""

import glob
from datetime import datetime
from pathlib import Path

from warehouse.store.sql import Connection, scalar

_STAMP = "%Y%m%dT%H%M%S%fZ"


def name_beside(copy: Path, published_at: datetime) -> Path:
    """The path for a publication that cannot take the place of `copy`."""
    return copy.with_name(f"{copy.stem}.new-{published_at:{_STAMP}}{copy.suffix}")


def copies_beside(copy: Path) -> list[Path]:
    """The publications that are kept beside a copy, oldest first."""
    stamp = f"{'[0-9]' * 8}T{'[0-9]' * 12}Z"
    return sorted(
        copy.parent.glob(f"{glob.escape(copy.stem)}.new-{stamp}{glob.escape(copy.suffix)}")
    )


def newer_copy(copy: Path, con: Connection) -> Path | None:
    """The latest publication beside a published copy that `con` has open, if it is the newer."""
    if not (beside := copies_beside(copy)):
        return None
    own = name_beside(copy, scalar(con, "select created_at from meta.publication"))
    return beside[-1] if beside[-1] > own else None
