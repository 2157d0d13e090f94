"""The project's own materializations ignore no setting in silence."""

import pytest

import otolith
from tests.helpers import small_project, write
from warehouse.building import build

SETTINGS = {
    "pre-hook": "pre_hook='select 1'",
    "post-hook": "post_hook='select 1', materialized='view'",
    "grants": "grants={'select': ['all']}",
    "indexes": "indexes=[{'columns': ['a']}]",
    "sql_header": "sql_header='select 1;'",
    "contracts": "contract={'enforced': true}",
}


def test_settings_that_would_not_apply_are_refused(db, tmp_path, monkeypatch):
    project = small_project(tmp_path)
    for number, setting in enumerate(SETTINGS.values()):
        model = project / "transforms" / "models" / f"model_{number}.sql"
        write(model, "{{ config(" + setting + ") }} select 1 as a")
    monkeypatch.setattr(build, "PROJECT_ROOT", project)
    with pytest.raises(otolith.OtolithError) as raised:
        otolith.build(db=db)
    for name in SETTINGS:
        assert f"apply {name}" in str(raised.value) or f"enforce {name}" in str(raised.value)
