"""`status`: each stock's latest load, build, release and run, and what is stale."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from warehouse.building.build_state import latest_build, project_of, staleness
from warehouse.building.seals import BrokenSeals, broken_seals
from warehouse.building.sources import is_project_of
from warehouse.errors import OtolithError, counted, listed, suggest
from warehouse.resources import PROJECT_ROOT
from warehouse.store.connection import Db, reading, warehouse_path
from warehouse.store.extracts import is_extract, refuse_bundle
from warehouse.store.pending import waiting_files
from warehouse.store.sql import Connection, records, scalar
from warehouse.vetting.holds import held_for
from warehouse.vetting.release_content import is_unedited
from warehouse.vetting.standing import marts_differ, open_errors, repeats_withdrawn, retracted_loads

if TYPE_CHECKING:
    import pandas as pd


class State(IntEnum):
    """How up to date a stock is, as an exit code. 1 is any error, and 2 a wrong command line."""

    CURRENT = 0
    STALE = 3  # running the usual commands will mend it
    ATTENTION = 4  # somebody must look

    def __str__(self) -> str:
        return self.name.lower()


STATE_OF = {
    "not_built": State.STALE,
    "project_changed": State.STALE,
    "build_incomplete": State.STALE,
    "build_failed": State.ATTENTION,
    "no_extension": State.ATTENTION,
    "marts_edited": State.ATTENTION,
    "release_edited": State.ATTENTION,
    "no_stock_file": State.ATTENTION,
    "blocked": State.ATTENTION,
    "withdrawn": State.ATTENTION,
    "not_vetted": State.STALE,
    "old_release": State.STALE,
    "run_failed": State.ATTENTION,
    "pending": State.STALE,
}
Problem = tuple[str, str]  # a key of STATE_OF, and a message

_REMEDIES = {"no_extension": "Put that right, or run `otolith extend FOLDER`."}
_LIVE = """select stock from raw.stocks anti join meta.retractions using (load_id)
           where superseded_by is null"""
# A stock with no stock file is retired once its last release is withdrawn.
_LATEST = f"""
    with stocks as (
        {_LIVE} union
        select stock from released.releases group by stock
        having max(release_id) not in (select release_id from released.withdrawals)
    ),
    loaded as (
        select stock, max(load_id) as load_id, arg_max(created_at, load_id) as loaded_at
        from meta.loads anti join meta.retractions using (load_id) group by stock
    ),
    built as (
        select max(build_id) as build_id, arg_max(status, build_id) as build_status,
            arg_max(started_at, build_id) as built_at
        from meta.builds
    ),
    vetted as (select stock, release_id, created_at as released_at from vetted.releases),
    fitted as (
        select stock, run_id, name as run_name, release_id as run_release_id,
            converged as run_converged, created_at as fitted_at
        from estimates.runs anti join released.withdrawals using (release_id)
        where parent_run_id is null
        qualify run_id = max(run_id) over (partition by stock)
    )
    from stocks left join loaded using (stock) cross join built
    left join vetted using (stock) left join fitted using (stock)
    order by stock"""
# As in `estimates.latest_series`, a later refit of an older release displaces nothing.
_MODELS = """
    select stock, name, run_id, release_id, converged, status,
        release_id in (select release_id from released.withdrawals) as is_withdrawn
    from estimates.runs where parent_run_id is null
    qualify row_number() over (
        partition by stock, name order by is_withdrawn, release_id desc, run_id desc
    ) = 1
    order by stock, name"""


@dataclass(frozen=True)
class Status:
    """The result of `status`: a table of stocks, and a table of what is stale or has failed."""

    stocks: "pd.DataFrame"
    problems: "pd.DataFrame"
    state: str
    exit_code: int


def status(stock: str | None = None, *, models: str | Iterable[str] = (), db: Db = None) -> Status:
    """Each stock's latest load, build, release and run, and what is stale.

    `models` are the names to watch, with `*` for any text; by default, all that were ever fitted.
    """
    import pandas as pd

    with reading(db) as con:
        refuse_bundle(warehouse_path(db), con)
        result = con.execute(_LATEST)
        names = [description[0] for description in result.description]
        stocks = {row[0]: dict(zip(names, row, strict=True)) for row in result.fetchall()}
        if stock is not None and stock not in stocks:
            raise OtolithError(f"There is no stock '{stock}'. {suggest(stock, stocks)}")
        rows = list(stocks.values()) if stock is None else [stocks[stock]]
        runs = _watched(con, [models] if isinstance(models, str) else list(models))
        problems: list[tuple[str | None, str, str]] = []
        broken = broken_seals(con, stock)
        for row in rows:
            own = [*_stock_problems(con, row["stock"], broken), *_run_problems(row, runs)]
            codes = dict.fromkeys(code for code, _ in own)
            row |= {"state": str(_worst(codes)), "problems": " ".join(codes)}
            problems += [(row["stock"], *each) for each in own]
    if waiting := waiting_files(warehouse_path(db)):
        message = f"{waiting[0].parent} holds {counted(len(waiting), 'result')} not yet stored."
        problems.append((None, "pending", f"{message} Run `otolith recover`."))
    table = pd.DataFrame(rows, columns=["stock", "state", "problems", *names[1:]])
    worst = _worst(code for _, code, _ in problems)
    return Status(
        table.astype({name: "Int64" for name in names if name.endswith("_id")}),
        pd.DataFrame(
            [(name, str(STATE_OF[code]), code, message) for name, code, message in problems],
            columns=["stock", "state", "code", "message"],
        ),
        str(worst),
        int(worst),
    )


def _worst(codes: Iterable[str]) -> State:
    return max((STATE_OF[code] for code in codes), default=State.CURRENT)


def build_problems(con: Connection, stock: str, broken: BrokenSeals | None = None) -> list[Problem]:
    """Why a stock's marts must be built again, if they must."""
    build = latest_build(con)
    if build is None:
        return [("not_built", "The marts have never been built. Run `otolith build`.")]
    found = list(staleness(con, build, stock, broken))
    is_judged = found or project_of(build) or is_extract(con)
    if not (is_judged or is_project_of(con, build, PROJECT_ROOT)):
        found.append(("project_changed", "the last build used another version of the dbt project"))
    return [
        (code, f"{why[0].upper()}{why[1:]}. {_REMEDIES.get(code, 'Run `otolith build`.')}")
        for code, why in found
    ]


def _stock_problems(con: Connection, stock: str, broken: BrokenSeals) -> Iterator[Problem]:
    found = records(con, "from vetted.releases where stock = ?", stock)
    if not found and not scalar(con, f"select count(*) from ({_LIVE}) where stock = ?", stock):
        remedy = "Load one, or `otolith withdraw` its last release."
        yield "no_stock_file", f"Its stock file was retracted, so `vetted` leaves it out. {remedy}"
        return
    if found and not is_unedited(con, found[0]):
        message = f"Release {found[0]['release_id']} was edited after it was vetted."
        yield "release_edited", f"{message} Restore a backup, or withdraw it."
    yield from build_problems(con, stock, broken) or _release_problems(con, stock, found)


def _release_problems(
    con: Connection, stock: str, latest: list[dict[str, Any]]
) -> Iterator[Problem]:
    if errors := open_errors(con, stock):
        yield "blocked", f"It has {counted(errors, 'open error')}. `otolith findings` lists them."
        return
    if not latest:
        reason = "It has no release"
    elif marts_differ(con, latest[0]):
        reason = f"The marts differ from release {latest[0]['release_id']}"
    elif loads := retracted_loads(con, latest[0]["release_id"]):
        reason = f"Release {latest[0]['release_id']} rests on the retracted load {listed(loads, 3)}"
    else:
        return
    if withdrawn := repeats_withdrawn(con, stock):
        yield "withdrawn", withdrawn
    elif files := held_for(con, stock):
        yield "not_vetted", f"{reason}, and the nightly run waits for {files}. See to that first."
    else:
        yield "not_vetted", f"{reason}. Run `otolith vet`."


def _watched(con: Connection, patterns: list[str]) -> list[dict[str, Any]]:
    runs = records(con, _MODELS)
    names = {run["name"] for run in runs}
    watched = set() if patterns else names
    for pattern in patterns:
        # A misspelt name must not pass for a model with nothing wrong.
        if not (found := {n for n in names if n == pattern or fnmatchcase(n, pattern)}):
            raise OtolithError(f"No run is named '{pattern}'. {suggest(pattern, sorted(names))}")
        watched |= found
    return [run for run in runs if run["name"] in watched]


def _run_problems(latest: dict[str, Any], runs: list[dict[str, Any]]) -> Iterator[Problem]:
    for run in (run for run in runs if run["stock"] == latest["stock"]):
        which = f"Run {run['run_id']} of {run['name']}"
        if not run["converged"]:
            yield "run_failed", f"{which} did not converge ({run['status']})."
        if run["is_withdrawn"]:
            withdrawn = f"release {run['release_id']}, which was withdrawn"
            yield "old_release", f"{which} is on {withdrawn}. Run `otolith fit`."
        elif run["release_id"] < (latest["release_id"] or 0):
            releases = f"release {run['release_id']}, and the latest is {latest['release_id']}"
            yield "old_release", f"{which} is on {releases}. Run `otolith fit`."
