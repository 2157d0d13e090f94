"""Small helpers for running SQL on an open connection."""

import getpass
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection as Connection

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Connection"]

# SQL for the worksheet of a row of meta.loads, and for its file name with that sheet.
SHEET = "json_extract_string(options, '$.sheet')"
FILE_AND_SHEET = f"file_name || coalesce('[' || {SHEET} || ']', '')"


def literal(text: str) -> str:
    """Text as a SQL string, for the places that take no bound parameter."""
    return "'" + text.replace("'", "''") + "'"


def literals(texts: Sequence[str]) -> str:
    """A list of SQL strings in brackets, to follow `IN`. It may be empty."""
    return f"({', '.join(map(literal, texts)) or 'select null::varchar where false'})"


def storable(text: str) -> str:
    """Text with any invalid UTF-8 bytes escaped, as a file name or an argument may need."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


def _execute(con: Connection, sql: str, parameters: Iterable[object]) -> Connection:
    return con.execute(sql, [_bindable(each) for each in parameters])


def _bindable(value: object) -> object:
    if isinstance(value, str):
        return storable(value)
    # An id taken from a data frame is a NumPy scalar, which DuckDB will not bind.
    return value.item() if hasattr(value, "item") else value


def scalar(con: Connection, sql: str, *parameters: object) -> Any:
    """The first cell of a query, or None when it returns no row."""
    rows = _execute(con, sql, parameters).fetchall()
    return rows[0][0] if rows else None


def column(con: Connection, sql: str, *parameters: object) -> list[Any]:
    """The first column of a query."""
    return [row[0] for row in _execute(con, sql, parameters).fetchall()]


def records(con: Connection, sql: str, *parameters: object) -> list[dict[str, Any]]:
    """The rows of a query, each by column name."""
    result = _execute(con, sql, parameters)
    names = [description[0] for description in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def frame(con: Connection, sql: str, *parameters: object) -> "pd.DataFrame":
    """The result of a query as a data frame."""
    return _execute(con, sql, parameters).df()


def insert(con: Connection, table: str, **values: object) -> None:
    """Add one row."""
    marks = ", ".join("?" * len(values))
    _execute(con, f"insert into {table} ({', '.join(values)}) values ({marks})", values.values())


def next_id(con: Connection, table: str, key: str) -> int:
    """The next free id of a table. Unlike a sequence, it leaves no gap after a rollback."""
    return int(scalar(con, f"select coalesce(max({key}), 0) + 1 from {table}"))


@contextmanager
def registered(con: Connection, name: str, rows: "pd.DataFrame") -> Iterator[None]:
    """Make a data frame readable by name for the length of a block."""
    con.register(name, rows)
    yield
    con.unregister(name)


def audit_values() -> dict[str, object]:
    """The `created_at` and `created_by` values for a new row."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError, ImportError):  # a container's user may have no name
        user = "unknown"
    return {"created_at": datetime.now(UTC).replace(tzinfo=None), "created_by": user}
