"""Fitting the model files whose release or settings are new."""

import json
from dataclasses import dataclass
from pathlib import Path

from assess.inputs import read_release
from assess.model_file import ModelFile, read_settings
from assess.models import find_model
from assess.models.parts.settings import ModelSettings, SettingError
from assess.runs.fitting import NotConvergedError, fit
from assess.runs.store.restoring import START, with_input_runs
from otolith.unattended.recipe import NightlyConfig
from otolith.unattended.steps import STATE_OF, Step, StepLog
from warehouse.errors import OtolithError
from warehouse.store.connection import reading
from warehouse.store.sql import records, scalar


@dataclass(frozen=True)
class _Model:
    file: ModelFile
    written: ModelSettings
    step: Step


def refit(recipe: NightlyConfig, journal: StepLog, db: Path) -> None:
    """Fit each model that is out of date. One that uses another's run waits for that fit."""
    models = _read_models(recipe, journal)
    unfitted = set()
    for model in sorted(models, key=lambda each: bool(each.written.input_runs())):
        written = model.written
        needed = [kind for key, kind in written.input_runs().items() if not getattr(written, key)]
        if lacking := [kind for kind in needed if (written.stock, kind) in unfitted]:
            journal.add(model.step, "held", f"It builds on '{lacking[0]}', which was not fitted.")
            continue
        with journal.trying(model.step):
            _refuse_duplicate_name(model, models)
            journal.add(model.step, *_fit_if_new(model, db))
        if journal.steps[-1].outcome in STATE_OF:
            unfitted.add((written.stock, written.model))


def _read_models(recipe: NightlyConfig, journal: StepLog) -> list[_Model]:
    paths: dict[Path, Path] = {}
    for pattern in recipe.settings.models:
        with journal.trying(Step("fit", None, pattern)):
            if not (found := recipe.model_files(pattern)):
                raise OtolithError("No model file has such a name. Correct `models`.")
            paths |= {path.resolve(): path for path in found}
    files: dict[str, ModelFile] = {}
    for path in paths.values():
        name = recipe.name_of(path)
        with journal.trying(Step("fit", None, name)):
            files[name] = ModelFile(path)
    bases = set()
    for file in files.values():
        while file.base:
            file = file.base
            bases.add(file.path.resolve())
    models = []
    for name, file in files.items():
        if "name" in file.data or file.path.resolve() not in bases:
            stock = file.data.get("stock")
            step = Step("fit", stock if isinstance(stock, str) else None, name)
            with journal.trying(step):
                models.append(_Model(file, read_settings(file), step))
    return models


def _refuse_duplicate_name(model: _Model, models: list[_Model]) -> None:
    """Refuse two models of a stock with one name: each would displace the other's run nightly."""
    stock, name = model.written.stock, model.written.name
    for other in models:
        if other is not model and (other.written.stock, other.written.name) == (stock, name):
            raise OtolithError(
                f"{model.file.place(['name'])}: {other.step.subject} is also named "
                f"'{name}'. Rename one."
            )


def _fit_if_new(model: _Model, db: Path) -> tuple[str, str]:
    stock = model.written.stock
    with reading(db) as con:
        release_id = scalar(con, "select release_id from vetted.releases where stock = ?", stock)
        if not release_id and scalar(con, "select 1 from raw.stocks where stock = ?", stock):
            return "held", f"{stock} has no release."
        runs = records(
            con,
            """from estimates.runs
               where stock = ? and name = ? and release_id = ? and parent_run_id is null
               order by run_id desc limit 1""",
            *(stock, model.written.name, release_id),
        )
    if runs and _resolved_settings(model, release_id, db) == _without_start(runs[0]["settings"]):
        run = f"Run {runs[0]['run_id']}"
        if runs[0]["converged"]:
            return "unchanged", f"{run}, on release {release_id}."
        return "failed", f"{run} did not converge ({runs[0]['status']}), and nothing has changed."
    try:
        fitted = fit(model.file.path, release=release_id, db=db)
    except NotConvergedError as error:
        return "failed", f"Run {error.run.run_id} did not converge ({error.run.status})."
    return "fitted", f"Run {fitted.run_id}, on release {release_id}."


def _resolved_settings(model: _Model, release_id: int, db: Path) -> object:
    """The model's settings with defaults filled in, to compare with those of its last run."""
    # A file's hash would miss a change to the file it extends, and notice one to a comment.
    try:
        data = read_release(model.written.stock, release_id, db=db)
        written, data = with_input_runs(model.written, data, db)
        return find_model(written.model).resolve(written, data).model_dump(mode="json")
    except SettingError:
        return None  # `fit` reports it, with its line


def _without_start(settings: str) -> object:
    return {key: value for key, value in json.loads(settings).items() if key != START}
