"""Selecting the rows to export, into temporary tables so that each query runs once."""

import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import duckdb

from warehouse.errors import OtolithError, listed, suggest
from warehouse.output.saved_queries import is_saved, resolve_query
from warehouse.store.connection import SCHEMAS
from warehouse.store.file_names import portable_stem
from warehouse.store.sql import Connection, column, records, scalar
from warehouse.vetting.release_content import check_unedited

_ROWS_AT_ONCE = 10_000
_LOADS = """from meta.loads
    where load_id in (select load_id from released.loads where release_id = $id) order by load_id"""
_WAIVERS = """from meta.waivers
    where finding_id in (select finding_id from released.waivers where release_id = $id)
    order by all"""
# What identifies a row comes first, and orders the rows.
_KEYS = ("stock", "release_id", "run_id", "study_id", "component", "quantity", "name", "survey",
         "year", "age")  # fmt: skip


@dataclass
class Table:
    """One table to export, with notes on any values that the format could not hold exactly."""

    name: str  # the name of its file or sheet
    con: Connection
    held_as: str  # the name of the temporary table
    types: dict[str, str]
    row_count: int
    notes: list[str]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each row in order, with exact decimals and large integers."""
        result = self.con.execute(f"from {self.held_as}")
        while some := result.fetchmany(_ROWS_AT_ONCE):
            yield from some


def quoted(name: str) -> str:
    """A column's or table's name, quoted for SQL."""
    return '"' + name.replace('"', '""') + '"'


def _temp_table(con: Connection, name: str, sql: str, values: Mapping[str, object]) -> Table:
    held_as = f"export_{uuid.uuid4().hex}"
    con.execute(f"create temp table {held_as} as from ({sql}\n)", dict(values))
    types = {row["column_name"]: row["column_type"] for row in records(con, f"describe {held_as}")}
    return Table(name, con, held_as, types, scalar(con, f"select count(*) from {held_as}"), [])


def query_table(con: Connection, sql: str, params: Mapping[str, object]) -> Table:
    """The result of SQL or of a saved query, as a table to export."""
    text, values = resolve_query(con, sql, params)
    # By tokens, since a semicolon may also stand in a string or a comment. They count bytes.
    content, starts = text.encode(), [start for start, _ in duckdb.tokenize(text)]
    ends = [start for start in starts if content[start : start + 1] == b";"]
    if ends not in ([], starts[-1:]) or con.extract_statements(text)[-1].type.name != "SELECT":
        raise OtolithError("An export takes one query that returns rows. Give a single SELECT.")
    statement = content[: ends[0]].decode() if ends else text
    return _temp_table(con, sql if is_saved(sql, con) else "query", statement, values)


def named_tables(con: Connection, names: list[str], stock: str | None) -> list[Table]:
    """The named tables, views or whole schemas to export, limited to one stock if given."""
    known = _relations(con)
    stocks = column(con, "select distinct stock from raw.stocks order by stock")
    if stock not in (None, *stocks):
        raise OtolithError(f"There is no stock '{stock}'. {suggest(str(stock), stocks)}")
    tables = []
    for name in dict.fromkeys(each for asked in names for each in _matches(asked, list(known))):
        sql = "from " + ".".join(map(quoted, name.split(".", 1)))
        if stock is None:
            pass
        elif "stock" in known[name]:
            sql += " where stock = $stock"
        elif "run_id" in known[name]:
            sql += " where run_id in (select run_id from estimates.runs where stock = $stock)"
        else:
            raise OtolithError(f"{name} has no column for the stock. Leave out --stock.")
        file_name = portable_stem(name)
        tables.append(_temp_table(con, file_name, sql, {} if stock is None else {"stock": stock}))
    return tables


def _relations(con: Connection) -> dict[str, list[str]]:
    rows = con.sql(
        """select schema_name || '.' || table_name, list(column_name order by column_index)
           from duckdb_columns() where not internal and database_name = current_database()
           group by all order by all"""
    )
    return dict(rows.fetchall())


def _matches(asked: str, known: list[str]) -> list[str]:
    folded = asked.casefold()
    if found := [n for n in known if folded in (n.casefold(), n.split(".")[0].casefold())]:
        return found
    if folded.split(".")[0] in SCHEMAS and not any(n.startswith("marts.") for n in known):
        hint = f"The schemas `marts` and `qc` appear after `otolith build`. {suggest(asked, known)}"
    elif alike := [name for name in known if name.casefold().endswith(f".{folded}")]:
        hint = f"Give its schema too: {listed(alike)}."
    else:
        hint = suggest(asked, known)
    raise OtolithError(f"There is no table '{asked}'. {hint}")


def release_tables(con: Connection, release: dict[str, Any]) -> list[Table]:
    """The tables to export for a release: its data, and the loads and waivers behind it."""
    check_unedited(con, release)
    number = int(release["release_id"])
    queries = {"release": "from released.releases where release_id = $id"}
    queries |= _rows_of(
        con, "released", "release_id", but=("releases", "loads", "waivers", "evidence")
    )
    ages = column(con, "select distinct age from released.at_age where release_id = ?", number)
    across = "".join(f', first(value) filter (age = {age}) as "{age}"' for age in sorted(ages))
    queries["matrices"] = f"""select component, quantity, survey, year {across}
        from released.at_age where release_id = $id group by all order by all"""
    return _non_empty(con, queries | {"loads": _LOADS, "waivers": _WAIVERS}, number)


def run_tables(con: Connection, run: dict[str, Any]) -> list[Table]:
    """The tables to export for a run: its estimates, its studies, and its release's loads."""
    queries = {"run": "from estimates.runs where run_id = $id"}
    queries |= _rows_of(con, "estimates", "run_id", but=("runs", "latest_series", "refits"))
    own = _non_empty(con, queries, run["run_id"])
    return own + _non_empty(con, {"loads": _LOADS}, run["release_id"])


def _rows_of(con: Connection, schema: str, key: str, but: tuple[str, ...]) -> dict[str, str]:
    queries = {}
    for name, columns in _relations(con).items():
        table = name.removeprefix(f"{schema}.")
        if table != name and table not in but and key in columns:
            ordered = dict.fromkeys([*(each for each in _KEYS if each in columns), *columns])
            names = ", ".join(map(quoted, ordered))
            queries[table] = f"select {names} from {name} where {key} = $id order by all"
    return queries


def _non_empty(con: Connection, queries: Mapping[str, str], number: int) -> list[Table]:
    tables = (_temp_table(con, name, sql, {"id": number}) for name, sql in queries.items())
    return [table for table in tables if table.row_count]
