"""Making a study's refits and storing them as they end, so that an interrupted study resumes."""

import hashlib
import json
import logging
import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass

from loky import cpu_count

from assess.inference.compile_cache import source_digest
from assess.result import Result
from assess.runs.store.pending_run import Header
from assess.runs.store.reading import read_results, runs_by_key
from assess.runs.store.restoring import REFIT, versions
from assess.runs.store.writing import store_runs
from assess.studies.refits.cluster import refit_on_cluster
from assess.studies.refits.local import refit_locally
from assess.studies.refits.recipes import BROKE_OFF, Job, Recipe
from warehouse.errors import OtolithError, listed
from warehouse.progress import progress_bar
from warehouse.store.connection import Db
from warehouse.store.sql import audit_values

log = logging.getLogger("otolith")

SECONDS_BETWEEN_WRITES = 3.0
MOST_WORKERS = 1024


@dataclass(frozen=True)
class RefitWorkers:
    """Where refits run: in so many local processes, or on the Dask cluster at an address."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise OtolithError("Give either a number of local workers or a scheduler, not both.")
        if self.workers is not None and not 1 <= self.workers <= MOST_WORKERS:
            raise OtolithError(f"The option workers is {self.workers}. Give 1 to {MOST_WORKERS}.")


@dataclass(frozen=True)
class Refit:
    """A stored refit."""

    recipe: Recipe
    run_id: int
    result: Result


def failed_labels(refits: list[Refit]) -> list[str]:
    """The labels of the refits that did not converge."""
    return [refit.recipe.label for refit in refits if not refit.result.converged]


def failures(refits: list[Refit]) -> str:
    """The refits that failed and the first one's reason, as a remark; empty if none did."""
    failed = [refit for refit in refits if not refit.result.converged]
    if not failed:
        return ""
    which = f"{failed[0].recipe.label}: " if len(failed) > 1 else ""
    return f"failed: {listed(failed_labels(failed))} ({which}{failed[0].result.status})"


def run_refits(job: Job, recipes: Sequence[Recipe], where: RefitWorkers, db: Db) -> list[Refit]:
    """Each recipe's refit: the one that is stored, or else a new one."""
    keys = [_key(job, recipe) for recipe in recipes]
    run_ids = runs_by_key(keys, db)
    todo = [place for place, key in enumerate(keys) if key not in run_ids]
    if len(todo) < len(keys):
        log.info("%d of %d refits are already stored.", len(keys) - len(todo), len(keys))
    if todo:
        wanted = [recipes[place] for place in todo]
        ended = (
            refit_on_cluster(job, wanted, where.scheduler)
            if where.scheduler is not None
            else refit_locally(job, wanted, where.workers or cpu_count())
        )
        batch: dict[str, tuple[Header, Result]] = {}

        def write() -> None:
            waiting = dict(batch)
            batch.clear()
            stored = store_runs(list(waiting.values()), job.subject.release.content_hash, db)
            run_ids.update(zip(waiting, stored, strict=True))

        written_at = time.monotonic()
        try:
            with progress_bar("Refitting") as advance:
                for place, result in ended:
                    key = keys[todo[place]]
                    batch[key] = _header(job, wanted[place], key, result), result
                    advance(len(todo))
                    if time.monotonic() - written_at > SECONDS_BETWEEN_WRITES:
                        write()
                        written_at = time.monotonic()
        finally:
            ended.close()
            if batch:
                write()
    # Read back, so that a study is the same whether or not it was interrupted.
    results = read_results([run_ids[key] for key in keys], db)
    return [
        Refit(recipe, run_ids[key], results[run_ids[key]])
        for recipe, key in zip(recipes, keys, strict=True)
    ]


def _key(job: Job, recipe: Recipe) -> str:
    parts = [job.subject.run.run_id, recipe.model_dump_json(), versions(), source_digest()]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _header(job: Job, recipe: Recipe, key: str, result: Result) -> Header:
    parent, fitted = job.subject.run, (job.old or job.subject).run
    written = recipe.model_dump(mode="json", exclude_defaults=True)
    if fitted.model == "vpa":  # `reproduce` takes a refit without this key as an older one
        written["borrows_from_run"] = recipe.borrows_from_run
    settings = fitted.settings | {REFIT: written}
    return audit_values() | {
        "name": parent.name,
        "model": fitted.model,
        "stock": parent.stock,
        "release_id": parent.release_id,
        "parent_run_id": parent.run_id,
        "seed": parent.seed,
        "model_file": fitted.model_file,
        "model_sha256": fitted.model_sha256,
        "settings": json.dumps(settings, ensure_ascii=False, separators=(",", ":")),
        "versions": json.dumps(versions()),
        "run_key": uuid.uuid4().hex if result.status.startswith(BROKE_OFF) else key,
    }
