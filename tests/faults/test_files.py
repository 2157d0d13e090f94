"""Warehouses that are shared, moved, restored, damaged, or no warehouse at all."""

import os
import shutil
import sqlite3
from contextlib import ExitStack, closing

import duckdb
import pytest

import otolith
from assess.runs import fitting
from tests.child import FALL, LANDINGS, fit_gives, kill_after_commit, run, signal_after, started
from tests.helpers import load_text, rows, value, write
from warehouse.store.journal import journal_of


def test_writers_at_once_take_turns_and_count_nothing_twice(db):
    names = {"a": 2018, "b": 2019, "twin": 2019}
    files = [
        write(db.parent / f"{name}.csv", LANDINGS.format(year)) for name, year in names.items()
    ]
    with ExitStack() as stack:
        with duckdb.connect(db):  # so that all of them start together
            waits = [
                stack.enter_context(started("load", "landings", file, "--db", db))[1]
                for file in files
            ]
        assert [finished().returncode for finished in waits] == [0, 0, 0]
    assert list(otolith.loads(db=db).load_id) == [1, 2, 3]
    assert rows(db, "select year from raw.landings order by 1") == [(2018,), (2019,)]


def leave_a_journal(db, year):
    file = write(db.parent / f"{year}.csv", LANDINGS.format(year))
    run("load", "landings", file, "--db", db, faults=[[kill_after_commit]])
    return journal_of(db)


def test_a_journal_left_behind_by_a_rename_is_not_lost(db, caplog):
    journal = leave_a_journal(db, 2019)
    renamed = db.rename(db.with_name("pêche 2.duckdb"))
    otolith.loads(db=renamed)
    assert f"{journal} holds the last changes" in caplog.text
    for write_over_it in (lambda: otolith.retract(1, db=renamed), lambda: otolith.init(db=db)):
        with pytest.raises(otolith.OtolithError, match="put this file beside it"):
            write_over_it()
    journal.rename(journal_of(renamed))
    copy = otolith.publish(db.parent / "public.duckdb", db=renamed)
    assert value(copy, "select year from raw.landings") == 2019


@pytest.mark.parametrize("is_older", [True, False])
def test_a_journal_is_not_replayed_into_another_file(db, tmp_path, is_older):
    other = shutil.copy(db, tmp_path / "other.duckdb")
    load_text(db if is_older else other, "landings", LANDINGS.format(2018))
    journal = leave_a_journal(db, 2019)
    shutil.copy(other, db)
    for command in (otolith.loads, otolith.init, otolith.build):
        with pytest.raises(otolith.OtolithError, match=r"does not fit.*restored from a backup"):
            command(db=db)
    journal.rename(tmp_path / "journal")
    assert db.read_bytes() == other.read_bytes()


def test_results_follow_a_renamed_warehouse_past_a_damaged_one(herring, fitted, db):
    killed = (signal_after, "assess.runs.store.writing._insert")
    run("fit", FALL, "--db", herring, faults=[(fit_gives, fitted), killed])
    [kept] = herring.parent.glob("*.pending/*.json")
    with pytest.raises(otolith.OtolithError, match="fitted to another warehouse"):
        otolith.recover(kept, db=db)
    write(kept.with_name("otolith-run-0.json"), kept.read_bytes()[:500])
    renamed = herring.rename(herring.with_name("renamed.duckdb"))
    with pytest.raises(otolith.OtolithError, match=r"(?s)run-0.json cannot be read.*Stored run 1"):
        otolith.recover(db=renamed)
    assert otolith.read_run(1, db=renamed).objective == fitted.objective


def test_a_run_is_not_stored_in_a_warehouse_replaced_during_the_fit(
    herring, fitted, db, monkeypatch
):
    monkeypatch.setattr(fitting, "fit_from", lambda *_: shutil.copy(db, herring) and fitted)
    with pytest.raises(otolith.OtolithError, match=r"(?s)no longer holds the release.*is kept in"):
        otolith.fit(FALL, db=herring)
    assert otolith.runs(db=herring).empty


def as_sqlite(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as con:
        con.execute("create table fish (length)")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: os.truncate(path, 0), "it is empty"),
        (lambda path: os.truncate(path, 100), "damaged or cut off"),
        (lambda path: os.truncate(path, 20_000), "damaged or cut off"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"sha", b"sho")), "damaged"),
        (lambda path: path.write_text("field notes " * 1000), "not a DuckDB file"),
        (as_sqlite, "not a DuckDB file"),
    ],
)
def test_a_file_that_is_no_sound_warehouse_is_named_and_left_alone(db, spoil, message):
    spoil(db)
    before = db.read_bytes()
    for command in (otolith.init, otolith.loads, otolith.build):
        with pytest.raises(otolith.OtolithError, match=message):
            command(db=db)
    assert db.read_bytes() == before


def test_damage_that_opening_does_not_show_is_never_published(db):
    load_text(db, "landings", LANDINGS.format(2019).replace("net", "MARKED"))
    copy = otolith.publish(db.parent / "public.duckdb", db=db)
    with duckdb.connect(db, read_only=True) as con:
        sql = "select max(block_id) from pragma_storage_info('raw.landings')"
        [(block,)] = con.execute(sql).fetchall()
    with db.open("r+b") as stream:
        stream.seek(3 * 4096 + block * 2**18 + 100)
        stream.write(b"spoilt")
    with pytest.raises(otolith.OtolithError, match="Corrupt database file"):
        otolith.query("from raw.landings", db=db)
    with pytest.raises(otolith.OtolithError, match=f"{db.name} is damaged or cut off"):
        otolith.publish(copy, db=db)
    assert value(copy, "select gear from raw.landings") == "MARKED"


@pytest.mark.parametrize(
    "name", ["why?/a.duckdb", "caf\udce9/a.duckdb", "no#2.duckdb", "a;b", "a .db", ".raw.duckdb"]
)
def test_a_path_that_duckdb_or_dbt_would_misread_is_refused_at_once(tmp_path, name):
    with pytest.raises(otolith.OtolithError, match=r"Choose another name|Rename the file"):
        otolith.init(db=tmp_path / name)
    assert not any(tmp_path.iterdir())
