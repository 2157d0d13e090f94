"""Every kept warehouse of an earlier format opens, and is whole.

The oldest is also built again, in tests/faults/test_names.py.
"""

import getpass
import json
import lzma
import re

import duckdb
import pytest

import otolith
from tests.formats.contents import KEPT, contents, stored_columns, summary
from tests.helpers import rows, write
from warehouse.store.connection import migrations, reading
from warehouse.vetting.release_content import content_hash


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    def open_one(kept):
        folder = tmp_path_factory.mktemp(kept.stem)
        return otolith.init(
            db=write(folder / "warehouse.duckdb", lzma.decompress(kept.read_bytes()))
        )

    return {kept: open_one(kept) for kept in KEPT}


@pytest.fixture(params=KEPT, ids=lambda kept: kept.stem)
def kept(request):
    return request.param


def version_of(kept):
    return int(kept.stem.removeprefix("format-"))


def test_today_s_format_is_kept():
    assert version_of(KEPT[-1]) == len(migrations()), "run `python -m tests.formats.make`"


def test_every_stored_row_survives(kept, opened):
    db, before = opened[kept], json.loads(kept.with_suffix(".json").read_text())
    backups = [contents(backup) for backup in db.parent.glob("*.backup")]
    assert backups == [before] * (version_of(kept) < len(migrations()))
    earlier = f"(from meta.migrations where schema_version <= {version_of(kept)})"
    with duckdb.connect(db, read_only=True) as con:
        for table, facts in before.items():
            relation = earlier if table == "meta.migrations" else table
            assert {
                "columns": facts["columns"],
                **summary(con, relation, facts["columns"]),
            } == facts
    filled = ("meta.retractions", "meta.waivers", "raw.fish", "raw.ctd_scans", "estimates.series")
    assert all(before[table]["rows"] for table in filled)


def test_it_has_the_tables_of_a_new_warehouse(kept, opened, new_warehouse):
    sql = """select schema_name, table_name, column_name, data_type, is_nullable
             from duckdb_columns()
             where schema_name in ('meta', 'raw', 'released', 'vetted', 'estimates') order by all"""
    assert rows(opened[kept], sql) == rows(new_warehouse(), sql)


def test_its_releases_match_their_hashes(kept, opened):
    releases = rows(
        opened[kept], "select release_id, settings, content_hash from released.releases"
    )
    assert len(releases) == 3
    with reading(opened[kept]) as con:
        for release_id, settings, stored in releases:
            assert content_hash(con, release_id, settings) == stored
    [change] = otolith.diff(1, 3, db=opened[kept]).query("quantity == 'catch'").itertuples()
    assert (change.old_value, change.new_value, change.new_source) == (5373, 5737, "corrigé.csv:56")


def test_its_runs_are_traced_and_reproduced(kept, opened):
    db = opened[kept]
    trace = otolith.trace(1, db=db)
    assert len(trace.loads) == 10 + ("tac.csv" in set(trace.loads.file_name))
    assert list(trace.waivers.reason) == ["As published."]
    [cell] = trace.cells.query("quantity == 'catch' and value == 5373").itertuples()
    assert (cell.file_name, cell.source_line) == ("fall_catch_at_age.csv", 56)
    for run_id in otolith.runs(db=db).run_id:
        assert otolith.reproduce(run_id, db=db).reproduced.all()
    if version_of(kept) >= 6:
        assert otolith.read_study(1, db=db).refits == 1


def test_it_names_nobody_and_no_real_folder(kept, opened):
    texts = set()
    with duckdb.connect(opened[kept], read_only=True) as con:
        for table in stored_columns(con).keys() - {"meta.migrations"}:
            cells = (
                f"select distinct unnest([*columns(*)]) from (select columns(*)::text from {table})"
            )
            texts |= {text for (text,) in con.execute(cells).fetchall() if text}
    folders = {found for text in texts for found in re.findall(r'(?:^|[\s"])(/\w+)', text)}
    assert folders == {"/data", "/otolith"}
    assert getpass.getuser() not in texts
