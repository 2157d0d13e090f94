"""What a run records of its making, and its settings and release from that record."""

import platform
from functools import cache
from importlib.metadata import version

from assess.inputs import Release, read_release
from assess.model_file import ModelSettings
from assess.models import find_model
from assess.store.reading import Run
from warehouse.connection import Db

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
    written = {
        key: value for key, value in run.settings.items() if key not in (SAMPLING, REFIT, START)
    }
    return model.resolve(model.Settings.model_validate(written), data), data
