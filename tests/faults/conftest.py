import lzma

import pytest

import otolith
from assess.result import Result
from tests.formats.contents import KEPT
from tests.helpers import small_project, write
from tests.otolith.unattended.support import as_if_built


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    """The temporary folder of the processes that a test starts."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture
def old_warehouse(tmp_path):
    return write(tmp_path / "old.duckdb", lzma.decompress(KEPT[0].read_bytes()))


@pytest.fixture
def unreleased(herring):
    """Built, with something for `vet` to write."""
    as_if_built(
        herring, "update marts.inputs_at_age set value = 2 * value where quantity = 'catch'"
    )
    return herring


@pytest.fixture(scope="session")
def fitted(tmp_path_factory):
    """The fall VPA's result, so that a process can store it without computing it."""
    kept = write(
        tmp_path_factory.mktemp("kept") / "a.duckdb", lzma.decompress(KEPT[-1].read_bytes())
    )
    run = otolith.read_run(1, db=otolith.init(db=kept))
    return Result(**{name: getattr(run, name) for name in Result.__dataclass_fields__})


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """Its model says when dbt is in mid-build and then waits, if the test asks it to."""
    folder = small_project(tmp_path_factory.mktemp("project"))
    write(
        folder / "transforms" / "models" / "waiting.py",
        """\
        import os
        import time

        def model(dbt, session):
            probe = dbt.ref("probe")
            if "SAY_TO" in os.environ:
                with open(os.environ["SAY_TO"], "w") as said:
                    said.write(str(os.getpid()))
                time.sleep(120)
            return probe
        """,
    )
    return folder
