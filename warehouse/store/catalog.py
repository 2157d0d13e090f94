"""The names of a warehouse's tables and views, and the file that holds them."""

from pathlib import Path

from warehouse.store.sql import Connection, column, scalar


def quoted(*names: str) -> str:
    """A column's name, or a schema's and a table's, quoted for SQL."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def relations(con: Connection) -> set[str]:
    """The full name of each table and view."""
    sql = """select table_schema || '.' || table_name from information_schema.tables
             where table_catalog = current_database()"""
    return set(column(con, sql))


def file_of(con: Connection) -> Path:
    """The file that a connection reads, which is a twin for a published copy of an older format."""
    sql = "select path from duckdb_databases() where database_name = current_database()"
    return Path(scalar(con, sql))
