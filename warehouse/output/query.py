"""Read-only SQL on the warehouse."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import duckdb

from warehouse.errors import OtolithError
from warehouse.output.saved_queries import resolve_query
from warehouse.store.catalog import file_of
from warehouse.store.connection import (
    DEFAULT_CONFIG,
    OWN_CONFIG,
    Db,
    connect,
    published_from,
    reading,
    stored_version,
)
from warehouse.store.extracts import describe_extract
from warehouse.store.sql import Connection, scalar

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
    from duckdb_sqlalchemy import ConnectionWrapper
    from sqlalchemy import NullPool, create_engine
    from sqlmodel import Session

    with reading(db) as con:  # waits for the lock and checks the version
        path = file_of(con)

    def open_file() -> ConnectionWrapper:
        # DuckDB's defaults come first, so that the user can open the file beside the session.
        configs = (DEFAULT_CONFIG, OWN_CONFIG)
        return ConnectionWrapper(connect(path, read_only=True, configs=configs))

    engine = create_engine("duckdb://", creator=open_file, poolclass=NullPool)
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
    if isinstance(error, duckdb.CatalogException) and (extract := describe_extract(con)):
        return f"\nThis file is {extract}"
    if isinstance(error, duckdb.CatalogException) and not len(con.sql("from meta.builds")):
        return "\nThe schemas `marts` and `qc` appear after `otolith build`."
    is_unknown = isinstance(error, duckdb.CatalogException | duckdb.BinderException)
    if is_unknown and published_from(con) and _has_older_marts(con):
        return (
            "\nAn older Otolith built this copy's marts, which may lack newer tables and columns."
        )
    return ""


def _has_older_marts(con: Connection) -> bool:
    sql = "select arg_max(schema_version, build_id) < ? from meta.builds"
    return bool(scalar(con, sql, stored_version(con)))
