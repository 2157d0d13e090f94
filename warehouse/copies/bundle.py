"""`bundle`: a small warehouse with one run, for a reviewer on another machine."""

import json
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from warehouse.copies.checking import check_target
from warehouse.copies.extracting import Extract, extracting
from warehouse.copies.slips import safe_rows, warn_of_lone_slips
from warehouse.errors import OtolithError, counted, spans
from warehouse.store.connection import Db, PathLike, connect, reading, warehouse_path
from warehouse.store.extracts import is_bundle
from warehouse.store.files import replacing
from warehouse.store.history import history, work_only_in
from warehouse.store.ledger import PROMOTED_RUN
from warehouse.store.pending import warn_of_waiting
from warehouse.store.sql import Connection, audit_values, column, records, scalar

log = logging.getLogger("otolith")


def bundle(run_id: int, *, output: PathLike, replace: bool = False, db: Db = None) -> Path:
    """Write a warehouse with only a run, its studies and samples, the runs that it builds on, and
    their releases. Returns its path.

    `replace` allows overwriting an earlier bundle in which nobody has stored work.
    """
    source, target = warehouse_path(db), warehouse_path(output)
    check_target(target, source)
    with replacing(target) as scratch, reading(source) as con:
        stock, studied = _family(con, run_id)
        if target.exists():
            _check_earlier_bundle(con, target, replace)
        runs = _with_runs_built_on(con, stock, studied)
        target.parent.mkdir(parents=True, exist_ok=True)
        with extracting(con, source, scratch, target) as extract:
            _fill(extract, runs, studied)
            marker = {"run_id": run_id, "source_path": str(source)}
            extract.mark("meta.bundle", marker | audit_values())
    warn_of_waiting(source)
    log.info("Bundled run %d of %s, with %s.", run_id, stock, counted(len(runs) - 1, "other run"))
    return target


def _check_earlier_bundle(con: Connection, target: Path, replace: bool) -> None:
    if not replace:
        raise OtolithError(f"{target} exists. Name another file, or add --replace.")
    remedy = "It is left alone. Name another file."
    with connect(target, read_only=True) as earlier:
        if not is_bundle(earlier):
            raise OtolithError(f"{target} is not a bundle. {remedy}")
        if work := work_only_in(history(earlier), history(con)):
            raise OtolithError(f"{target} holds work that the warehouse lacks ({work}). {remedy}")


def _family(con: Connection, run_id: int) -> tuple[str, set[int]]:
    """A run's stock, and the runs whose studies go along: a fit, its samples and its refits."""
    sql = (
        "select stock, coalesce(parent_run_id, run_id) as fit from estimates.runs where run_id = ?"
    )
    found = records(con, sql, run_id)
    if not found:
        raise OtolithError(f"There is no run {run_id}. `otolith runs` lists them.")
    if parent := scalar(con, "select parent_run_id from estimates.refits where run_id = ?", run_id):
        raise OtolithError(f"Run {run_id} is a refit of run {parent}. Name that one.")
    sql = "select run_id from estimates.runs where $1 in (run_id, parent_run_id)"
    return found[0]["stock"], set(column(con, sql, found[0]["fit"]))


def _with_runs_built_on(con: Connection, stock: str, studied: set[int]) -> set[int]:
    """These runs, and all of the same stock that they or their studies name, however indirectly."""
    own = set(column(con, "select run_id from estimates.runs where stock = ?", stock))
    runs, new, foreign = set[int](), studied, set[int]()
    while new:
        runs |= new
        texts = column(
            con,
            f"""select settings from estimates.runs where run_id in {_among(new)}
                union all
                select options from estimates.studies where run_id in {_among(new & studied)}
                union all
                select json_object('{PROMOTED_RUN}', json_extract(options, '$.{PROMOTED_RUN}'))
                from meta.loads where load_id in {_loads_of(_releases_of(new))}
                union all
                select json_object('parent_run_id', parent_run_id) from estimates.runs
                where run_id in {_among(new)}""",
        )
        named = {number for text in texts for number in _runs_named(json.loads(text))}
        new, foreign = (named & own) - runs, foreign | (named - own)
    if foreign:
        log.warning(
            "Run %s is of another stock, and is left out. The values that were promoted from it "
            "are in the release.",
            spans(foreign),
        )
    return runs


def _runs_named(settings: dict[str, Any]) -> Iterator[int]:
    """The runs that settings name, by keys such as `season_run`, `start_run_id` or `old_run_id`."""
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _runs_named(value)
        elif key.endswith(("_run", "_run_id")) and type(value) is int:
            yield value
        elif key.endswith("_run_ids"):
            yield from value


def _among(numbers: Iterable[int]) -> str:
    return f"(select unnest({sorted(map(int, numbers))}::integer[]))"


def _releases_of(runs: set[int]) -> str:
    return f"(select release_id from estimates.runs where run_id in {_among(runs)})"


def _loads_of(releases: str) -> str:
    return f"(select load_id from released.loads where release_id in {releases})"


def _fill(extract: Extract, runs: set[int], studied: set[int]) -> None:
    safe, releases = safe_rows(extract.con), _releases_of(runs)
    loads = _loads_of(releases)
    waivers = f"select finding_id from ({safe['released.waivers']}) where release_id in {releases}"
    conditions = {
        "meta.loads": f"load_id in {loads}",
        "meta.retractions": f"load_id in {loads}",
        "meta.waivers": f"finding_id in ({waivers})",
    } | dict.fromkeys(extract.tables_in("released"), f"release_id in {releases}")
    for table in extract.tables_in("estimates"):
        is_of_studies = "study_id" in extract.tables[table]
        conditions[table] = f"run_id in {_among(studied if is_of_studies else runs)}"
    for table, condition in conditions.items():
        extract.fill(table, f"from ({safe.get(table, f'from {table}')}) where {condition}")
    # `vetted` needs a live stock file, and the one that replaced this may not be in the bundle.
    extract.fill(
        "raw.stocks",
        f"""select * replace (
                if(superseded_by is null, null, lead(load_id) over (order by load_id))
                    as superseded_by
            ) from raw.stocks where load_id in {loads}""",
    )
    warn_of_lone_slips(extract.con, releases, live=False)
