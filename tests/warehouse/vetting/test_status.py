"""`status` names each way of being stale, and no other."""

import json
import subprocess
import sys

import pytest

import otolith
from tests.helpers import add_stock, load_text, small_project, write
from tests.otolith.unattended.support import add_run, as_if_built, edit, invoke
from warehouse.resources import PROJECT_ROOT
from warehouse.vetting.status import STATE_OF

STOCK = "herring-4r"
NEW_CATCH = "update marts.inputs_at_age set value = value + 1 where quantity = 'catch';"


def found(db, **options):
    status = otolith.status(db=db, **options)
    return status.exit_code, status.problems.code.tolist()


def test_json_is_given_without_jax(herring):
    add_run(herring)
    as_if_built(herring)
    code = (
        "import sys, otolith.cli\n"
        "otolith.cli.app(['status', '--format', 'json', *sys.argv[1:]], standalone_mode=False)\n"
        "assert not {'jax', 'scipy', 'dbt'} & set(sys.modules)"
    )
    printed = json.loads(subprocess.check_output([sys.executable, "-c", code, "--db", herring]))
    [stock] = printed.pop("stocks")
    assert printed == {"state": "current", "exit_code": 0, "problems": []}
    assert [stock[f"{each}_id"] for each in ("load", "build", "release", "run")] == [11, 2, 1, 1]


def test_a_stock_that_was_never_built(db, new_warehouse):
    assert found(new_warehouse()) == (0, [])
    shown = invoke("status", "--db", db)
    assert shown.exit_code == 3 and "never been built" in shown.stdout
    [stock] = json.loads(invoke("status", "--db", db, "--format", "json").stdout)["stocks"]
    assert (stock["state"], stock["release_id"], stock["fitted_at"]) == ("stale", None, None)


def test_a_load_or_a_retraction_makes_only_its_own_stock_stale(herring):
    add_stock(herring, "other")
    assert (found(herring), found(herring, stock=STOCK)) == ((3, ["not_built"]), (0, []))
    load_text(herring, "landings", "year,area,gear,landings_t\n2020,a,net,1\n", stock=STOCK)
    otolith.retract(2, db=herring)
    messages = otolith.status(STOCK, db=herring).problems.message
    assert [text[:12] for text in messages] == ["Load 13 came", "Load 2 was r"]
    with pytest.raises(otolith.OtolithError, match="Did you mean 'other'"):
        otolith.status("othre", db=herring)


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("update meta.builds set status = 'failed'", (4, ["build_failed"])),
        ("update meta.builds set status = 'started'", (3, ["build_incomplete"])),
        ("update meta.builds set project_path = '/gone'", (0, [])),
        (
            "update meta.builds set project_path = '/gone', transforms_hash = ''",
            (3, ["project_changed"]),
        ),
        ("delete from released.releases", (3, ["not_vetted"])),
    ],
)
def test_the_state_of_the_build(herring, sql, expected):
    edit(herring, sql)
    assert found(herring) == expected


def test_an_open_error(herring):
    as_if_built(herring, "update qc.check_results set severity = 'error'")
    assert found(herring) == (4, ["blocked"])


def test_an_edited_project(herring, tmp_path):
    edit(herring, f"update meta.builds set project_path = '{small_project(tmp_path / 'own')}'")
    assert found(herring) == (3, ["project_changed"])


def test_a_build_is_unvetted_exactly_when_vet_would_release_it(herring):
    fish = """insert into marts.gonad_index by name select 'herring-4r' as stock, 2019 as year,
        'fall' component, 200 as day, 's' sample_id, 1 count, 9.5 gonad_index,
        1 load_id, 2 source_line"""
    for change, is_new in [("", False), (NEW_CATCH, True), (fish, True), ("", False)]:
        as_if_built(herring, change)
        assert found(herring) == ((3, ["not_vetted"]) if is_new else (0, []))
        assert otolith.vet(STOCK, db=herring).status[0] == ("released" if is_new else "unchanged")
        assert found(herring) == (0, [])


def test_each_model_s_latest_run_counts(herring):
    add_run(herring, "retired")
    add_run(herring, "vpa", converged=False)
    assert found(herring) == (4, ["run_failed"])
    good = add_run(herring, "vpa")
    add_run(herring, "vpa", converged=False, parent=good)
    assert found(herring) == (0, [])
    as_if_built(herring, NEW_CATCH)
    otolith.vet(STOCK, db=herring)
    assert found(herring) == (3, ["old_release", "old_release"])
    add_run(herring, "vpa", release=2)
    add_run(herring, "vpa", release=1, converged=False)
    assert (found(herring), found(herring, models="v*")) == ((3, ["old_release"]), (0, []))
    with pytest.raises(otolith.OtolithError, match="No run is named 'vpaa'"):
        found(herring, models=["vpa", "vpaa"])


def test_a_waiting_result(herring):
    folder = herring.with_name(f"{herring.name}.pending")
    folder.mkdir()
    write(folder / "otolith-run-1.json", "{}")
    assert found(herring) == (3, ["pending"])


def test_the_docs_give_each_code_s_exit():
    page = (PROJECT_ROOT / "docs/guides/operations.md").read_text(encoding="utf-8")
    assert all(f"| `{code}` | {state.value} |" in page for code, state in STATE_OF.items())
