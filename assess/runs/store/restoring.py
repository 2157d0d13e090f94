"""Restoring a stored run's settings and release, and the software versions that it records."""

import platform
from dataclasses import replace
from functools import cache
from importlib.metadata import version

from assess.inputs import Release, read_release
from assess.models import entry_of, find_model
from assess.models.parts.settings import ModelSettings, SettingError
from assess.runs.store.reading import Run, latest_run, read_run
from warehouse.store.connection import Db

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
# The keys that a run's settings have beside its model's.
SAMPLING, REFIT, START = "sampling", "refit", "start_run_id"


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the packages that a result depends on."""
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}


def restore(run: Run, db: Db) -> tuple[ModelSettings, Release]:
    """A stored run's resolved settings, and its release."""
    model, data = find_model(run.model), read_release(run.stock, run.release_id, db=db)
    written = dict(entry_of(run.model).former_settings) | {
        key: value for key, value in run.settings.items() if key not in (SAMPLING, REFIT, START)
    }
    settings, data = with_input_runs(model.Settings.model_validate(written), data, db)
    return model.resolve(settings, data), data


def with_input_runs(
    settings: ModelSettings, data: Release, db: Db
) -> tuple[ModelSettings, Release]:
    """The settings and release with the runs that the model builds on: by default, the latest."""
    runs = {}
    for key, model in settings.input_runs().items():
        run_id = getattr(settings, key) or latest_run(settings.stock, model, data.release_id, db)
        if run_id is None:
            reason = f"is needed, and {settings.stock} has no converged run of '{model}'. Fit one."
            raise SettingError(key, reason)
        runs[key] = run = read_run(run_id, db=db)
        is_converged_fit = run.converged and run.parent_run_id is None
        if not is_converged_fit or (run.stock, run.model) != (settings.stock, model):
            reason = f"is {run_id}, which is no converged '{model}' fit of this stock."
            raise SettingError(key, reason)
    named = {key: run.run_id for key, run in runs.items()}
    return settings.model_copy(update=named), replace(data, runs=runs)
