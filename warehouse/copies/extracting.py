"""Writing an extract: a new file with chosen rows of the warehouse.

Rows are copied in, and never deleted from a copy, since a file's free blocks keep what was deleted.
"""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from warehouse.copies.checking import check_releases
from warehouse.store.catalog import quoted
from warehouse.store.connection import OWN_CONFIG, connect, explaining_faults
from warehouse.store.extracts import drop_raw
from warehouse.store.migrate import migrate_scratch
from warehouse.store.sql import Connection, insert, literal, records

# The least that DuckDB allows. Each small table takes a block, by default of 256 KiB.
_BLOCK_BYTES = 16384


@dataclass(frozen=True)
class Extract:
    """A new warehouse, attached to a connection to the one that it is taken from."""

    con: Connection
    catalog: str
    tables: dict[str, list[str]]  # those that the migrations make, with their columns

    def tables_in(self, *schemas: str) -> list[str]:
        """The names of the new warehouse's tables in some schemas."""
        return [name for name in self.tables if name.split(".")[0] in schemas]

    def fill(self, table: str, rows: str) -> None:
        """Fill one of the migrations' tables from a query. Other columns stay behind."""
        names = ", ".join(map(quoted, self.tables[table]))
        self.con.execute(f"insert into {self.catalog}.{table} select {names} from ({rows})")

    def add(self, relation: str, rows: str) -> None:
        """Store a query's rows under the name of one of dbt's relations, with its descriptions.

        A view stays a view, but of the stored rows, since its own SQL may read what is left out.
        """
        schema, name = relation.split(".")
        table = f"{self.catalog}.{relation}"
        self.con.execute(f"create schema if not exists {self.catalog}.{schema}")
        own = "where database_name = current_database() and schema_name = ? and {} = ?"
        is_view = records(self.con, f"from duckdb_views() {own.format('view_name')}", schema, name)
        kind = "view" if is_view else "table"
        if is_view:
            self.con.execute(f"create table {table}_rows as {rows}")
            self.con.execute(f"create view {table} as from {relation}_rows")
        else:
            self.con.execute(f"create table {table} as {rows}")
        described = f"""select * from (
                select database_name, schema_name, table_name, comment, null from duckdb_tables()
                union all
                select database_name, schema_name, view_name, comment, null from duckdb_views()
                union all
                select database_name, schema_name, table_name, comment, column_name
                from duckdb_columns()
            ) as described (database_name, schema_name, table_name, comment, part)
            {own.format("table_name")} and comment is not null"""
        for row in records(self.con, described, schema, name):
            what = f"column {table}.{quoted(row['part'])}" if row["part"] else f"{kind} {table}"
            self.con.execute(f"comment on {what} is {literal(row['comment'])}")

    def mark(self, table: str, values: Mapping[str, object]) -> None:
        """Add the row that says what kind of extract this is."""
        insert(self.con, f"{self.catalog}.{table}", **values)


@contextmanager
def extracting(con: Connection, source: Path, scratch: Path, target: Path) -> Iterator[Extract]:
    """Yield an empty warehouse at `scratch`, to be filled from `con`, and then check it.

    Messages name `source`, which `con` reads, and `target`, which `scratch` is to become.
    """
    with explaining_faults(target), duckdb.connect(config=dict(OWN_CONFIG)) as maker:
        maker.execute(f"attach {literal(str(scratch))} as made (block_size {_BLOCK_BYTES})")
    migrate_scratch(scratch, target)
    catalog = f"extract_{uuid.uuid4().hex}"
    with explaining_faults(source, written=target):
        con.execute(f"attach {literal(str(scratch))} as {catalog} (read_write)")
        try:
            sql = """select schema_name || '.' || table_name,
                         list(column_name order by column_index)
                     from duckdb_columns() semi join duckdb_tables() using (table_oid, database_oid)
                     where database_name = ? group by all order by all"""
            extract = Extract(con, catalog, dict(con.execute(sql, [catalog]).fetchall()))
            con.begin()
            con.execute(f"delete from {catalog}.meta.migrations")
            extract.fill("meta.migrations", "from meta.migrations")
            yield extract
            con.commit()
        finally:
            # The connection may be shared with the user's own, and so outlive this one.
            for ending in ("rollback", f"detach {catalog}"):
                with suppress(duckdb.Error):
                    con.execute(ending)
        with connect(scratch, read_only=False) as fresh:
            drop_raw(fresh)
            check_releases(fresh, source)
            fresh.execute("checkpoint")  # closing does too, but keeps quiet if it cannot
