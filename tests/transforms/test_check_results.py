"""A check that is written and not listed would never run, so it fails the build."""

import pytest

import otolith
from tests.helpers import small_project, write
from warehouse.building import build
from warehouse.resources import PROJECT_ROOT


def test_a_check_that_is_not_listed_is_refused(db, tmp_path, monkeypatch):
    project = small_project(tmp_path / "project")
    qc = project / "transforms" / "models" / "qc"
    (qc / "checks").mkdir(parents=True)
    registry = (PROJECT_ROOT / qc.relative_to(project) / "check_results.sql").read_text("utf-8")
    write(qc / "check_results.sql", registry.split("with results as")[0] + "select 1")
    write(qc / "checks" / "check_gaps.sql", "select 1")
    write(qc / "checks" / "check_forgotten.sql", "select 1")
    monkeypatch.setattr(build, "PROJECT_ROOT", project)
    with pytest.raises(otolith.OtolithError, match="check_forgotten would never run"):
        otolith.build(db=db)
