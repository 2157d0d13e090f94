"""Building, vetting and waiving."""

import shutil
from pathlib import Path

import pytest

import otolith
from tests.helpers import add_matrix, add_stock, load_text, plain_dbt, rows, small_project, value
from warehouse.building import build


@pytest.fixture(scope="module")
def first_build(new_warehouse):
    db = new_warehouse()
    add_stock(db, "s", "ages = [1, 4]\nnatural_mortality = 0.2")
    add_matrix(db, "s", "catch", "year,1,2,3\n2019,5,0,7\n")
    for stock in ("it's bad", "worsens"):
        add_stock(db, stock)
        add_matrix(db, stock, "maturity", "year,1,2,3,4\n2019,0,0,1,1.5\n")
    add_stock(db, "test")
    add_matrix(db, "test", "stock_weight", "year,4\n2019,0.3\n")  # only weights: no error
    assert errors_after_build(db) == {"it's bad": 1, "s": 0, "test": 0, "worsens": 1}
    return db


@pytest.fixture
def built(first_build, tmp_path):
    """A few small stocks, built and not yet vetted."""
    return Path(shutil.copy(first_build, tmp_path))


def errors_after_build(db):
    return otolith.build(db=db).set_index("stock").errors.to_dict()


def test_vet_needs_a_build(db):
    with pytest.raises(otolith.OtolithError, match="never been built"):
        otolith.vet("test", db=db)


@pytest.mark.long
def test_plain_dbt_build_can_be_vetted_and_a_partial_one_cannot(herring):
    finished = plain_dbt(herring, "build")
    assert finished.returncode == 0, finished.stdout
    assert "unit test" in finished.stdout
    assert otolith.vet("herring-4r", db=herring).status[0] == "unchanged"
    assert len(otolith.releases(db=herring)) == 1
    assert plain_dbt(herring, "run", "--select", "landings").returncode == 0
    with pytest.raises(otolith.OtolithError, match="left out some models"):
        otolith.vet("herring-4r", db=herring)


@pytest.mark.long
def test_changed_or_failing_transforms_cannot_be_vetted(built, tmp_path, monkeypatch):
    db, project = built, small_project(tmp_path / "l'équipe [2]")
    assert plain_dbt(db, "build", "--project-dir", f"{project}/", project=project).returncode == 0
    assert otolith.vet("test", db=db).status[0] == "released"
    (project / "transforms" / "tests" / "always_fails.sql").write_text("select 42 as wrong")
    with pytest.raises(otolith.OtolithError, match="changed after the last build"):
        otolith.vet("test", db=db)
    monkeypatch.setattr(build, "PROJECT_ROOT", project)
    with pytest.raises(otolith.OtolithError, match=r"(?s)always_fails.*select 42"):
        otolith.build(db=db)
    with pytest.raises(otolith.OtolithError, match="the last build failed"):
        otolith.vet("test", db=db)


def test_only_a_stock_s_own_changes_make_it_stale(herring):
    add_stock(herring, "other")
    assert otolith.vet("herring-4r", db=herring).status[0] == "unchanged"
    with pytest.raises(otolith.OtolithError, match="load 12 came after the last build"):
        otolith.vet("other", db=herring)
    otolith.retract(2, db=herring)
    with pytest.raises(otolith.OtolithError, match="load 2 was retracted after"):
        otolith.vet("herring-4r", db=herring)


def test_an_error_blocks_its_own_stock_until_waived_and_while_its_value_stands(built):
    db = built
    assert list(otolith.vet_all(db=db).status) == ["blocked", "released", "released", "blocked"]
    [finding] = otolith.findings("it's bad", db=db).finding_id
    with pytest.raises(otolith.OpenErrorsError, match=f"{finding}.*maturity.csv, line 2"):
        otolith.vet("it's bad", db=db)
    with pytest.raises(otolith.OtolithError, match="needs a reason"):
        otolith.waive(finding, reason=" ", db=db)

    otolith.waive(finding, reason="Known", db=db)
    [release] = otolith.vet("it's bad", db=db).release_id
    assert rows(db, "from released.waivers") == [(release, finding)]

    [other] = otolith.findings("worsens", db=db).finding_id
    otolith.waive(other, reason="Known", db=db)
    assert otolith.vet("worsens", db=db).status[0] == "released"
    content = "quantity,year,1,2,3,4\nmaturity,2018,0,0,1,1\nmaturity,2019,0,0,1,{}\n"
    load_text(db, "at-age", content.format(1.5), stock="it's bad", replace=True)
    load_text(db, "at-age", content.format(15), stock="worsens", replace=True)
    assert errors_after_build(db) == {"it's bad": 0, "s": 0, "test": 0, "worsens": 1}
    assert value(db, "select max(value) from vetted.at_age where quantity = 'maturity'") == 1.5


def test_diff_tells_settings_and_added_removed_and_emptied_cells(built):
    db = built
    otolith.vet("s", db=db)
    add_stock(db, "s", "ages = [1, 4]\nnatural_mortality = 0.3", replace=True)
    load_text(db, "at-age", "quantity,year,1,2,4\ncatch,2019,5,,8\n", stock="s", replace=True)
    otolith.build(db=db)
    otolith.vet("s", db=db)
    changes = otolith.diff(1, 2, db=db)
    assert list(changes.change) == ["setting", "changed", "removed", "added"]
    assert list(changes.age[1:]) == [2, 3, 4]
    setting = changes.iloc[0]
    assert (setting.quantity, setting.old_setting, setting.new_setting) == (
        "natural_mortality",
        "0.2",
        "0.3",
    )
    assert rows(db, "select distinct release_id from vetted.at_age") == [(2,)]
    assert rows(db, "from released.loads where release_id = 2") == [(2, 9), (2, 10)]
    assert otolith.diff(2, 2, db=db).empty
