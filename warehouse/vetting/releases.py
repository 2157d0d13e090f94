"""`vet`: copying a stock's marts into an immutable release."""

import logging
from typing import TYPE_CHECKING, Any

from sqlmodel import SQLModel

from warehouse.building.build_state import fresh_build
from warehouse.errors import OtolithError, counted
from warehouse.settings.stock import find_stock, loaded_stocks
from warehouse.store.connection import Db, reading, writing
from warehouse.store.ledger import live_rows_sql
from warehouse.store.sql import Connection, audit_values, frame, insert, next_id, records, scalar
from warehouse.tables import RECORDS
from warehouse.tables.base import table_of
from warehouse.tables.releases import RELEASED_MARTS, ReleasedEvidence
from warehouse.vetting.holds import held_for
from warehouse.vetting.release_content import content_hash
from warehouse.vetting.standing import is_current, repeats_withdrawn

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")

ERRORS_SHOWN = 10


class OpenErrorsError(OtolithError):
    """A stock has errors that are neither fixed nor waived."""


class WithdrawnContentError(OpenErrorsError):
    """A stock's marts hold just what a withdrawn release did."""


def vet(stock: str, *, again: bool = False, db: Db = None) -> "pd.DataFrame":
    """Release a stock. Returns its `release_id`, and a `status` of `released` or `unchanged`.

    The content of a withdrawn release is refused, unless it is to be released `again`.
    """
    return _outcomes([_vet(stock, db, again=again)])


def vet_all(*, db: Db = None) -> "pd.DataFrame":
    """Release every stock that has no open error; the others get the status `blocked`."""
    with reading(db) as con:
        stocks = list(loaded_stocks(con))
    outcomes = []
    for stock in stocks:
        try:
            outcomes.append(_vet(stock, db))
        except OpenErrorsError as error:
            log.warning("%s", error)
            outcomes.append((stock, None, "blocked"))
    return _outcomes(outcomes)


def releases(stock: str | None = None, *, db: Db = None) -> "pd.DataFrame":
    """Every release, oldest first."""
    with reading(db) as con:
        return frame(
            con,
            """select release_id, stock,
                   release_id in (select release_id from vetted.releases) as is_latest,
                   (select count(*) from released.loads where release_id = r.release_id) loads,
                   (select count(*) from released.waivers where release_id = r.release_id) waivers,
                   created_at, created_by, content_hash, transforms_hash,
                   reason is not null as is_withdrawn, reason as withdrawal_reason
               from released.releases as r
               left join (select release_id, reason from released.withdrawals) using (release_id)
               where $1::varchar is null or stock = $1
               order by release_id""",
            stock,
        )


def _outcomes(rows: list[tuple[str, int | None, str]]) -> "pd.DataFrame":
    import pandas as pd

    outcomes = pd.DataFrame(rows, columns=["stock", "release_id", "status"])
    return outcomes.astype({"release_id": "Int64"})


def _vet(name: str, db: Db, *, again: bool = False) -> tuple[str, int | None, str]:
    with writing(db, commit=False) as con:
        stock = find_stock(con, name).stock
        build = fresh_build(con, stock)
        _refuse_open_errors(con, stock)
        latest = records(con, "from vetted.releases where stock = ?", stock)
        if latest and is_current(con, latest[0]):
            return stock, latest[0]["release_id"], "unchanged"
        if not again and (reason := repeats_withdrawn(con, stock)):
            raise WithdrawnContentError(f"{stock} is not released. {reason}")
        settings = scalar(con, "select settings from staging.stg_stocks where stock = ?", stock)
        release_id = _copy_marts(con, stock, settings, build)
        warnings = scalar(
            con,
            """select count(*) from qc.findings
               where stock = ? and severity = 'warning' and not waived""",
            stock,
        )
        awaited = held_for(con, stock)
        con.execute("delete from meta.holds where stock = ?", [stock])
        con.commit()
    if awaited:
        log.warning(
            "The nightly run held %s for %s, which release %d lacks. Withdraw it if need be.",
            *(stock, awaited, release_id),
        )
    if warnings:
        log.warning(
            "%s has %s; `otolith findings` lists them.", stock, counted(warnings, "warning")
        )
    return stock, release_id, "released"


def _refuse_open_errors(con: Connection, stock: str) -> None:
    errors = records(
        con,
        """select concat('  ', finding_id, '  ', message,
                         ' (' || file_name || coalesce('[' || sheet || ']', '')
                             || coalesce(', line ' || source_line, '') || ')') as line
           from qc.findings where stock = ? and severity = 'error' and not waived
           order by load_id, source_line, finding_id""",
        stock,
    )
    if errors:
        lines = [error["line"] for error in errors[:ERRORS_SHOWN]]
        if len(errors) > ERRORS_SHOWN:
            lines.append("  `otolith findings` lists the rest.")
        raise OpenErrorsError(
            f"{stock} is not released: it has {counted(len(errors), 'open error')}. Load a "
            "correction, or run `otolith waive FINDING --reason TEXT`.\n" + "\n".join(lines)
        )


def _copy_marts(con: Connection, stock: str, settings: str, build: dict[str, Any]) -> int:
    release_id = next_id(con, "released.releases", "release_id")
    marts: dict[str, type[SQLModel]] = {**RELEASED_MARTS, "marts.evidence": ReleasedEvidence}
    for mart, model in (marts | {each.source: each for each in RECORDS}).items():
        table = table_of(model)
        columns = ", ".join(f'"{each.name}"' for each in table.columns if each.name != "release_id")
        con.execute(
            f"""insert into {table.fullname} by name
                select ? as release_id, {columns} from {mart} where stock = ?""",
            [release_id, stock],
        )
    con.execute(
        f"""insert into released.loads
            select $1, load_id from meta.loads semi join ({live_rows_sql()}) using (load_id)
            where stock = $2 or load_id in (
                select cast_load_id from marts.egg_production
                where stock = $2 and temperature_from = 'cast'
            )
            union
            select $1, load_id from meta.loads where loaded_with in (
                select loaded_with from meta.loads semi join (
                    from released.evidence where release_id = $1
                ) using (load_id)
            )
            order by load_id""",
        [release_id, stock],
    )
    con.execute(
        """insert into released.waivers
           select ?, finding_id from qc.findings where stock = ? and waived""",
        [release_id, stock],
    )
    insert(
        con,
        "released.releases",
        release_id=release_id,
        stock=stock,
        settings=settings,
        content_hash=content_hash(con, release_id, settings),
        transforms_hash=build["transforms_hash"],
        build_id=build["build_id"],
        **audit_values(),
    )
    return release_id
