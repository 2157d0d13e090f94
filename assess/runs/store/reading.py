"""Stored runs, and the trail from a run back to its files."""

import json
import logging
from dataclasses import dataclass
from math import nan
from typing import Any

import pandas as pd

from assess.result import TABLE_NAMES, Result
from warehouse.errors import OtolithError, listed
from warehouse.store.connection import Db, reading, warehouse_path
from warehouse.store.extracts import is_bundle
from warehouse.store.pending import warn_of_waiting
from warehouse.store.sql import SHEET, Connection, frame, records, scalar
from warehouse.vetting.release_content import find_release
from warehouse.vetting.standing import withdrawal_reason

log = logging.getLogger("otolith")


@dataclass(frozen=True)
class Run(Result):
    """A stored result, with what it was fitted to and how."""

    run_id: int
    name: str
    model: str
    stock: str
    release_id: int
    settings: dict[str, Any]
    versions: dict[str, str]
    parent_run_id: int | None = None
    seed: int = 1
    model_file: str = ""
    model_sha256: str = ""


@dataclass(frozen=True)
class Trace:
    """Where a run's numbers came from."""

    run: dict[str, Any]
    release: dict[str, Any]
    loads: pd.DataFrame  # each file behind the release, or behind a run that it builds on
    waivers: pd.DataFrame
    cells: pd.DataFrame  # each released value, with its file and line


def runs(stock: str | None = None, *, refits: bool = True, db: Db = None) -> pd.DataFrame:
    """Every run, oldest first; with or without the refits that studies made."""
    warn_of_waiting(warehouse_path(db))
    with reading(db) as con:
        return frame(
            con,
            """from estimates.runs where ($1::varchar is null or stock = $1)
                   and ($2 or run_id not in (select run_id from estimates.refits))
               order by run_id""",
            *(stock, refits),
        )


def _find_run(con: Connection, run_id: int) -> dict[str, Any]:
    found = records(con, "from estimates.runs where run_id = ?", run_id)
    if not found:
        raise OtolithError(f"There is no run {run_id}. `otolith runs` lists them.")
    return found[0] | {name: json.loads(found[0][name]) for name in ("settings", "versions")}


def read_run(run_id: int, *, db: Db = None) -> Run:
    """A stored run, with all its tables."""
    with reading(db) as con:
        row = _find_run(con, run_id)
        for name in TABLE_NAMES:
            sql = f"select * exclude (run_id) from estimates.{name} where run_id = ? order by all"
            row[name] = frame(con, sql, run_id)
    row["warnings"] = row["warnings"].splitlines()
    return Run(**{name: row[name] for name in Run.__dataclass_fields__})


def read_results(run_ids: list[int], db: Db) -> dict[int, Result]:
    """Many runs' results, with one query for each table."""
    among = "where run_id in (select unnest(?::integer[])) order by all"
    with reading(db) as con:
        rows = records(con, f"from estimates.runs {among}", run_ids)
        tables = {
            name: frame(con, f"from estimates.{name} {among}", run_ids) for name in TABLE_NAMES
        }
    return {
        row["run_id"]: Result(
            converged=row["converged"],
            status=row["status"],
            objective=nan if row["objective"] is None else row["objective"],
            max_gradient=nan if row["max_gradient"] is None else row["max_gradient"],
            warnings=row["warnings"].splitlines(),
            **{n: t[t.run_id == row["run_id"]].drop(columns="run_id") for n, t in tables.items()},
        )
        for row in rows
    }


def runs_by_key(keys: list[str], db: Db) -> dict[str, int]:
    """The `run_id` of each of these run keys that is stored."""
    sql = (
        "select run_key, run_id from estimates.runs where run_key in (select unnest(?::varchar[]))"
    )
    with reading(db) as con:
        return {row["run_key"]: row["run_id"] for row in records(con, sql, keys)}


def latest_run(stock: str, model: str, release_id: int, db: Db) -> int | None:
    """The last converged fit of a model to a release, or to the newest release before it."""
    with reading(db) as con:
        names = records(
            con,
            """select name, arg_max(run_id, (release_id, run_id)) as run_id from estimates.runs
               anti join released.withdrawals using (release_id)
               where stock = ? and model = ? and release_id <= ?
                   and converged and parent_run_id is null
               group by name order by run_id""",
            *(stock, model, release_id),
        )
    if len(names) > 1:
        choice = listed(f"{row['run_id']} ({row['name']})" for row in names)
        raise OtolithError(f"The model file must say which run of '{model}' to build on: {choice}.")
    return int(names[0]["run_id"]) if names else None


def latest_sample(run_id: int, db: Db) -> int | None:
    """The last converged run that holds posterior draws of a run."""
    with reading(db) as con:
        found: int | None = scalar(
            con,
            """select max(run_id) from estimates.runs where parent_run_id = ? and converged
                   and run_id in (select run_id from estimates.posterior)""",
            run_id,
        )
    return found


def trace(run_id: int, *, db: Db = None) -> Trace:
    """A run's release, and the loads, files, hashes and lines behind it."""
    with reading(db) as con:
        run = _find_run(con, run_id)
        release = find_release(con, run["release_id"])
        if reason := withdrawal_reason(con, run["release_id"]):
            log.warning("Release %d was withdrawn: %s", run["release_id"], reason)
        loads = _loads_behind(con, run)
        waivers = frame(
            con,
            """select finding_id, message, reason, created_by, created_at
               from released.waivers as standing join meta.waivers using (finding_id)
               where release_id = ? order by created_at""",
            run["release_id"],
        )
        cells = frame(
            con,
            f"""select component, quantity, survey, year, age, value, origin, load_id, file_name,
                   source_line, {SHEET} as sheet
               from (from released.at_age union all by name from released.series)
               left join meta.loads using (load_id)
               where release_id = ? order by all""",
            run["release_id"],
        )
    return Trace(
        run, release | {"settings": json.loads(release["settings"])}, loads, waivers, cells
    )


def _loads_behind(con: Connection, run: dict[str, Any]) -> pd.DataFrame:
    """The loads of a run's release, then those behind the promoted or input runs that it uses."""
    parts, waiting, seen = [], [run], {run["run_id"]}
    for each in waiting:
        loads = frame(
            con,
            f"""select load_id, kind, file_name, sha256, file_path, options, row_count,
                   loads.created_at, loads.created_by, retraction_id is not null as since_retracted,
                   json_extract(options, '$.promoted_run_id')::integer as promoted_run_id,
                   $2::integer as via_run_id, {SHEET} as sheet
               from released.loads as behind join meta.loads using (load_id)
               left join meta.retractions using (load_id)
               where release_id = $1 order by load_id""",
            *(each["release_id"], None if each is run else each["run_id"]),
        )
        parts.append(loads.astype({"promoted_run_id": "Int64", "via_run_id": "Int64"}))
        inputs = [number for key, number in each["settings"].items() if key.endswith("_run")]
        for number in sorted({*loads.promoted_run_id.dropna(), *filter(None, inputs)} - seen):
            seen.add(number)
            sql = "select count(*) from estimates.runs where run_id = ?"
            if is_bundle(con) and not scalar(con, sql, number):
                log.warning("Run %d is of another stock, so this bundle lacks its loads.", number)
            else:
                waiting.append(_find_run(con, number))
    return pd.concat(parts).drop_duplicates("load_id").reset_index(drop=True)
