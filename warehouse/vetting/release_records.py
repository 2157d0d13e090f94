"""A release's records (tows, fish, tags and matrices of errors): hashing, reading, comparing."""

import hashlib
from typing import TYPE_CHECKING

from warehouse.store.catalog import relations
from warehouse.store.sql import Connection, column, frame, records

if TYPE_CHECKING:
    import pandas as pd

# The columns that say where a record came from. Hashes and comparisons leave them out.
PROVENANCE = ("stock", "release_id", "load_id", "source_line", "cast_load_id")
CORRELATIONS = "error_correlations"
# Absolute, since a correlation near zero differs in all of its digits from one build to the next.
CORRELATION_TOLERANCE = 1e-7


def _tables(con: Connection) -> dict[str, dict[str, str]]:
    """Each table of records, with the types of the columns that are its content.

    From the catalog, since importing their definitions would add SQLModel to every fit's start-up.
    """
    rows = records(
        con,
        f"""select table_name, list(column_name order by column_name) as names,
               list(data_type order by column_name) as types
           from duckdb_columns() where schema_name = 'released'
               and table_name not in ('at_age', 'series')
           group by 1 having list_contains(names, 'source_line') or table_name = '{CORRELATIONS}'
           order by 1""",
    )
    return {
        row["table_name"]: {
            name: kind
            for name, kind in zip(row["names"], row["types"], strict=True)
            if name not in PROVENANCE
        }
        for row in rows
    }


def _used_tables(con: Connection, *release_ids: int) -> dict[str, dict[str, str]]:
    """The tables of records in which any of these releases has rows, with their column types."""
    sql = "select 1 from released.{} where list_contains(?, release_id) limit 1"
    wanted = [int(each) for each in release_ids]
    return {
        name: types for name, types in _tables(con).items() if column(con, sql.format(name), wanted)
    }


def records_digest(con: Connection, release_id: int) -> bytes:
    """A hash over a release's records; nothing if it has none."""
    digests = []
    for table, types in _used_tables(con, release_id).items():
        import numpy as np

        names = ", ".join(
            f'"{name}"' if kind == "DOUBLE" else f'"{name}"::varchar as "{name}"'
            for name, kind in types.items()
        )
        sql = f"select {names} from released.{table} where release_id = ? order by all"
        digest = hashlib.sha256(table.encode())
        for name, values in con.execute(sql, [int(release_id)]).fetchnumpy().items():
            is_null = np.ma.getmaskarray(np.ma.asarray(values))
            if not is_null.all():
                known = np.ma.getdata(values)[~is_null]
                is_real = types[name] == "DOUBLE"
                content = known.astype("<f8").tobytes() if is_real else "\0".join(known).encode()
                digest.update(name.encode() + is_null.tobytes() + content)
        digests.append(digest.digest())
    return b"".join(digests)


def read_records(con: Connection, release_id: int) -> "dict[str, pd.DataFrame]":
    """A release's records by table, for the tables that it has any in."""
    sql = "from released.{} where release_id = ? order by {}"
    return {
        table: frame(
            con,
            sql.format(table, "all" if table == CORRELATIONS else "load_id, source_line"),
            release_id,
        )
        for table in _used_tables(con, release_id)
    }


def changed_records(con: Connection, old: int, new: int) -> list[dict[str, object]]:
    """By table and year, how many records only the old release has, and how many only the new."""
    changes: list[dict[str, object]] = []
    for table, types in _used_tables(con, old, new).items():
        sides = (f"from released.{table} where release_id = ${place}" for place in (1, 2))
        changes += records(
            con,
            f"""select 'records' as change, '{table}' as quantity, year,
                    sum(only_old)::double as old_value, sum(only_new)::double as new_value
                from ({_differences(table, types, *sides)})
                group by year order by year""",
            *(old, new),
        )
    return changes


def records_changed_since(con: Connection, release_id: int, stock: str) -> bool:
    """Whether the records in a stock's marts differ from those of a release."""
    from warehouse.tables import RECORDS

    sources = {str(model.__tablename__): model.source for model in RECORDS}
    tables = _tables(con)
    # The transforms of an older release derive neither of these.
    for table in (CORRELATIONS, "ageing_error"):
        if f"marts.{table}" not in relations(con):
            if table in _used_tables(con, release_id):
                return True
            tables.pop(table, None)
    for table, types in tables.items():
        released = f"from released.{table} where release_id = $1"
        differences = _differences(
            table, types, released, f"from {sources[table]} where stock = $2"
        )
        if column(con, f"select 1 from ({differences}) limit 1", release_id, stock):
            return True
    return False


def _differences(table: str, types: dict[str, str], old: str, new: str) -> str:
    """SQL for the records in which two queries differ: their `year`, `only_old` and `only_new`."""
    typed = ", ".join(f'"{name}"::{kind} as "{name}"' for name, kind in types.items())
    both = f"select 1 as side, {typed} from ({old}) union all select -1, {typed} from ({new})"
    if table == CORRELATIONS:
        return f"""select year, max(side) = 1 as only_old, min(side) = -1 as only_new
                   from ({both}) group by component, quantity, survey, year, age, other_age
                   having abs(sum(side * correlation)) > {CORRELATION_TOLERANCE}"""
    # A mean taken in parallel differs in its last bits from one build to the next.
    key = ", ".join(
        f"""printf('%.9e', "{name}")""" if kind == "DOUBLE" else f'"{name}"'
        for name, kind in types.items()
    )
    return f"""select year, greatest(sum(side), 0) as only_old, greatest(-sum(side), 0) as only_new
               from ({both}) group by year, {key} having sum(side) != 0"""
