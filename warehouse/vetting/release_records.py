"""A release's individual records (tows, fish and tags): hashing, reading and comparing them."""

import hashlib
from typing import TYPE_CHECKING

from warehouse.store.sql import Connection, column, frame, records

if TYPE_CHECKING:
    import pandas as pd

# The columns that say where a record came from. Hashes and comparisons leave them out.
PROVENANCE = ("stock", "release_id", "load_id", "source_line", "cast_load_id")


def _tables(con: Connection) -> dict[str, dict[str, str]]:
    """Each table of records, with the types of the columns that are its content.

    From the catalog, since importing their definitions would add SQLModel to every fit's start-up.
    """
    rows = records(
        con,
        """select table_name, list(column_name order by column_name) as names,
               list(data_type order by column_name) as types
           from duckdb_columns() where schema_name = 'released'
               and table_name not in ('at_age', 'series')
           group by 1 having list_contains(names, 'source_line')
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
    sql = "from released.{} where release_id = ? order by load_id, source_line"
    return {
        table: frame(con, sql.format(table), release_id) for table in _used_tables(con, release_id)
    }


def changed_records(con: Connection, old: int, new: int) -> list[dict[str, object]]:
    """By table and year, how many records only the old release has, and how many only the new."""
    changes: list[dict[str, object]] = []
    for table, types in _used_tables(con, old, new).items():
        names = _comparison_key(types)
        changes += records(
            con,
            f"""select 'records' as change, '{table}' as quantity, year,
                    sum(greatest(surplus, 0))::double as old_value,
                    sum(greatest(-surplus, 0))::double as new_value
                from (
                    select year, sum(if(release_id = $1, 1, -1)) as surplus from released.{table}
                    where release_id in ($1, $2) and $1 != $2
                    group by year, {names} having surplus != 0
                )
                group by year order by year""",
            *(old, new),
        )
    return changes


def records_changed_since(con: Connection, release_id: int, stock: str) -> bool:
    """Whether the records in a stock's marts differ from those of a release."""
    from warehouse.tables import RECORDS

    sources = {str(model.__tablename__): model.source for model in RECORDS}
    for table, types in _tables(con).items():
        typed = ", ".join(f'"{name}"::{kind} as "{name}"' for name, kind in types.items())
        sql = f"""select 1 from (
                      select 1 as side, {typed} from released.{table} where release_id = ?
                      union all select -1, {typed} from {sources[table]} where stock = ?
                  ) group by {_comparison_key(types)} having sum(side) != 0 limit 1"""
        if column(con, sql, release_id, stock):
            return True
    return False


def _comparison_key(types: dict[str, str]) -> str:
    # A mean taken in parallel differs in its last bits from one build to the next.
    return ", ".join(
        f"""printf('%.9e', "{name}")""" if kind == "DOUBLE" else f'"{name}"'
        for name, kind in types.items()
    )
