"""`nightly`: the steps in order, each only if it has something to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from assess.models.fit_warnings import collected_warnings
from otolith.unattended.holding import waiting_stocks
from otolith.unattended.inbox import Delivery, deliveries
from otolith.unattended.loading import load_inbox
from otolith.unattended.recipe import NightlyConfig
from otolith.unattended.steps import STATE_OF, Step, StepLog
from warehouse.building.build import build
from warehouse.building.build_state import latest_build
from warehouse.building.planning import changes_after
from warehouse.building.seals import broken_seals
from warehouse.building.sources import is_project_of
from warehouse.errors import OtolithError, listed
from warehouse.resources import PROJECT_ROOT
from warehouse.settings.stock import loaded_stocks
from warehouse.store.connection import Db, PathLike, reading, refuse_published, warehouse_path
from warehouse.store.extracts import refuse_bundle
from warehouse.store.pending import waiting_files
from warehouse.store.publish import is_up_to_date, left_undone, publish
from warehouse.vetting.holds import record_holds
from warehouse.vetting.releases import OpenErrorsError, vet
from warehouse.vetting.status import State, build_problems


class AlreadyRunningError(OtolithError):
    """Another `nightly` is at work on the same warehouse."""


@dataclass(frozen=True)
class Night:
    """The result of a nightly run: a row for each step, and the worst of their outcomes."""

    steps: pd.DataFrame
    state: str
    exit_code: int


def nightly(file: PathLike, *, db: Db = None) -> Night:
    """Load an inbox, build, vet, refit what changed, publish and refresh the site.

    A bad file, a blocked stock or a failed fit is a row of `steps`, and raises nothing.
    """
    recipe, journal = NightlyConfig(Path(file)), StepLog()
    settings = recipe.settings
    path = warehouse_path(db or (settings.warehouse and recipe.place(settings.warehouse)))
    with _nightly_lock(path):
        found: list[Delivery] = []
        if recipe.inbox:
            found = deliveries(recipe, recipe.inbox, _settings_files(recipe), journal)
            load_inbox(recipe, recipe.inbox, found, journal, path)
        with reading(path) as con:
            stocks = loaded_stocks(con)
        waiting = waiting_stocks(journal, recipe.rules, found, stocks)
        holds = {stock: listed(files, most=3) for stock, files in waiting.items()}
        if recipe.inbox:
            record_holds(holds, path)
        _build(list(stocks), journal, path)
        is_built = not journal.troubles("build")
        if is_built:
            _vet(list(stocks), holds, journal, path)
        _recover(journal, path)
        if settings.models:
            from otolith.unattended.refitting import refit  # imported late, as it loads JAX

            # Comparing settings repeats warnings that a run has. Each fit prints its own.
            with collected_warnings():
                refit(recipe, journal, path)
        if settings.publish:
            step = Step("publish", None, settings.publish)
            with journal.trying(step):
                target, without_raw = recipe.place(settings.publish), settings.publish_without_raw
                journal.add(step, *_publish(target, without_raw, is_built, path))
        for lang, folder in (("en", settings.site), ("fr", settings.site_in_french)):
            if folder:
                _write_site(recipe, folder, lang, journal, path)
    steps = pd.DataFrame(map(vars, journal.steps), columns=[each.name for each in fields(Step)])
    worst = max(
        (STATE_OF.get(each, State.CURRENT) for each in steps.outcome), default=State.CURRENT
    )
    return Night(steps, str(worst), int(worst))


@contextmanager
def _nightly_lock(path: Path) -> Iterator[None]:
    """Hold the warehouse's nightly lock. The system frees it even if the process is killed."""
    if not path.is_file():
        # A new, empty one in its place would be published over the good copy.
        raise OtolithError(f"There is no warehouse at {path}. `otolith init --db` creates one.")
    lock = FileLock(path.with_name(f"{path.name}.nightly.lock"))
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        raise AlreadyRunningError(
            f"Another nightly is at work on {path}, so this one does nothing."
        ) from None
    except OSError as error:
        raise OtolithError(f"Cannot write {lock.lock_file}: {error.strerror}.") from None
    with held:
        with reading(path) as con:
            refuse_published(path, con)
            refuse_bundle(path, con)
        yield


def _settings_files(recipe: NightlyConfig) -> set[Path]:
    """The nightly, layout and model files, which are never loaded even if kept in the inbox."""
    layouts = [each for each in map(recipe.layout_of, recipe.rules) if isinstance(each, Path)]
    models = [file for pattern in recipe.settings.models for file in recipe.model_files(pattern)]
    return {each.resolve() for each in (recipe.path, *layouts, *models)}


def _build(stocks: list[str], journal: StepLog, path: Path) -> None:
    if not stocks:
        return
    step = Step("build", None, "marts")
    with reading(path) as con:
        last = latest_build(con)
        is_ours = last and is_project_of(con, last, PROJECT_ROOT) and not changes_after(con, last)
        if last and is_ours:  # otherwise there is a build to run, which checks the seals itself
            broken = broken_seals(con)
            if not any(build_problems(con, stock, broken) for stock in stocks):
                return journal.add(step, "unchanged", f"Build {last['build_id']}.")
    with journal.trying(step):
        counts = build(db=path)
        totals = f"errors: {counts.errors.sum()}, warnings: {counts.warnings.sum()}"
        journal.add(step, "built", f"Open {totals}.")


def _vet(stocks: list[str], holds: dict[str, str], journal: StepLog, path: Path) -> None:
    for stock in stocks:
        step = Step("vet", stock, stock)
        if stock in holds:
            journal.add(step, "held", f"It waits for {holds[stock]}.")
            continue
        with journal.trying(step):
            try:
                vetted = vet(stock, db=path)
                journal.add(step, vetted.status[0], f"Release {vetted.release_id[0]}.")
            except OpenErrorsError as error:
                journal.add(step, "blocked", str(error))


def _recover(journal: StepLog, path: Path) -> None:
    for file in waiting_files(path):
        from assess.runs.store.writing import recover

        step = Step("recover", None, file.name)
        with journal.trying(step):
            journal.add(step, "stored", f"Run {recover(file, db=path).run_id[0]}.")


def _write_site(
    recipe: NightlyConfig, folder: str, lang: str, journal: StepLog, path: Path
) -> None:
    """Even after a failed build, since the site is where that shows."""
    from assess.report.site.writing import write_site  # imported late, as it loads JAX

    step = Step("site", None, folder)
    with journal.trying(step):
        site = write_site(recipe.place(folder), lang=lang, db=path)
        outcome = "written" if site.drawn or site.removed else "unchanged"
        journal.add(step, "failed" if site.failures else outcome, site.summary())


def _publish(target: Path, without_raw: bool, is_built: bool, path: Path) -> tuple[str, str]:
    if not is_built:
        return "held", "The build failed, so clients keep the copy that they have."
    if is_up_to_date(target, without_raw=without_raw, db=path):
        return "unchanged", ""
    written = publish(target, without_raw=without_raw, db=path)
    undone = left_undone(target, written, without_raw=without_raw)
    return ("blocked", undone) if undone else ("published", "")
