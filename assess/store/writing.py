"""Writing a run back. A result that cannot be written waits on disk until it can."""

import json
import logging
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from assess.result import Result
from warehouse.connection import Db, PathLike, warehouse_path, writing
from warehouse.errors import OtolithError
from warehouse.files import replacing
from warehouse.sql import Connection, insert, next_id, registered, scalar

log = logging.getLogger("otolith")

Header = dict[str, Any]  # the columns of `estimates.runs` that are known before the fit


def store_run(header: Header, release_hash: str, result: Result, db: Db) -> int:
    """Write a run in one transaction. Returns its number."""
    path = warehouse_path(db)
    # On disk first, so that even a kill while waiting for the lock loses nothing.
    waiting = _set_aside(header, release_hash, result, path)
    try:
        with writing(path) as con:
            run_id = _insert(con, header, result)
    except OtolithError as error:
        if waiting is None:
            raise
        raise OtolithError(
            f"{error}\nThe result is kept in {waiting}. `otolith recover` with that file stores it."
        ) from None
    if waiting is not None:
        waiting.unlink(missing_ok=True)
    with suppress(OSError):  # it stays while other results wait in it
        _pending_folder(path).rmdir()
    if count := len(_waiting_files(path)):
        log.warning("Results not yet stored: %d. `otolith recover` stores them.", count)
    return run_id


def store_runs(runs: list[tuple[Header, Result]], release_hash: str, db: Db) -> list[int]:
    """Write a study's refits in one transaction. They go to disk only if that fails."""
    path = warehouse_path(db)
    try:
        with writing(path) as con:
            return [_insert(con, header, result) for header, result in runs]
    except OtolithError as error:
        if not all(_set_aside(header, release_hash, result, path) for header, result in runs):
            raise
        raise OtolithError(
            f"{error}\nThe last refits are kept on disk. `otolith recover` stores them, and the "
            "same command then takes up the rest."
        ) from None


def recover(*files: PathLike, db: Db = None) -> pd.DataFrame:
    """Store the results that fits kept on disk: these files, or all beside the warehouse."""
    path = warehouse_path(db)
    stored = []
    for file in [Path(each) for each in files] or _waiting_files(path):
        try:
            kept = json.loads(file.read_text(encoding="utf-8"))
            header, result = kept["header"], Result.from_json(kept["result"])
            header["created_at"] = datetime.fromisoformat(header["created_at"])
        except (OSError, ValueError, KeyError, TypeError):
            raise OtolithError(
                f"{file} cannot be read as a result kept by `otolith fit`."
            ) from None
        with writing(path) as con:
            sql = "select content_hash from released.releases where release_id = ?"
            if scalar(con, sql, header["release_id"]) != kept["release_hash"]:
                raise OtolithError(f"{file} was fitted to another warehouse. Name it with --db.")
            stored.append((_insert(con, header, result), header["name"], result.converged))
        file.unlink(missing_ok=True)
    return pd.DataFrame(stored, columns=["run_id", "name", "converged"])


def _pending_folder(warehouse: Path) -> Path:
    return warehouse.with_name(f"{warehouse.name}.pending")


def _waiting_files(warehouse: Path) -> list[Path]:
    return sorted(_pending_folder(warehouse).glob("*.json"))


def _set_aside(header: Header, release_hash: str, result: Result, warehouse: Path) -> Path | None:
    kept = {"header": header, "release_hash": release_hash, "result": result.to_json()}
    name = f"otolith-run-{header['created_at']:%Y%m%dT%H%M%S}-{header['run_key']}.json"
    # The warehouse's own disk may be the reason why it cannot be written.
    for folder in (_pending_folder(warehouse), Path(tempfile.gettempdir())):
        try:
            folder.mkdir(exist_ok=True)
            with replacing(folder / name) as scratch:
                scratch.write_text(json.dumps(kept, default=str), encoding="utf-8")
        except (OSError, OtolithError):
            continue
        return folder / name
    return None


def _insert(con: Connection, header: Header, result: Result) -> int:
    earlier = scalar(con, "select run_id from estimates.runs where run_key = ?", header["run_key"])
    if earlier is not None:
        return int(earlier)
    run_id = next_id(con, "estimates.runs", "run_id")
    insert(
        con,
        "estimates.runs",
        run_id=run_id,
        converged=result.converged,
        objective=result.objective,
        max_gradient=result.max_gradient,
        status=result.status,
        warnings="\n".join(result.warnings),
        **header,
    )
    for name, table in result.tables().items():
        if len(table):
            with registered(con, "new_rows", table.assign(run_id=run_id)):
                con.execute(f"insert into estimates.{name} by name from new_rows")
    return run_id
