"""Which stocks a build must derive again."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.building.build_state import is_usable, latest_build
from warehouse.building.seals import HASHER, broken_seals
from warehouse.building.sources import is_project_of
from warehouse.errors import listed
from warehouse.store.sql import Connection, column, literals, records, scalar

log = logging.getLogger("otolith")

# A shared load bears on each stock that could read it, whether or not it did before.
_CHANGES = """
    with changes as (
        select load_id, kind, stock, load_id <= $1 as is_retraction from meta.loads
        where load_id > $1
            or load_id in (select load_id from meta.retractions where retraction_id > $2)
    ),
    surveyed as (
        select stock, json_keys(settings, '$.surveys') as names,
            json_exists(settings, '$.species') or regexp_matches(
                settings ->> '$.surveys', '"(species|strata|calibration|wing_spread_m)"'
            ) as chooses
        from raw.stocks anti join meta.retractions using (load_id) where superseded_by is null
    ),
    sharing as (
        select stock, 'survey' as kind from surveyed where chooses
        union
        select stock, 'survey' from (select stock, unnest(names) as name from surveyed)
        where lower(name) in (
            select lower(survey) from raw.hauls union select lower(survey) from raw.intervals
        )
        union
        select distinct stock, 'ctd' from raw.egg_tows
    )
    select stock, load_id, is_retraction from changes where stock is not null
    union all
    select sharing.stock, load_id, is_retraction from changes join sharing using (kind)
    order by load_id"""


@dataclass(frozen=True)
class Plan:
    """The stocks that a build derives again, which is all of them if `stocks` is None."""

    stocks: list[str] | None
    reason: str

    def __str__(self) -> str:
        if self.stocks is None:
            return f"every stock ({self.reason})"
        return f"{listed(self.stocks) or 'only what stocks share'} ({self.reason})"


def changes_after(con: Connection, build: dict[str, Any]) -> list[dict[str, Any]]:
    """The loads and retractions since a build, with a row for each stock that they bear on."""
    return records(con, _CHANGES, build["last_load_id"], build["last_retraction_id"])


def edited_tables(con: Connection, build: dict[str, Any]) -> list[str]:
    """The tables that differ from their seals, for any stock and any reason but a new load."""
    changed = {row["stock"] for row in changes_after(con, build)}
    return sorted(
        {
            table
            for stock, tables in broken_seals(con).items()
            for table in tables
            # The view of the settings follows the ledger.
            if stock not in changed or table != "staging.stg_stocks"
        }
    )


def plan_build(con: Connection, project: Path) -> Plan:
    """The stocks whose loads or shared data changed since the last build, or all of them.

    A change to an agency's own models needs none: dbt adds the stocks whose offers then differ.
    """
    build = latest_build(con)
    if build is None or not is_usable(con, build):
        return Plan(None, "there is no complete build to start from")
    if not is_project_of(con, build, project):
        return Plan(None, "the transforms changed")
    edited = edited_tables(con, build)
    if edited == [HASHER]:
        return Plan(None, "DuckDB changed")
    if edited:
        log.warning("There was an edit after the last build, to %s. It is undone.", listed(edited))
        return Plan(None, "the marts were edited")
    changed = {row["stock"] for row in changes_after(con, build)}
    stocks = column(con, "select distinct stock from meta.loads where stock is not null")
    if changed.issuperset(stocks):
        return Plan(None, "all changed")
    return Plan(sorted(changed), f"{len(changed)} of {len(stocks)} stocks changed")


def set_scope(con: Connection, stocks: list[str]) -> None:
    """Tell the next scoped build its stocks, and the ledger that they were chosen by."""
    last_load = scalar(con, "select coalesce(max(load_id), 0) from meta.loads")
    last_retraction = scalar(con, "select coalesce(max(retraction_id), 0) from meta.retractions")
    among = f"name in {literals(stocks)}" if stocks else "false"
    con.execute(
        f"""create or replace macro intermediate.is_rebuilt(name) as name is null or {among};
            create or replace macro intermediate.ledger_seen() as table
            select {last_load} as last_load_id, {last_retraction} as last_retraction_id"""
    )
