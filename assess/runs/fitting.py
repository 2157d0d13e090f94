"""`fit` and `sample`: from a model file, or a stored run, to a result."""

import json
import logging
import uuid
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from assess.inputs import Release, read_release
from assess.model_file import ModelFile, read_settings
from assess.models import POPULATION_MODELS, PopulationModel, find_model
from assess.models.fit_warnings import collected_warnings
from assess.models.fits.other_bounds import beside_other_bounds
from assess.models.fits.start import Start
from assess.models.parts.settings import ModelSettings, PopulationSettings, SettingError
from assess.options import validated_options
from assess.result import Result
from assess.runs.store.reading import Run, read_run
from assess.runs.store.restoring import SAMPLING, START, restore, versions, with_input_runs
from assess.runs.store.writing import store_run
from warehouse.errors import OtolithError, listed
from warehouse.store.connection import Db, PathLike, kept_open, reading
from warehouse.store.sql import audit_values
from warehouse.vetting.standing import discredited, release_warnings

log = logging.getLogger("otolith")


class NotConvergedError(OtolithError):
    """A fit that was stored, and must not be used. `run` holds it."""

    def __init__(self, run: Run) -> None:
        self.run = run
        super().__init__(
            f"Run {run.run_id} did not converge ({run.status}). It is stored as such, and is "
            "never the latest run."
        )


def fit(
    model_file: PathLike, *, release: int | None = None, start_at: int | None = None, db: Db = None
) -> Run:
    """Fit a model to its stock's latest release, or to the one given, and store the run.

    `start_at` names a run whose estimates the search starts from.
    """
    file = ModelFile(Path(model_file))
    written = read_settings(file)
    model = find_model(written.model)
    try:
        with collected_warnings() as warnings:
            with kept_open(db):
                data = read_release(written.stock, release, db=db)
                written, data = with_input_runs(written, data, db)
                warnings += _standing(data, db)
            settings = model.resolve(written, data)
            log.info("Fitting %s to %s...", settings.name, data)
            result = fit_from(settings, data, start_at, db)
    except SettingError as error:
        raise OtolithError(f"{file.place(error.keys)}: {error}") from None
    origin = {"model_file": str(file.path.resolve()), "model_sha256": file.sha256}
    start = {} if start_at is None else {START: int(start_at)}
    stored_settings = settings.model_dump(mode="json") | start
    return _store(result, warnings, stored_settings, data, origin, db)


def _standing(data: Release, db: Db) -> list[str]:
    """Warnings that a release is out of date. They are read first, as the lock may go later."""
    with reading(db) as con:
        found = release_warnings(con, data.release_id)
        for run in data.runs.values():
            if isinstance(run, Run) and run.release_id != data.release_id:
                found += [
                    f"It builds on run {run.run_id}. {text}"
                    for text in discredited(con, run.release_id)
                ]
    return found


def fit_from(settings: ModelSettings, data: Release, start_at: int | None, db: Db) -> Result:
    """A fit from the model's own starting values, or from a run's estimates."""
    model = find_model(settings.model)
    if start_at is None:
        return model.fit(settings, data)
    start = read_run(start_at, db=db)
    is_alike = (start.model, start.stock) == (settings.model, settings.stock)
    if not (is_alike and start.converged and start.model in POPULATION_MODELS):
        raise OtolithError(
            f"The search cannot start at run {start_at}. That takes a converged run of the same "
            f"stock and the same model, which is one of: {listed(POPULATION_MODELS)}."
        )
    population = cast(PopulationModel, model)
    search = partial(population.solve, settings, data)
    fitted = beside_other_bounds(
        search(Start(start)), search, cast(PopulationSettings, settings).optimum
    )
    return population.input_errors(settings, data, fitted).result_of(fitted)


def sample(run_id: int, *, db: Db = None, **options: float | None) -> Run:
    """Sample a run's posterior by NUTS, and store the draws as a child run.

    The options are `chains`, `warmup`, `draws`, `acceptance` and `seed`.
    """
    from assess.runs.posterior import Sampling, sample_posterior

    parent = read_run(run_id, db=db)
    if parent.parent_run_id is not None:
        raise OtolithError(f"Run {run_id} comes from run {parent.parent_run_id}. Sample that one.")
    if not hasattr(find_model(parent.model), "density"):
        raise OtolithError(f"Run {run_id} is of the model '{parent.model}', which is not sampled.")
    if not parent.converged:
        raise OtolithError(f"Run {run_id} did not converge, so it has no mode to start from.")
    sampling = validated_options(Sampling, options, seed=parent.settings["seed"])
    with collected_warnings() as warnings:
        settings, data = restore(parent, db)
        warnings += _standing(data, db)
        log.info("Sampling run %d, %s...", run_id, parent.name)
        density = find_model(parent.model).density(settings, data, parent)
        result = sample_posterior(density, parent, sampling)
    warnings = [*parent.warnings, *warnings]  # the draws rest on the same data and assumptions
    origin = {
        "parent_run_id": run_id,
        "seed": sampling.seed,
        "model_file": parent.model_file,
        "model_sha256": parent.model_sha256,
    }
    stored_settings = parent.settings | {SAMPLING: sampling.model_dump()}
    return _store(result, warnings, stored_settings, data, origin, db)


def _store(
    result: Result,
    warnings: list[str],
    settings: dict[str, Any],
    data: Release,
    origin: dict[str, Any],
    db: Db,
) -> Run:
    """Store a result with these warnings ahead of its own, and print each of them once."""
    result = replace(result, warnings=list(dict.fromkeys([*warnings, *result.warnings])))
    for warning in result.warnings:
        log.warning("%s", warning)
    header = {key: settings[key] for key in ("name", "model", "stock", "seed")}
    header |= {"release_id": data.release_id, "parent_run_id": None} | origin
    as_text = {
        "settings": json.dumps(settings, ensure_ascii=False, separators=(",", ":")),
        "versions": json.dumps(versions()),
        "run_key": uuid.uuid4().hex,
    }
    run_id = store_run(header | as_text | audit_values(), data.content_hash, result, db)
    # Built here and not read back: another process may have taken the lock by now.
    run = Run(**vars(result), **header, run_id=run_id, settings=settings, versions=versions())
    if not run.converged:
        raise NotConvergedError(run)
    return run
