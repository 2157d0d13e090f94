"""The kept parse saves work, and never changes what a build does."""

import os
import shutil
from dataclasses import replace

import pytest

import otolith
from tests.helpers import rows, small_project, value, write
from warehouse.building import build, parse_cache
from warehouse.building.parse_cache import kept_parse


@pytest.fixture
def project(tmp_path):
    return small_project(tmp_path / "project")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OTOLITH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "parsed"


@pytest.fixture
def parse(project, tmp_path_factory):
    """Stands in for dbt: returns the parse that it was given, and leaves one of its own."""

    def run(name="warehouse.duckdb", meanwhile=lambda: None):
        file = tmp_path_factory.mktemp("target") / "partial_parse.msgpack"
        with kept_parse(project, name, file.parent):
            given = file.read_bytes() if file.exists() else None
            file.write_bytes(b"parsed")
            meanwhile()
        return given

    return run


@pytest.mark.long
def test_dbt_reuses_the_parse_in_another_folder_and_sees_an_edit(
    herring, project, cache, tmp_path_factory, monkeypatch
):
    monkeypatch.setattr(build, "PROJECT_ROOT", project)
    other = shutil.copy(herring, tmp_path_factory.mktemp("other"))
    write(herring.parent / "dbt.py", "raise SystemExit('imported from beside the warehouse')")
    described = project / "transforms" / "models" / "probe.yml"
    text = "models: [{name: probe, description: %s, columns: [{name: answer, description: It's}]}]"
    write(described, text % "old")
    otolith.build(db=herring)

    run_dbt, rewritten = build.run_dbt, []

    def watched(path, target, *command, **options):
        file = target / "partial_parse.msgpack"
        given = file.read_bytes() if file.exists() else None
        finished = run_dbt(path, target, *command, **options)
        rewritten.append(file.read_bytes() != given)
        return finished

    monkeypatch.setattr(build, "run_dbt", watched)
    otolith.build(db=other)
    assert value(other, "from main.probe") == 1

    # dbt alone would miss this edit, since it trusts a YAML file's time.
    before = described.stat()
    write(described, text % "new")
    os.utime(described, ns=(before.st_atime_ns, before.st_mtime_ns))
    write(described.with_suffix(".sql"), "{{ config(materialized='view') }} select 2 as answer")
    otolith.build(db=other)
    assert rewritten == [False, True]
    assert value(other, "from main.probe") == 2
    assert rows(
        other,
        """select views.comment, columns.comment
           from duckdb_views() as views join duckdb_columns() as columns on view_name = table_name
           where view_name = 'probe'""",
    ) == [("new", "It's")]
    assert len(list(cache.iterdir())) == 2


@pytest.mark.parametrize(
    "name",
    ["dbt_project.yml", "profiles.yml", "transforms/models/probe.sql", "transforms/models/new.md"],
)
def test_any_changed_file_needs_a_new_parse(parse, project, name):
    assert [parse(), parse()] == [None, b"parsed"]
    write(project / name, "changed")
    assert parse() is None


def test_another_file_name_or_version_needs_a_new_parse(parse, monkeypatch):
    parse()
    assert parse("other.duckdb") is None
    monkeypatch.setattr(parse_cache, "version", lambda package: "0")
    assert parse() is None


@pytest.mark.parametrize("damage", [lambda kept: b"", lambda kept: kept[:-1] + b"!"])
def test_a_damaged_entry_is_replaced(parse, cache, damage):
    parse()
    [entry] = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [parse(), parse()] == [None, b"parsed"]


def test_nothing_is_kept_after_a_failure_or_an_edit_during_the_build(parse, project, cache):
    with pytest.raises(ZeroDivisionError):
        parse(meanwhile=lambda: 1 / 0)
    parse(meanwhile=lambda: write(project / "profiles.yml", "changed"))
    assert not list(cache.iterdir())


@pytest.mark.unix("POSIX permissions")
def test_a_folder_that_others_can_write_is_not_used(parse, cache):
    parse()
    cache.chmod(0o777)
    assert parse() is None


def test_a_folder_that_cannot_be_made_is_done_without(parse, cache):
    write(cache.parent, "a file")
    assert [parse(), parse()] == [None, None]


def test_old_entries_go(parse, cache, monkeypatch):
    monkeypatch.setattr(parse_cache, "CACHE", replace(parse_cache.CACHE, most=2))
    for name in "abc":
        parse(name)
    assert len(list(cache.iterdir())) == 2
