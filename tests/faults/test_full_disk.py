"""A full disk gets one message, and keeps all of a command's work or none."""

import shutil

import duckdb
import pytest

import otolith
from assess.runs.store.writing import _insert
from tests.child import FALL, LANDINGS, disk_holds, fit_gives, replace, run
from tests.formats.contents import contents
from tests.helpers import load_text, value, write
from warehouse.store.journal import journal_of
from warehouse.store.sql import insert

pytestmark = pytest.mark.unix("a limit on the size of files")


def refused(db, size, *arguments, faults=()):
    """The message of a command that must change nothing."""
    before = contents(db)
    finished = run(*arguments, "--db", db, faults=[*faults, (disk_holds, size)])
    assert finished.is_one_message(), finished
    assert contents(db) == before
    assert not any(db.parent.glob("*.partial*"))
    return finished.stderr


@pytest.mark.parametrize(
    ("rows", "size", "message"),
    [
        (1000, 5000, "Make room there, or name another folder in TMPDIR"),
        (1, 200, "the disk is full"),
        # So many rows go straight into the file, and not through the journal.
        (150_000, 2_200_000, "the disk is full"),
    ],
)
def test_a_load(herring, rows, size, message):
    # A packed copy, or the rows might fit in blocks that a build had freed.
    built, herring = herring, herring.with_name("packed.duckdb")
    with duckdb.connect() as con:
        con.execute(f"attach '{built}' as built; attach '{herring}' as packed")
        con.execute("copy from database built to packed")
    file = write(herring.parent / "more.csv", LANDINGS.format(2030) + "2030,a,net,1\n" * (rows - 1))
    assert message in refused(herring, size, "load", "landings", file)
    assert list(otolith.load("landings", file, db=herring).row_count) == [rows]


def test_a_load_that_fits_only_in_the_journal_says_so(db, tmp_path):
    file = write(db.parent / "landings.csv", LANDINGS.format(2019))
    finished = run("load", "landings", file, "--db", db, faults=[(disk_holds, 100_000)])
    assert finished.returncode == 0
    assert f"safe in {journal_of(db)}" in finished.stderr
    otolith.init(db=db)
    assert value(shutil.move(db, tmp_path), "select count(*) from raw.landings") == 1


def test_a_vet(unreleased):
    assert "the disk is full" in refused(unreleased, 10_000, "vet", "herring-4r")
    assert list(otolith.vet("herring-4r", db=unreleased).release_id) == [2]


def test_a_build(herring, project):
    small = (replace, "warehouse.building.build.PROJECT_ROOT", project)
    message = refused(herring, 100, "build", faults=[small])
    assert "dbt failed" in message
    assert "the disk is full" in message


def test_a_write_back_goes_to_the_temporary_folder(herring, fitted, temporary):
    write(herring.with_name(f"{herring.name}.pending"), "not a folder, so it takes nothing")
    full = (replace, "assess.runs.store.writing._insert", _fill_the_disk_and_insert)
    message = refused(herring, 10**9, "fit", FALL, faults=[(fit_gives, fitted), full])
    [kept] = temporary.glob("*.json")
    assert "the disk is full" in message
    assert str(kept) in message
    assert list(otolith.recover(kept, db=herring).run_id) == [1]


def _fill_the_disk_and_insert(con, unstored):
    disk_holds(100)
    return _insert(con, unstored)


def test_a_write_back_with_no_room_anywhere_says_to_fit_again(herring, fitted):
    assert "fit again" in refused(herring, 100, "fit", FALL, faults=[(fit_gives, fitted)])


@pytest.mark.parametrize("spare", [-1000, 1000])
def test_publish_keeps_the_old_copy(db, spare):
    copy = otolith.publish(db.parent / "public.duckdb", db=db)
    load_text(db, "landings", LANDINGS.format(2019))
    old = copy.read_bytes()
    # With bytes to spare the file is copied, and then cannot be marked as a copy.
    faults = [(replace, "warehouse.store.publish.insert", _fill_the_disk_and_mark)] * (spare > 0)
    size = max(len(old), db.stat().st_size) + spare
    assert copy.name in refused(db, size, "publish", copy, faults=faults)
    assert copy.read_bytes() == old


def _fill_the_disk_and_mark(con, table, **values):
    insert(con, table, **values)
    disk_holds(100)


def test_no_migration_without_its_backup(old_warehouse):
    assert "backup" in refused(old_warehouse, old_warehouse.stat().st_size // 2, "init")
    assert not any(old_warehouse.parent.glob("*.backup"))


@pytest.mark.parametrize("size", [5000, 20_000])
def test_a_creation_can_be_run_again(tmp_path, size):
    db = tmp_path / "new.duckdb"
    finished = run("init", "--db", db, faults=[(disk_holds, size)])
    assert finished.is_one_message()
    assert "the disk is full" in finished.stderr
    assert otolith.loads(db=otolith.init(db=db)).empty
