import os
import shutil
from pathlib import Path

import pytest

import otolith
from otolith.demonstration import load_herring
from tests.helpers import STOCK, load_text
from warehouse.resources import EXAMPLES


@pytest.fixture(autouse=True)
def _no_ambient_warehouse(monkeypatch):
    monkeypatch.delenv("OTOLITH_DB", raising=False)
    monkeypatch.delenv("OTOLITH_WAIT", raising=False)


@pytest.fixture(scope="session", autouse=True)
def _own_compile_cache(tmp_path_factory, worker_id):
    """New for each run of the tests, and shared by its workers."""
    own = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OTOLITH_CACHE", str((own if worker_id == "master" else own.parent) / "cache"))
        # Or else each of the many child processes would compile the whole project.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture(scope="session")
def new_warehouse(tmp_path_factory):
    """Makes empty warehouses, each in its own folder."""
    template = otolith.init(db=tmp_path_factory.mktemp("empty") / "warehouse.duckdb")
    return lambda: Path(shutil.copy(template, tmp_path_factory.mktemp("warehouse")))


@pytest.fixture
def db(new_warehouse):
    """A warehouse with one stock file, `test`, and no data."""
    path = new_warehouse()
    load_text(path, "stock", STOCK, name="stock.toml")
    return path


@pytest.fixture(scope="session")
def vetted_herring(new_warehouse):
    """4R herring, released once. Tests that write take `herring` instead."""
    path = new_warehouse()
    load_herring(EXAMPLES / "herring-4r", path)
    otolith.build(db=path)
    otolith.vet("herring-4r", db=path)
    return path


@pytest.fixture
def herring(vetted_herring, tmp_path):
    # Another name and folder, so every such test also shows that a moved warehouse works.
    return Path(shutil.copy(vetted_herring, tmp_path / "entrepôt v1.2.duckdb"))


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("OTOLITH_REFERENCE_DATA")
    if not folder:
        pytest.skip("OTOLITH_REFERENCE_DATA is not set; it names the folder of real data")
    return Path(folder)
