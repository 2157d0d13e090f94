"""`fit`, `sample` and `reproduce`: from a model file, or a stored run, to a result."""

import json
import logging
import platform
import uuid
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from assess.inputs import Release, read_release
from assess.model_file import ModelFile, ModelSettings, SettingError, read_settings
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
    "blackjax",
    "numpy",
    "scipy",
    "pandas",
    "duckdb",
    "dbt-core",
    "dbt-duckdb",
)
# Another processor or JAX may differ in the last digits, and nothing else should.
REPRODUCTION_TOLERANCE = 1e-6
SAMPLING = "sampling"  # the key that a sampled run adds to its parent's settings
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
    origin = {"model_file": str(file.path.resolve()), "model_sha256": file.sha256}
    return _stored(result, settings.model_dump(mode="json"), data, origin, db)


def sample(run_id: int, *, db: Db = None, **options: float | None) -> Run:
    """Sample a run's posterior by NUTS, and store the draws as a child run.

    The options are `chains`, `warmup`, `draws`, `acceptance` and `seed`.
    """
    from assess.posterior import Sampling, sample_posterior

    parent = read_run(run_id, db=db)
    if parent.parent_run_id is not None:
        raise OtolithError(f"Run {run_id} comes from run {parent.parent_run_id}. Sample that one.")
    if not parent.converged:
        raise OtolithError(f"Run {run_id} did not converge, so it has no mode to start from.")
    given = {name: value for name, value in options.items() if value is not None}
    try:
        sampling = Sampling.model_validate({"seed": parent.settings["seed"]} | given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise OtolithError(
            f"The option {fault['loc'][0]} is {fault['input']}. {fault['msg']}."
        ) from None
    settings, data = restore(parent, db)
    log.info("Sampling run %d, %s...", run_id, parent.name)
    result = sample_posterior(
        find_model(parent.model).density(settings, data, parent), parent, sampling
    )
    origin = {
        "parent_run_id": run_id,
        "seed": sampling.seed,
        "model_file": parent.model_file,
        "model_sha256": parent.model_sha256,
    }
    return _stored(result, parent.settings | {SAMPLING: sampling.model_dump()}, data, origin, db)


def restore(run: Run, db: Db) -> tuple[ModelSettings, Release]:
    """A stored run's resolved settings, and its release."""
    model, data = find_model(run.model), read_release(run.stock, run.release_id, db=db)
    written = {key: value for key, value in run.settings.items() if key != SAMPLING}
    return model.resolve(model.Settings.model_validate(written), data), data


def _stored(
    result: Result, settings: dict[str, Any], data: Release, origin: dict[str, Any], db: Db
) -> Run:
    for warning in result.warnings:
        log.warning("%s", warning)
    header = {key: settings[key] for key in ("name", "model", "stock", "seed")}
    header |= {"release_id": data.release_id, "parent_run_id": None} | origin
    as_text = {
        "settings": json.dumps(settings, ensure_ascii=False, separators=(",", ":")),
        "versions": json.dumps(versions()),
        "run_key": uuid.uuid4().hex,
    }
    run_id = store_run(header | as_text | signature(), data.content_hash, result, db)
    # Built here and not read back: another process may have taken the lock by now.
    run = Run(**vars(result), **header, run_id=run_id, settings=settings, versions=versions())
    if not run.converged:
        raise NotConvergedError(run)
    return run


def reproduce(run_id: int, *, db: Db = None) -> pd.DataFrame:
    """Refit or resample a run from its stored settings and release, and compare.

    Returns, for each table, the largest difference and whether it is `reproduced`. Nothing is
    stored.
    """
    run = read_run(run_id, db=db)
    model, (settings, data) = find_model(run.model), restore(run, db)
    if run.parent_run_id is not None and SAMPLING in run.settings:
        from assess.posterior import Sampling, sample_posterior

        parent, sampling = read_run(run.parent_run_id, db=db), Sampling(**run.settings[SAMPLING])
        again = sample_posterior(model.density(settings, data, parent), parent, sampling)
    else:
        again = model.fit(settings, data)
    for name, now in versions().items():
        if run.versions.get(name, now) != now:
            log.warning("Run %d used %s %s; this is %s.", run_id, name, run.versions[name], now)
    pairs = {"run": (_summary(run), _summary(again))}
    pairs |= {name: (table, again.tables()[name]) for name, table in run.tables().items()}
    del pairs["draws"]  # `posterior` sums them up
    if run.posterior.empty:
        del pairs["posterior"]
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
