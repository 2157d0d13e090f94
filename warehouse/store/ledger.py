"""The ledger of loads: which rows are live, which loads overlap, and retracting a load."""

import logging
from typing import TYPE_CHECKING

from warehouse.errors import OtolithError, counted, spans
from warehouse.store.connection import Db, reading, writing
from warehouse.store.sql import (
    SHEET,
    Connection,
    audit_values,
    column,
    frame,
    insert,
    next_id,
    records,
    scalar,
)
from warehouse.tables import KINDS, SURVEY_TABLES
from warehouse.tables.base import table_of
from warehouse.tables.raw import AtAgeValue, Discard, Landing, RawRow, SeriesValue
from warehouse.tables.shared_surveys import SurveyStratum

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")

LIVE = "superseded_by is null and load_id not in (select load_id from meta.retractions)"
# The kinds of load that have no single raw table of their own.
LOWESTOFT, SURVEY = "lowestoft", "survey"
LOAD_KINDS = (*KINDS, SURVEY, LOWESTOFT)
# The key in a load's options that marks it as a run's estimates, and not a file.
PROMOTED_RUN = "promoted_run_id"


def tables_of(kind: str) -> list[type[RawRow]]:
    """The raw tables in which a kind of load can overlap and replace others."""
    several: dict[str, list[type[RawRow]]] = {
        LOWESTOFT: [AtAgeValue, SeriesValue],
        Landing.kind: [Landing, Discard],
        SURVEY: [table for table in SURVEY_TABLES.values() if table is not SurveyStratum],
    }
    return several.get(kind) or [KINDS[kind]]


def effort_table(table: type[RawRow]) -> type[RawRow]:
    """The table whose keys replace a table's rows: the hauls for a survey's catches, or itself."""
    return getattr(table, "belongs_to", None) or table


def live_rows_sql() -> str:
    """SQL that counts each load's live rows: those neither replaced nor retracted."""
    rows = " union all ".join(
        f"select load_id from {table_of(table).fullname} where {LIVE}"
        for table in (*KINDS.values(), *SURVEY_TABLES.values())
    )
    return f"select load_id, count(*) as live_rows from ({rows}) group by load_id"


def live_rows(con: Connection, load_ids: list[int]) -> dict[int, int]:
    """The number of live rows of each of these loads, leaving out those with none."""
    sql = f"from ({live_rows_sql()}) where list_contains(?, load_id) order by load_id"
    return {row["load_id"]: row["live_rows"] for row in records(con, sql, load_ids)}


def loads(stock: str | None = None, *, db: Db = None) -> "pd.DataFrame":
    """The ledger: every load, with its file, hash, options and present status."""
    with reading(db) as con:
        return frame(
            con,
            f"""select load_id, kind, stock, file_name, row_count,
                    coalesce(live_rows, 0) as live_rows,
                    case when retraction_id is not null then 'retracted'
                         when row_count = 0 and loaded_with is not null then 'joined'
                         when live_rows is null then 'superseded'
                         when live_rows < row_count then 'partly superseded'
                         else 'live' end as status,
                    loads.created_at, loads.created_by, sha256, file_path, mode, options, notes,
                    {SHEET} as sheet, loaded_with
                from meta.loads
                left join ({live_rows_sql()}) using (load_id)
                left join meta.retractions using (load_id)
                where $1::varchar is null or stock = $1
                order by load_id""",
            stock,
        )


def _key(table: type[RawRow]) -> list[str]:
    return ["stock", *table.overlap_key]


def _same_key(table: type[RawRow], left: str, right: str) -> str:
    return " and ".join(
        f"{left}.{name} is not distinct from {right}.{name}" for name in _key(table)
    )


def overlaps(con: Connection, table: type[RawRow], load_id: int) -> dict[int, list[str]]:
    """The other live loads that overlap this one, each with the keys (such as years) shared."""
    name, key = table_of(table).fullname, ", ".join(_key(table))
    words = ", ".join(f"theirs.{part}" for part in table.overlap_key or ("stock",))
    rows = records(
        con,
        f"""select theirs.load_id, list(concat_ws(' ', {words}) order by {words}) as keys
            from (select distinct load_id, {key} from {name} where load_id != $1 and {LIVE}) theirs
            semi join (select distinct {key} from {name} where load_id = $1) ours
                on {_same_key(table, "ours", "theirs")}
            group by all order by all""",
        load_id,
    )
    return {row["load_id"]: row["keys"] for row in rows}


def mark_superseded(con: Connection, table: type[RawRow], stock: str | None) -> None:
    """Mark each row with the first later load that replaces its key and is not retracted."""
    name, key = table_of(table).fullname, ", ".join(_key(table))
    con.execute(
        f"""with held as (
                select distinct load_id, {key} from {name} where stock is not distinct from $1
            ),
            replacing as (
                select distinct coalesce(loaded_with, load_id) as load_id, {key}
                from (
                    select distinct load_id, {key} from {table_of(effort_table(table)).fullname}
                    where stock is not distinct from $1
                )
                join (select load_id, loaded_with from meta.loads where mode = 'replace')
                    using (load_id)
                anti join meta.retractions using (load_id)
            ),
            marks as (
                select held.*, min(replacing.load_id) as replaced_by
                from held left join replacing
                    on replacing.load_id > held.load_id and {_same_key(table, "held", "replacing")}
                group by all
            )
            update {name} as stored set superseded_by = marks.replaced_by from marks
            where stored.load_id = marks.load_id and {_same_key(table, "stored", "marks")}
                and stored.superseded_by is distinct from marks.replaced_by""",
        [stock],
    )


def retract(load_id: int, *, reason: str | None = None, db: Db = None) -> None:
    """Withdraw a load. Its rows stay and no longer count; rows that it replaced count again."""
    with writing(db) as con:
        restored = withdraw(con, load_id, reason)
        together = loaded_together(con, load_id)
    if restored is None:
        log.info("Load %d was already retracted.", load_id)
        return
    again = f" {counted(restored, 'row')} that it replaced count again." if restored else ""
    which = f"loads {spans(together)}, which make one survey" if together[1:] else f"load {load_id}"
    log.info("Retracted %s.%s", which, again)


def loaded_together(con: Connection, load_id: int) -> list[int]:
    """A load, with the other files of its survey. Hauls without their catches would be zeros."""
    sql = """select load_id from meta.loads where load_id = $1
             or loaded_with = (select loaded_with from meta.loads where load_id = $1) order by 1"""
    return column(con, sql, load_id)


def withdraw(con: Connection, load_id: int, reason: str | None) -> int | None:
    """Retract within a transaction. Returns how many rows count again; None if done before."""
    found = records(con, "select kind, stock from meta.loads where load_id = ?", load_id)
    if not found:
        raise OtolithError(f"There is no load {load_id}. `otolith loads` lists them.")
    if scalar(con, "select count(*) from meta.retractions where load_id = ?", load_id):
        return None
    tables = tables_of(found[0]["kind"])
    together = loaded_together(con, load_id)
    sql = "select distinct load_id from {} where superseded_by = ?"
    replaced = [
        other
        for table in tables
        for other in column(con, sql.format(table_of(table).fullname), together[0])
    ]
    before = sum(live_rows(con, replaced).values())
    for each in together:
        insert(
            con,
            "meta.retractions",
            retraction_id=next_id(con, "meta.retractions", "retraction_id"),
            load_id=each,
            reason=reason,
            **audit_values(),
        )
    for table in tables:
        mark_superseded(con, table, found[0]["stock"])
    return sum(live_rows(con, replaced).values()) - before


def seal_loads(con: Connection) -> None:
    """Store a checksum of the raw rows of each load that has none by today's DuckDB."""
    unsealed = """meta.loads anti join (
        from meta.load_seals semi join meta.hasher using (hasher)
    ) using (load_id)"""
    con.execute(
        f"""insert into meta.load_seals
            select load_id, hasher, coalesce(digest, '0:') from {unsealed}
            left join (from meta.load_digests where load_id >= ?) using (load_id), meta.hasher""",
        [scalar(con, f"select min(load_id) from {unsealed}")],
    )


def rewind(con: Connection, last_load_id: int, last_retraction_id: int) -> None:
    """Take a temporary copy back to an earlier state of its ledger. Later rows are deleted."""
    raw = column(con, "select 'raw.' || table_name from duckdb_tables() where schema_name = 'raw'")
    for table in (*raw, "meta.loads", "meta.load_seals"):
        con.execute(f"delete from {table} where load_id > ?", [last_load_id])
    con.execute("delete from meta.retractions where retraction_id > ?", [last_retraction_id])
    for row in records(con, "select distinct kind, stock from meta.loads"):
        for model in tables_of(row["kind"]):
            mark_superseded(con, model, row["stock"])
