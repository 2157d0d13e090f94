"""Opening the warehouse: one writer, briefly, with a time limit on the wait."""

import logging
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.errors import OtolithError, WarehouseBusyError
from warehouse.resources import MIGRATIONS
from warehouse.sql import Connection, scalar

log = logging.getLogger("otolith")

PathLike = str | os.PathLike[str]
Db = PathLike | None

DEFAULT_WAIT_S = 30.0
SCHEMAS = ("meta", "raw", "staging", "intermediate", "marts", "qc", "released", "vetted",
           "estimates")  # fmt: skip
_LOCKED = re.compile(r"Could not set lock|already open in|used by another process")
_HOLDER = re.compile(r"(?:held in|open in)\s+(.+?\(PID \d+\)(?: by user \S+?(?=\.\s))?)", re.DOTALL)


def warehouse_path(db: Db = None) -> Path:
    """The warehouse's file: the argument, else `OTOLITH_DB`, else `warehouse.duckdb`."""
    path = Path(db or os.environ.get("OTOLITH_DB") or "warehouse.duckdb").expanduser().resolve()
    check_name(path)
    return path


def check_name(path: Path) -> None:
    """DuckDB names its catalog after the file, so some file names break ordinary queries."""
    reserved = (*SCHEMAS, "main", "temp", "system")
    if path.name.split(".")[0].casefold() in reserved or re.search("['\"]", path.name):
        raise OtolithError(
            f"{path}: a warehouse's file name cannot hold a quote or be the name of a schema "
            f"({', '.join(reserved)}). Choose another name."
        )


def migrations() -> list[Path]:
    """The numbered migrations, in order. Their count is this release's schema version."""
    return sorted(MIGRATIONS.glob("[0-9][0-9][0-9]_*.sql"))


def stored_version(con: Connection) -> int:
    """The schema version of an open file; 0 when it is no warehouse."""
    try:
        return int(scalar(con, "select max(schema_version) from meta.migrations"))
    except duckdb.CatalogException:
        return 0


def published_from(con: Connection) -> str | None:
    """The warehouse that an open file is a published copy of, if it is one."""
    source: str | None = scalar(con, "select source_path from meta.publication")
    return source


def _wait_limit() -> float:
    text = os.environ.get("OTOLITH_WAIT") or str(DEFAULT_WAIT_S)
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise OtolithError(f"OTOLITH_WAIT is '{text}'. Give a number of seconds.")


def connect(path: Path, *, read_only: bool) -> Connection:
    """Open a DuckDB file, waiting while another process holds it."""
    limit = _wait_limit()
    deadline = time.monotonic() + limit
    announced = False
    while True:
        try:
            con = duckdb.connect(
                path, read_only=read_only, config={"autoinstall_known_extensions": False}
            )
        except duckdb.ConnectionException:
            raise WarehouseBusyError(
                f"{path} is open in this Python process. Close that connection first."
            ) from None
        except duckdb.Error as error:
            if "in-memory" in str(error):  # DuckDB takes a CSV or Parquet name for a view of it
                raise OtolithError(f"{path} is a data file, not a warehouse.") from None
            if not _LOCKED.search(str(error)):
                raise OtolithError(f"{path} cannot be opened as a warehouse: {error}") from None
            found = _HOLDER.search(str(error))
            holder = found[1] if found else "another process"
            if time.monotonic() >= deadline:
                raise WarehouseBusyError(
                    f"{path} is held by {holder}; waited {limit:g} s. Close that program or raise "
                    "OTOLITH_WAIT. SQL clients can use a copy made by `otolith publish`."
                ) from None
            if not announced:
                log.warning("Waiting up to %g s for %s, which is held by %s.", limit, path, holder)
                announced = True
            time.sleep(0.1)
        else:
            con.execute("set enable_progress_bar = false")  # it would print among the results
            return con


def refuse_newer(path: Path, version: int) -> None:
    """Stop at a warehouse whose format this release does not know."""
    if version > len(migrations()):
        raise OtolithError(
            f"{path} has schema version {version}, and this Otolith knows versions up to "
            f"{len(migrations())}. Upgrade Otolith."
        )


def refuse_published(path: Path, con: Connection) -> None:
    """Stop before writing to a copy that the next `publish` would overwrite."""
    if source := published_from(con):
        raise OtolithError(f"{path} is a read-only published copy. Make changes in {source}.")


@contextmanager
def _opened(db: Db, *, read_only: bool) -> Iterator[Connection]:
    path = warehouse_path(db)
    if not path.is_file():
        raise OtolithError(
            f"There is no warehouse at {path}. Run `otolith init`, or name one with --db."
        )
    with connect(path, read_only=read_only) as con:
        version = stored_version(con)
        refuse_newer(path, version)
        if version == 0:
            raise OtolithError(f"{path} is not an Otolith warehouse. `otolith init` creates one.")
        if version < len(migrations()):
            raise OtolithError(
                f"{path} has schema version {version}. Run `otolith init` to back it up and "
                f"migrate it to version {len(migrations())}."
            )
        if not read_only:
            refuse_published(path, con)
        yield con


@contextmanager
def reading(db: Db = None) -> Iterator[Connection]:
    """A read-only connection, closed at the end of the block."""
    with _opened(db, read_only=True) as con:
        yield con


@contextmanager
def writing(db: Db = None, *, commit: bool = True) -> Iterator[Connection]:
    """One transaction: all that the block wrote is kept, or none of it."""
    with _opened(db, read_only=False) as con:
        try:
            con.begin()
            yield con
            if commit:  # closing without a commit rolls back
                con.commit()
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise OtolithError(f"Could not write to {warehouse_path(db)}: {error}") from None
