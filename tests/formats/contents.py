"""What a warehouse stores, in a form that does not depend on the format or on DuckDB's version."""

import hashlib
import json
from pathlib import Path

import duckdb

KEPT = sorted(Path(__file__).parent.glob("format-*.xz"))
STORED = ("meta", "raw", "released", "estimates")


def stored_columns(con):
    return dict(
        con.execute(
            """select schema_name || '.' || table_name, list(column_name order by column_index)
               from duckdb_columns() semi join duckdb_tables() using (table_oid)
               where list_contains(?, schema_name) group by 1 order by 1""",
            [list(STORED)],
        ).fetchall()
    )


def summary(con, table, columns):
    """A table's row count, and a hash of its rows in these columns."""
    names = ", ".join(f'"{name}"' for name in columns)
    rows = con.execute(f"select {names} from {table}").fetchall()
    lines = sorted(json.dumps(row, default=str) for row in rows)
    return {"rows": len(rows), "sha256": hashlib.sha256("\n".join(lines).encode()).hexdigest()}


def contents(db):
    """Every stored table's columns and summary."""
    with duckdb.connect(db, read_only=True) as con:
        return {
            table: {"columns": columns, **summary(con, table, columns)}
            for table, columns in stored_columns(con).items()
        }
