"""Whether a release still stands: withdrawn, resting on a retracted load, or behind the data."""

import logging
from collections.abc import Iterator
from typing import Any

import duckdb

from warehouse.building.build_state import is_usable, latest_build, project_of, staleness
from warehouse.building.planning import changes_after
from warehouse.errors import OtolithError, counted, listed, spans
from warehouse.store.connection import Db, writing
from warehouse.store.sql import Connection, audit_values, column, insert, records, scalar
from warehouse.vetting.release_content import changes_since, find_release, is_unedited
from warehouse.vetting.release_records import records_changed_since

log = logging.getLogger("otolith")

Row = dict[str, Any]  # of `released.releases`


def withdraw(release_id: int, *, reason: str, db: Db = None) -> None:
    """Take a release out of `vetted` and out of "latest". It and its runs stay on record."""
    if not reason.strip():
        raise OtolithError("A withdrawal needs a reason. Give one with --reason.")
    with writing(db) as con:
        stock = find_release(con, release_id)["stock"]
        if earlier := withdrawal_reason(con, release_id):
            log.info("Release %d was already withdrawn: %s", release_id, earlier)
            return
        row = {"release_id": release_id, "reason": reason.strip()}
        insert(con, "released.withdrawals", **row, **audit_values())
        latest = latest_release_id(con, stock)
        sql = "select run_id from estimates.runs where release_id = ? and parent_run_id is null"
        runs = column(con, sql, release_id)
    now = f"Its latest is now release {latest}." if latest else "It now has no release."
    log.info("Withdrew release %d of %s. %s", release_id, stock, now)
    if runs:
        log.warning("These runs were fitted to it: %s.", spans(runs))


def withdrawal_reason(con: Connection, release_id: int) -> str | None:
    """Why a release was withdrawn; None if it was not."""
    sql = "select reason from released.withdrawals where release_id = ?"
    reason: str | None = scalar(con, sql, release_id)
    return reason


def latest_release_id(con: Connection, stock: str) -> int | None:
    """A stock's newest release that is not withdrawn."""
    sql = """select max(release_id) from released.releases
             anti join released.withdrawals using (release_id) where stock = ?"""
    latest: int | None = scalar(con, sql, stock)
    return latest


def retracted_loads(con: Connection, release_id: int) -> list[str]:
    """The loads behind a release that have since been retracted, each as `3 (catch.csv)`."""
    return column(
        con,
        """select concat(load_id, ' (', file_name, ')') from meta.loads
           semi join (from released.loads where release_id = ?) using (load_id)
           semi join meta.retractions using (load_id) order by load_id""",
        release_id,
    )


def open_errors(con: Connection, stock: str) -> int:
    """How many of a stock's errors are not waived."""
    sql = "select count(*) from qc.findings where stock = ? and severity = 'error' and not waived"
    return int(scalar(con, sql, stock))


def marts_differ(con: Connection, release: Row) -> bool:
    """Whether the marts differ from a release, by content: an unchanged `vet` leaves no record."""
    # Marts that no build has touched since, and whose seals hold, are those that were released.
    sql = """select count(*) from meta.builds where build_id > ?
             and coalesce(list_contains(rebuilt_stocks::json::varchar[], ?), true)"""
    if not scalar(con, sql, release["build_id"], release["stock"]):
        return False
    return len(changes_since(con, release["release_id"])) > 0 or records_changed_since(
        con, release["release_id"], release["stock"]
    )


def is_current(con: Connection, release: Row) -> bool:
    """Whether a release is intact, rests on no retracted load, and holds what the marts do."""
    is_sound = is_unedited(con, release) and not retracted_loads(con, release["release_id"])
    return is_sound and not marts_differ(con, release)


def repeats_withdrawn(con: Connection, stock: str) -> str | None:
    """A message, if the marts hold just what a withdrawn release of the stock did."""
    sql = """from released.releases join (select release_id, reason from released.withdrawals)
             using (release_id) where stock = ? order by release_id desc"""
    for release in records(con, sql, stock):
        if is_unedited(con, release) and not marts_differ(con, release):
            return (
                f"Its data are those of release {release['release_id']}, which was withdrawn "
                f"({release['reason']}). Correct them, or run `otolith vet --again`."
            )
    return None


def discredited(con: Connection, release_id: int) -> list[str]:
    """Warnings that a release, or something that it rests on, has been withdrawn or retracted."""
    found = []
    if reason := withdrawal_reason(con, release_id):
        found.append(f"Release {release_id} was withdrawn: {' '.join(reason.split())}")
    if loads := retracted_loads(con, release_id):
        found.append(f"Release {release_id} rests on retracted data: load {listed(loads, 3)}.")
    promoted = column(
        con,
        """select distinct run_id from released.loads as behind
           join meta.loads using (load_id)
           join estimates.runs on run_id = (options ->> '$.promoted_run_id')::integer
           semi join released.withdrawals on withdrawals.release_id = runs.release_id
           where behind.release_id = ? order by run_id""",
        release_id,
    )
    if promoted:
        found.append(
            f"Release {release_id} holds estimates of run {listed(promoted)}, whose own release "
            "was withdrawn."
        )
    return found


def release_warnings(con: Connection, release_id: int) -> list[str]:
    """All that a new fit should say of its release; nothing if it is the live data."""
    release = find_release(con, release_id)
    try:
        lags = [f"is behind the live data: {why}" for why in _behind(con, release)]
        lags = lags or [f"may be behind the live data: {why}." for why in _unverified(con, release)]
    except (duckdb.CatalogException, duckdb.BinderException):
        lags = ["cannot be compared with the live data: a table of the marts has gone."]
    return [*discredited(con, release_id), *(f"Release {release_id} {lag}" for lag in lags)]


def _unverified(con: Connection, release: Row) -> Iterator[str]:
    """Why the marts, which agree with a release, may not be what a build would now give."""
    if (build := latest_build(con)) is None:
        return
    sql = """select count(*) from (from released.at_age union all by name from released.series)
             where release_id = ? and origin = 'agency'"""
    for code, why in staleness(con, build, release["stock"], broken={}):
        # Other stocks' loads count only through offers, and a folder may be on another machine.
        if code == "not_built" and not scalar(con, sql, release["release_id"]):
            continue
        if code != "no_extension" or project_of(build):
            yield why


def _behind(con: Connection, release: Row) -> Iterator[str]:
    stock, build = release["stock"], latest_build(con)
    if (latest_release_id(con, stock) or 0) > release["release_id"]:
        yield f"the latest release of {stock} is {latest_release_id(con, stock)}."
        return
    if build is None:  # as in a bundle
        return
    # Without sound marts to compare, any change to the ledger since the release counts.
    if not (has_marts := is_usable(con, build)):
        build = records(con, "from meta.builds where build_id = ?", release["build_id"])[0]
    changes = [row for row in changes_after(con, build) if row["stock"] == stock]
    for is_retraction, what in ((False, "came after it"), (True, "was retracted after it")):
        if loads := [row["load_id"] for row in changes if row["is_retraction"] == is_retraction]:
            yield f"load {spans(loads)} {what}. Run `otolith build --vet`."
    if changes or not has_marts:
        return
    if errors := open_errors(con, stock):
        yield f"{stock} now has {counted(errors, 'open error')}. `otolith findings` lists them."
    elif marts_differ(con, release):
        yield "the last build gave other values. `otolith status` says what to do."
