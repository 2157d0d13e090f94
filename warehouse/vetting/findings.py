"""Reading findings, and waiving one."""

import logging
from typing import TYPE_CHECKING

from warehouse.building.build_state import latest_build, warn_of_unfinished_build
from warehouse.errors import OtolithError, suggest
from warehouse.store.catalog import file_of, relations
from warehouse.store.connection import Db, reading, writing
from warehouse.store.extracts import refuse_bundle
from warehouse.store.sql import Connection, audit_values, column, frame, insert, records, scalar

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")


def _require_findings(con: Connection) -> None:
    refuse_bundle(file_of(con), con)
    if latest_build(con) is None or "qc.findings" not in relations(con):
        raise OtolithError("There are no findings before a build. Run `otolith build` first.")
    warn_of_unfinished_build(con)


def findings(stock: str | None = None, *, db: Db = None) -> "pd.DataFrame":
    """The findings of the last build, errors first."""
    with reading(db) as con:
        _require_findings(con)
        stocks = column(con, "select distinct stock from meta.loads where stock is not null")
        if stock is not None and stock not in stocks:
            raise OtolithError(f"There is no stock '{stock}'. {suggest(stock, stocks)}")
        return frame(
            con,
            """from qc.findings where $1::varchar is null or stock = $1
               order by stock, severity, check_name, year, component, quantity, survey, age""",
            stock,
        )


def waive(finding: str, *, reason: str, db: Db = None) -> None:
    """Accept a finding as it is. The waiver lapses if the value behind the finding changes."""
    if not reason.strip():
        raise OtolithError("A waiver needs a reason. Give one with --reason.")
    with writing(db) as con:
        _require_findings(con)
        found = records(
            con,
            "select finding_id, stock, check_name, message from qc.findings where finding_id = ?",
            finding.strip().lower(),
        )
        if not found:
            raise OtolithError(f"There is no finding '{finding}'. `otolith findings` lists them.")
        sql = "select reason from meta.waivers where finding_id = ?"
        if earlier := scalar(con, sql, found[0]["finding_id"]):
            log.info("Finding %s is already waived: %s", finding, earlier)
            return
        insert(con, "meta.waivers", **found[0], reason=reason.strip(), **audit_values())
    log.info("Waived %s: %s", finding, found[0]["message"])
