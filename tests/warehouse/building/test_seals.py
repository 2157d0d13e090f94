"""Only what a complete build made from the loaded rows can be released."""

import pytest
from dbt.cli.main import build as dbt_build

import otolith
from tests.helpers import plain_dbt, rows, small_project, value
from tests.otolith.unattended.support import edit
from warehouse.resources import PROJECT_ROOT
from warehouse.tables import TABLES
from warehouse.tables.base import table_of

STOCK = "herring-4r"
ONE_CELL = "quantity = 'catch' and component = 'fall' and year = 2019 and age = 5"


@pytest.mark.parametrize(
    "sql",
    [
        f"update marts.inputs_at_age set value = value * (1 + 1e-15) where {ONE_CELL}",
        f"update marts.inputs_at_age set source_line = 1 where {ONE_CELL}",
        "update marts.inputs_at_age set age = 9 - age where age in (4, 5)",
        "insert into marts.inputs_series (stock, year, value) values ('herring-4r', 2019, 1)",
        "delete from qc.check_results",
        "delete from intermediate.int_at_age_cells where year = 2019",
        "update raw.stocks set settings = json_merge_patch(settings, '{\"ages\": [2, 9]}')",
        "alter table marts.inputs_at_age add column note varchar",
        "drop table marts.evidence",
    ],
)
def test_an_edit_after_the_build_is_refused_and_shown(herring, sql):
    edit(herring, sql)
    with pytest.raises(otolith.OtolithError, match="an edit after the last build"):
        otolith.vet(STOCK, db=herring)
    with pytest.raises(otolith.OtolithError, match="nothing is published"):
        otolith.publish(herring.with_name("copy.duckdb"), db=herring)
    status = otolith.status(db=herring)
    assert (status.exit_code, list(status.problems.code)) == (4, ["marts_edited"])


def test_a_build_undoes_an_edit_of_the_marts_and_blocks_one_of_the_raw_rows(herring, caplog):
    built = f"select value from marts.inputs_at_age where {ONE_CELL}"
    loaded = value(herring, built)
    edit(herring, "update marts.inputs_at_age set value = 1")
    edit(herring, "update raw.at_age set value = 0.5 where quantity = 'maturity' and age = 3")
    otolith.build(db=herring)
    assert value(herring, built) == loaded and "It is undone" in caplog.text
    with pytest.raises(otolith.OpenErrorsError, match=r"raw rows of load \d+ were edited"):
        otolith.vet(STOCK, db=herring)


def test_another_duckdb_s_seals_are_stale_and_not_an_edit(herring):
    edit(herring, "update meta.build_seals set digest = digest || '0'")
    assert list(otolith.status(db=herring).problems.code) == ["not_built"]


def test_an_edited_release_is_shown(herring):
    edit(herring, f"update released.at_age set value = 1 where {ONE_CELL}")
    assert list(otolith.status(db=herring).problems.code) == ["release_edited"]
    with pytest.raises(otolith.OtolithError, match="no longer matches its hash"):
        otolith.publish(herring.with_name("copy.duckdb"), db=herring)
    otolith.withdraw(1, reason="Edited.", db=herring)
    assert otolith.vet(STOCK, db=herring).release_id[0] == 2
    assert otolith.backup(herring.with_name("backup.duckdb"), db=herring).exists()


def test_the_seal_of_a_load_covers_every_raw_column(db):
    view = value(db, "select sql from duckdb_views() where view_name = 'load_digests'")
    parts = view.replace('"', "").split(" UNION ALL ")
    for table in (table for table in map(table_of, TABLES) if table.schema == "raw"):
        [part] = [each for each in parts if f"FROM raw.{table.name})" in each]
        assert {name for name in table.columns.keys() if name not in part} <= {"superseded_by"}  # noqa: SIM118


def test_every_option_of_dbt_build_has_been_judged():
    """A new version of dbt may add one that changes the rows. It belongs in `content_options`."""
    choosing = "select exclude selector resource_types exclude_resource_types indirect_selection"
    harmless = """cache_selected_only debug defer_state state export_saved_queries fail_fast
        full_refresh include_saved_query macro_debugging populate_cache print printer_width profile
        profiles_dir project_dir quiet record_timing_info send_anonymous_usage_stats show
        show_all_deprecations single_threaded sqlparse static_parser store_failures target
        target_path threads upload_to_artifacts_ingest_api version version_check write_json"""
    macro = (PROJECT_ROOT / "transforms" / "macros" / "builds.sql").read_text(encoding="utf-8")
    unjudged = {
        name
        for name in (str(each.name).removeprefix("deprecated_") for each in dbt_build.params)
        if name not in f"{choosing} {harmless}".split() and f"'{name}'" not in macro
        if not name.startswith(("log_", "partial_parse", "use_", "warn_error"))
    }
    assert unjudged == set()


@pytest.mark.parametrize(
    "options",
    [
        ["--empty"],
        pytest.param(["--sample", "3 days"], marks=pytest.mark.long),
        pytest.param(["--vars", "{factor: 2}"], marks=pytest.mark.long),
    ],
)
def test_an_option_that_changes_the_rows_is_no_complete_build(db, tmp_path, options):
    finished = plain_dbt(db, "build", *options, project=small_project(tmp_path / "project"))
    assert finished.returncode == 0 and "cannot be vetted" in finished.stdout
    assert rows(db, "select status from meta.builds") == [("partial",)]
    with pytest.raises(otolith.OtolithError, match="left out some models, tests or rows"):
        otolith.vet("test", db=db)


@pytest.mark.long
def test_the_nightly_run_builds_again_after_an_empty_build(herring):
    assert plain_dbt(herring, "build", "--empty").returncode in (0, 1)
    assert value(herring, "select count(*) from marts.inputs_at_age") == 0
    (herring.parent / "nightly.toml").write_text('publish = "copy.duckdb"')
    assert otolith.nightly(herring.parent / "nightly.toml", db=herring).exit_code == 0
    assert value(herring.parent / "copy.duckdb", "select count(*) from marts.inputs_at_age") > 1000
