"""`fit` and `reproduce`: from a model file, or a stored run, to a result."""

import json
import logging
import platform
import uuid
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from assess.inputs import read_release
from assess.model_file import ModelFile, SettingError, read_settings
from assess.models import find_model
from assess.result import Result
from assess.store.reading import Run, read_run
from assess.store.writing import store_run
from warehouse.connection import Db, PathLike
from warehouse.errors import OtolithError
from warehouse.sql import signature

log = logging.getLogger("otolith")

PACKAGES = (
    "otolith",
    "jax",
    "jaxlib",
    "numpy",
    "scipy",
    "pandas",
    "duckdb",
    "dbt-core",
    "dbt-duckdb",
)
# Another processor or JAX may differ in the last digits, and nothing else should.
REPRODUCTION_TOLERANCE = 1e-6
_KEYS = ("component", "quantity", "name", "survey", "year", "age")


class NotConvergedError(OtolithError):
    """A fit that was stored, and must not be used. `run` holds it."""

    def __init__(self, run: Run) -> None:
        self.run = run
        super().__init__(
            f"Run {run.run_id} did not converge ({run.status}). It is stored as such, and is "
            "never the latest run."
        )


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that a result depends on."""
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}


def fit(model_file: PathLike, *, release: int | None = None, db: Db = None) -> Run:
    """Fit a model to its stock's latest release, or to the one given, and store the run."""
    file = ModelFile(Path(model_file))
    written = read_settings(file)
    data = read_release(written.stock, release, db=db)
    model = find_model(written.model)
    try:
        settings = model.resolve(written, data)
        log.info("Fitting %s to %s...", settings.name, data)
        result = model.fit(settings, data)
    except SettingError as error:
        raise OtolithError(f"{file.place(error.keys)}: {error}") from None
    for warning in result.warnings:
        log.warning("%s", warning)
    header = {
        "name": settings.name,
        "model": settings.model,
        "stock": settings.stock,
        "release_id": data.release_id,
        "settings": settings.model_dump_json(),
        "seed": settings.seed,
        "versions": json.dumps(versions()),
        "model_file": str(file.path.resolve()),
        "model_sha256": file.sha256,
        "run_key": uuid.uuid4().hex,
        **signature(),
    }
    run_id = store_run(header, data.content_hash, result, db)
    # Built here and not read back: another process may have taken the lock by now.
    run = Run(
        **vars(result),
        run_id=run_id,
        name=settings.name,
        model=settings.model,
        stock=settings.stock,
        release_id=data.release_id,
        settings=settings.model_dump(mode="json"),
        versions=versions(),
    )
    if not run.converged:
        raise NotConvergedError(run)
    return run


def reproduce(run_id: int, *, db: Db = None) -> pd.DataFrame:
    """Refit a run from its stored settings and release, and compare. Nothing is stored.

    Returns, for each table, the largest difference and whether it is `reproduced`.
    """
    run = read_run(run_id, db=db)
    model = find_model(run.model)
    data = read_release(run.stock, run.release_id, db=db)
    again = model.fit(model.resolve(model.Settings.model_validate(run.settings), data), data)
    for name, now in versions().items():
        if run.versions.get(name, now) != now:
            log.warning("Run %d used %s %s; this is %s.", run_id, name, run.versions[name], now)
    pairs = {"run": (_summary(run), _summary(again))}
    pairs |= {name: (table, again.tables()[name]) for name, table in run.tables().items()}
    rows = [(name, len(old), _largest_difference(old, new)) for name, (old, new) in pairs.items()]
    report = pd.DataFrame(rows, columns=["table", "rows", "largest_difference"])
    return report.assign(reproduced=report.largest_difference <= REPRODUCTION_TOLERANCE)


def _summary(result: Result) -> pd.DataFrame:
    return pd.DataFrame(
        {"name": ["objective", "converged"], "value": [result.objective, float(result.converged)]}
    )


def _largest_difference(stored: pd.DataFrame, refitted: pd.DataFrame) -> float:
    """Relative for values above one, else absolute; infinite if the rows differ."""
    keys = [key for key in _KEYS if key in stored]
    old, new = (
        table.reindex(columns=stored.columns).sort_values(keys) for table in (stored, refitted)
    )
    old_keys, new_keys = (t[keys].astype("string").fillna("").to_numpy() for t in (old, new))
    if not np.array_equal(old_keys, new_keys):
        return np.inf
    before, after = (
        t.drop(columns=keys).to_numpy(dtype=float, na_value=np.nan) for t in (old, new)
    )
    same = (before == after) | (np.isnan(before) & np.isnan(after))
    with np.errstate(invalid="ignore"):
        difference = np.abs(after - before) / np.maximum(np.abs(before), 1)
    return float(
        np.where(same, 0, np.where(np.isnan(difference), np.inf, difference)).max(initial=0)
    )
