"""Recognising an extract: a bundle, or a copy published without raw rows.

An extract lacks the raw tables, and does not hold them empty, so that no query can mistake it for
a warehouse with no landings.
"""

from pathlib import Path

import duckdb

from warehouse.errors import OtolithError
from warehouse.store.catalog import quoted
from warehouse.store.sql import Connection, column, records, scalar


def _marker(con: Connection, table: str) -> dict[str, object]:
    try:
        return next(iter(records(con, f"from {table}")), {})
    except duckdb.CatalogException:  # an older format, or no warehouse
        return {}


def is_bundle(con: Connection) -> bool:
    """Whether an open file was made by `otolith bundle`."""
    return bool(_marker(con, "meta.bundle"))


def is_without_raw(con: Connection) -> bool:
    """Whether an open file was made by `otolith publish --without-raw`."""
    return bool(_marker(con, "meta.publication").get("without_raw"))


def is_extract(con: Connection) -> bool:
    """Whether an open file leaves out the raw rows, and with them the seals and some marts."""
    return is_bundle(con) or is_without_raw(con)


def describe_extract(con: Connection) -> str | None:
    """What an extract is, and where the rest can be found, to follow "FILE is"; else None."""
    if bundle := _marker(con, "meta.bundle"):
        return (
            f"a bundle of run {bundle['run_id']}. It holds no raw rows, marts or findings, and "
            f"takes only new fits and studies. For anything else, use {bundle['source_path']}."
        )
    if is_without_raw(con):
        return (
            "a copy published without raw rows. It leaves out those, and every table that could "
            f"show a landing slip. For them, use {_marker(con, 'meta.publication')['source_path']}."
        )
    return None


def refuse_bundle(path: Path, con: Connection) -> None:
    """Refuse a command that changes or needs the data, which a bundle holds only as releases."""
    if is_bundle(con):
        raise OtolithError(f"{path} is {describe_extract(con)}")


def data_row_counts(con: Connection) -> list[int]:
    """The size of each table that must not change in a bundle: all but those of `estimates`."""
    sql = """select schema_name, table_name from duckdb_tables()
             where database_name = current_database() and schema_name != 'estimates' order by all"""
    names = [quoted(*row.values()) for row in records(con, sql)]
    return [scalar(con, f"select count(*) from {name}") for name in names]


def drop_raw(con: Connection) -> None:
    """Drop the raw tables of a new extract, but for the stock files that `vetted` needs."""
    con.execute("drop view meta.load_digests")
    sql = "select table_name from duckdb_tables() where schema_name = 'raw'"
    for name in set(column(con, sql)) - {"stocks"}:
        con.execute(f"drop table {quoted('raw', name)}")
