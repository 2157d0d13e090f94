"""Read-only SQL on the warehouse."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import duckdb

from warehouse.errors import OtolithError
from warehouse.output.saved_queries import resolve_query
from warehouse.store.connection import Db, reading, warehouse_path
from warehouse.store.sql import Connection

if TYPE_CHECKING:
    import pandas as pd
    from sqlmodel import Session

Params = Mapping[str, object] | None


def query(sql: str, *, params: Params = None, db: Db = None) -> "pd.DataFrame":
    """Run SQL, or a saved query by its name, on a read-only connection and return its result.

    `params` gives a value to each `$name` in it.
    """
    with _executed(sql, params, db) as result:
        return result.df()


def query_rows(
    sql: str, *, params: Params = None, db: Db = None
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Run a query and return its column names and rows, exact for decimals and large integers."""
    with _executed(sql, params, db) as result:
        return [description[0] for description in result.description], result.fetchall()


@contextmanager
def session(*, db: Db = None) -> Iterator["Session"]:
    """A read-only SQLModel session, for querying the classes of `warehouse.tables`."""
    from sqlalchemy import URL, NullPool, create_engine
    from sqlmodel import Session

    with reading(db):  # waits for the lock and checks the version
        engine = create_engine(
            URL.create("duckdb", database=str(warehouse_path(db))),
            connect_args={"read_only": True},
            poolclass=NullPool,
        )
    with Session(engine) as opened:
        yield opened


@contextmanager
def _executed(sql: str, params: Params, db: Db) -> Iterator[Connection]:
    with reading(db) as con, explaining_errors(con):
        yield con.execute(*resolve_query(con, sql, params or {}))


@contextmanager
def explaining_errors(con: Connection) -> Iterator[None]:
    """Turn a DuckDB error in a user's SQL into an `OtolithError`, with a hint if one applies."""
    try:
        yield
    except duckdb.Error as error:
        raise OtolithError(f"{error}{_hint(con, error)}") from None


def _hint(con: Connection, error: duckdb.Error) -> str:
    if "read-only mode" in str(error):
        return "\nQueries cannot change the warehouse. Use `otolith load` or `otolith retract`."
    if isinstance(error, duckdb.CatalogException) and not len(con.sql("from meta.builds")):
        return "\nThe schemas `marts` and `qc` appear after `otolith build`."
    return ""
