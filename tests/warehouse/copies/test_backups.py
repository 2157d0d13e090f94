"""A backup is whole or is not made, and a restore loses nothing."""

import shutil

import duckdb
import pytest

import otolith
from tests.child import LANDINGS, disk_holds, run
from tests.helpers import held_by_a_client, load_text, rows, value, write
from tests.otolith.unattended.support import edit, invoke
from tests.warehouse.copies.support import files_in, kept_warehouse
from warehouse.platforms import WINDOWS
from warehouse.store.connection import migrations
from warehouse.store.journal import journal_of
from warehouse.store.pending import pending_folder

YEARS = "select list(year order by year) from raw.landings"


@pytest.fixture(scope="module")
def _backed_up(_one_stock, tmp_path_factory):
    db = tmp_path_factory.mktemp("backed-up") / "warehouse.duckdb"
    shutil.copy(_one_stock, db)
    load_text(db, "landings", LANDINGS.format(2018))
    assert invoke("backup", db.with_name("saved.duckdb"), "--db", db).exit_code == 0
    load_text(db, "landings", LANDINGS.format(2019))
    return db.parent


@pytest.fixture
def db(_backed_up, tmp_path):
    """Landings of 2018 and 2019."""
    return shutil.copytree(_backed_up, tmp_path / "site") / "warehouse.duckdb"


@pytest.fixture
def saved(db):
    """A backup from before the landings of 2019."""
    return db.with_name("saved.duckdb")


def refused(action, file, db, message, **options):
    before = files_in(db.parent)
    with pytest.raises(otolith.OtolithError, match=message):
        action(file, db=db, **options)
    assert files_in(db.parent) == before


def leave_a_journal(db):
    with duckdb.connect(db) as con:
        con.execute("pragma disable_checkpoint_on_shutdown")
        con.execute("update raw.landings set year = 2020 where year = 2018")
    return journal_of(db)


def spoil(file, block):
    with file.open("r+b") as stream:
        stream.seek(3 * 4096 + block * 2**18 + 100)
        stream.write(b"spoilt")


def test_a_restore_keeps_newer_work_and_can_be_undone(db, saved, caplog):
    db.chmod(0o640)
    mode = db.stat().st_mode
    saved.chmod(0o444)
    waiting = pending_folder(db) / "otolith-run-1.json"
    waiting.parent.mkdir()
    waiting.touch()
    before = saved.read_bytes()
    restored = otolith.restore(saved, db=db)
    assert (value(db, YEARS), value(restored.kept, YEARS)) == ([2018], [2018, 2019])
    assert restored.newer_work == "1 load"
    assert f"lacks: 1 load. It is kept in {restored.kept}" in caplog.text
    assert "still holds 1 result" in caplog.text
    assert (saved.read_bytes(), db.stat().st_mode) == (before, mode)
    undone = otolith.restore(restored.kept, db=db)
    assert (value(db, YEARS), undone.newer_work) == ([2018, 2019], "")
    assert len({undone.kept, restored.kept} & set(db.parent.iterdir())) == 2


def test_a_backup_takes_in_the_journal_and_names_unstored_results(db, saved, caplog):
    leave_a_journal(db)
    db.chmod(0o600)
    pending_folder(db).mkdir()
    (pending_folder(db) / "otolith-run-1.json").touch()
    otolith.backup(saved, replace=True, db=db)
    assert (value(saved, YEARS), journal_of(saved).exists()) == ([2019, 2020], False)
    assert saved.stat().st_mode == db.stat().st_mode
    assert "lacks 1 unstored result" in caplog.text


def test_a_backup_overwrites_only_an_earlier_one(db, saved):
    refused(otolith.backup, saved, db, "add --replace")
    refused(otolith.backup, db, db, "the warehouse itself", replace=True)
    refused(otolith.backup, db, saved, r"work that the warehouse lacks \(1 load\)", replace=True)
    refused(otolith.backup, journal_of(db), db, "taken for a journal")
    refused(otolith.backup, db.parent, db, "is a folder")
    refused(otolith.backup, db.with_name("data.csv"), db, "data file", replace=True)
    write(db.with_name("new.bak.wal"), "stray")
    refused(otolith.backup, db.with_name("new.bak"), db, "would replay")


@pytest.mark.long
def test_a_restore_joins_each_journal_to_its_own_file(db, saved):
    leave_a_journal(db)
    kept = otolith.restore(saved, db=db).kept
    assert (value(db, YEARS), value(kept, YEARS)) == ([2018], [2019, 2020])
    before = leave_a_journal(saved).read_bytes()
    otolith.restore(saved, db=db)
    assert (value(db, YEARS), journal_of(saved).read_bytes()) == ([2020], before)


@pytest.mark.parametrize("remains", [None, 0, 5000])
def test_a_restore_over_a_missing_or_damaged_warehouse(db, saved, remains, caplog):
    journal, whole = leave_a_journal(db).read_bytes(), db.read_bytes()
    db.unlink()
    if remains is not None:
        write(db, whole[:remains])
    restored = otolith.restore(saved, db=db)
    assert (value(db, YEARS), restored.newer_work) == ([2018], None)
    assert (restored.kept and restored.kept.read_bytes()) == (
        None if remains is None else whole[:remains]
    )
    [kept_journal] = db.parent.glob("*.wal")
    assert (kept_journal.read_bytes(), str(kept_journal) in caplog.text) == (journal, True)
    load_text(db, "landings", LANDINGS.format(2021))


def test_a_damaged_file_is_neither_restored_nor_backed_up(db, saved):
    whole = saved.read_bytes()
    for size in (0, 5000, len(whole) // 2):
        write(saved, whole[:size])
        refused(otolith.restore, saved, db, f"{saved.name}.*Nothing was restored")
    write(saved, whole)
    spoil(saved, value(saved, "select max(block_id) from pragma_storage_info('raw.landings')"))
    refused(otolith.restore, saved, db, f"{saved.name} is damaged.*Nothing was restored")
    refused(otolith.backup, db.with_name("new.duckdb"), saved, "is damaged")


@pytest.mark.long
def test_damage_to_any_block_is_refused_or_harmless(db, saved):
    whole, refusals = saved.read_bytes(), 0
    for block in range(len(whole) // 2**18):
        spoil(write(saved, whole), block)
        try:
            otolith.restore(saved, db=db)
        except otolith.OtolithError:
            refusals += 1
            continue
        load_text(db, "landings", LANDINGS.format(2021))
        edit(db, "insert into meta.migrations values (0, '', now(), '')")
        assert value(db, YEARS) == [2018, 2021]
    assert refusals


def test_an_edited_release_is_neither_restored_nor_backed_up(db):
    edited = kept_warehouse(db.with_name("edited.duckdb"))
    edit(edited, "update released.at_age set value = 1 where release_id = 3 and value = 5737")
    refused(otolith.restore, edited, db, "release 3 no longer matches its hash")
    refused(otolith.backup, db.with_name("new.duckdb"), edited, "release 3 no longer matches")


@pytest.mark.long
def test_an_older_backup_is_migrated(tmp_path, caplog):
    old = kept_warehouse(tmp_path / "old.duckdb", 5)
    saved = otolith.backup(tmp_path / "old.duckdb.v5-20250101T000000Z.backup", db=old)
    before, db = saved.read_bytes(), tmp_path / "new" / "warehouse.duckdb"
    assert invoke("restore", saved, "--db", db).exit_code == 0
    assert value(db, "select max(schema_version) from meta.migrations") == len(migrations())
    assert rows(db, "select release_id from vetted.releases order by 1") == [(2,), (3,)]
    assert saved.read_bytes() == before
    assert "version 5, and was migrated" in caplog.text


@pytest.mark.long
def test_only_a_whole_warehouse_is_restored_or_replaced(db, saved):
    refused(otolith.restore, db, db, "the warehouse itself")
    refused(otolith.restore, db.with_name("none.duckdb"), db, "There is no backup")
    copy = otolith.publish(db.with_name("public.duckdb"), db=db)
    refused(otolith.restore, copy, db, "is a published copy")
    refused(otolith.restore, saved, copy, "is a published copy, so it is left alone")
    edit(other := db.with_name("other.duckdb"), "create table notes as select 1")
    refused(otolith.restore, other, db, "not an Otolith warehouse")
    refused(otolith.restore, saved, other, "holds other data")
    edit(saved, "update meta.migrations set schema_version = 999 where schema_version = 1")
    refused(otolith.restore, saved, db, "Upgrade Otolith")


def test_a_warehouse_in_use_is_not_replaced(db, saved, monkeypatch):
    monkeypatch.setenv("OTOLITH_WAIT", "0")
    with held_by_a_client(db, read_only=WINDOWS) as client:  # so that the test can read it there
        refused(otolith.restore, saved, db, "held by" if WINDOWS else f"PID {client.pid}")
    with duckdb.connect(db, read_only=True):
        refused(otolith.restore, saved, db, "open in this Python process")


def test_a_failed_swap_puts_the_warehouse_back(db, saved, monkeypatch):
    calls = []

    def fail_at_the_swap(path):
        calls.append(db.exists())
        raise OSError(5, "Input/output error")

    monkeypatch.setattr("warehouse.store.files.flush", fail_at_the_swap)
    refused(otolith.restore, saved, db, "Input/output error")
    assert calls == [False]


@pytest.mark.long
@pytest.mark.parametrize("size", [1000, 100_000])
@pytest.mark.parametrize(
    "command",
    ["backup new.duckdb", "restore saved.duckdb", "bundle 1 --output new.duckdb",
     "publish new.duckdb --without-raw"],
)  # fmt: skip
def test_a_full_disk_changes_nothing(tmp_path, command, size):
    shutil.copy(kept_warehouse(tmp_path / "warehouse.duckdb"), tmp_path / "saved.duckdb")
    before = files_in(tmp_path)
    finished = run(*command.split(), cwd=tmp_path, faults=[(disk_holds, size)])
    assert finished.is_one_message(), finished
    assert "Could not write" in finished.stderr
    assert files_in(tmp_path) == before
