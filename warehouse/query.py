"""Read-only SQL on the warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import duckdb

from warehouse.connection import Db, reading, warehouse_path
from warehouse.errors import OtolithError
from warehouse.sql import Connection

if TYPE_CHECKING:
    import pandas as pd
    from sqlmodel import Session


def query(sql: str, *, db: Db = None) -> "pd.DataFrame":
    """Run SQL on a read-only connection and return its result."""
    with _executed(sql, db) as result:
        return result.df()


def query_rows(sql: str, *, db: Db = None) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Like `query`, as column names and rows: exact for decimals and large integers."""
    with _executed(sql, db) as result:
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
def _executed(sql: str, db: Db) -> Iterator[Connection]:
    with reading(db) as con:
        try:
            if not con.extract_statements(sql):
                raise OtolithError("The query is empty. Give a SELECT statement.")
            yield con.execute(sql)
        except duckdb.Error as error:
            raise OtolithError(f"{error}{_hint(con, error)}") from None


def _hint(con: Connection, error: duckdb.Error) -> str:
    if "read-only mode" in str(error):
        return "\nQueries cannot change the warehouse. Use `otolith load` or `otolith retract`."
    if isinstance(error, duckdb.CatalogException) and not len(con.sql("from meta.builds")):
        return "\nThe schemas `marts` and `qc` appear after `otolith build`."
    return ""
