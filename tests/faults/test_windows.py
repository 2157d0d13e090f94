"""What Windows does differently. Elsewhere, these tests imitate it where they can."""

import codecs
import errno
import json
import os
import shutil
import stat
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

import pytest

import otolith
from otolith.commands.options import named_files
from otolith.unattended.recipe import NightlyConfig
from tests.child import LANDINGS
from tests.helpers import add_stock, cli, fresh_cli, load_text, small_project, value, write
from tests.lowestoft_files import CATCH, matrix, write_set
from tests.otolith.unattended.support import invoke
from tests.survey_files import PLAIN, survey_folder
from warehouse import platforms
from warehouse.building import build
from warehouse.building.sources import transforms_hash
from warehouse.readers import source
from warehouse.resources import PROJECT_ROOT
from warehouse.store import connection, files
from warehouse.store.publish import left_undone


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(platforms, "WINDOWS", True)


@pytest.fixture
def kept_open(monkeypatch):
    """Windows' rules for renaming, and a way to hold a file as a DuckDB before 1.5 does."""
    held, really_unlink = set(), Path.unlink

    def guarded(move, is_replacing):
        def moved(old, new):
            is_read_only = new.exists() and not new.stat().st_mode & stat.S_IWUSR
            if held & {old, new} or (is_replacing and is_read_only):
                raise PermissionError(errno.EACCES, "Access is denied")
            return move(old, new)

        return moved

    def unlink(path, missing_ok=False):
        if path in held:
            raise PermissionError(errno.EACCES, "Access is denied")
        return really_unlink(path, missing_ok)

    @contextmanager
    def holding(path):
        with path.open("rb"):
            held.add(path)
            yield
            held.remove(path)

    monkeypatch.setattr(files, "BRIEF_USE_S", 0)
    if not platforms.WINDOWS:
        monkeypatch.setattr(platforms, "WINDOWS", True)
        monkeypatch.setattr(Path, "replace", guarded(Path.replace, True))
        monkeypatch.setattr(Path, "rename", guarded(Path.rename, False))
        monkeypatch.setattr(Path, "unlink", unlink)
    return holding


def names_in(folder):
    return sorted(file.name for file in folder.iterdir())


def test_only_one_module_asks_which_system_it_is_on():
    asking = [
        file.name
        for package in ("warehouse", "assess", "otolith")
        for file in (PROJECT_ROOT / package).rglob("*.py")
        if any(word in file.read_text("utf-8") for word in ("sys.platform", "os.name", " WINDOWS"))
    ]
    assert asking == ["platforms.py"]


def test_a_read_only_file_is_synced_through_a_handle_that_can_write(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda handle: os.write(handle, b"!"))
    with files.replacing(tmp_path / "a") as scratch:
        write(scratch, "?").chmod(0o444)
    assert (tmp_path / "a").read_text() == "!"
    assert not (tmp_path / "a").stat().st_mode & stat.S_IWUSR


def test_a_read_only_copy_is_replaced_and_leaves_no_partial_file(db, tmp_path, kept_open):
    copy = otolith.publish(tmp_path / "public.duckdb", db=db)
    load_text(db, "landings", LANDINGS.format(2019))
    assert otolith.publish(copy, db=db) == copy
    assert value(copy, "select year from raw.landings") == 2019
    assert names_in(tmp_path) == ["public.duckdb"]


def test_the_night_delivers_beside_a_copy_that_a_client_holds(db, tmp_path, kept_open, monkeypatch):
    for step in ("_build", "_vet"):
        monkeypatch.setattr(f"otolith.unattended.running.{step}", lambda *_: None)
    recipe = write(tmp_path / "nightly.toml", r"publish = 'public\our [1].duckdb'")
    copy = tmp_path / "public" / "our [1].duckdb"
    assert otolith.nightly(recipe, db=db).exit_code == 0
    with kept_open(copy):
        for count, year in enumerate((2018, 2019), start=1):
            load_text(db, "landings", LANDINGS.format(year))
            night = otolith.nightly(recipe, db=db)
            [beside] = set(names_in(copy.parent)) - {copy.name}
            assert (night.exit_code, list(night.steps.outcome)) == (4, ["blocked"])
            assert f"still get old data there. The new copy is {beside}" in night.steps.detail[0]
            assert value(copy, "select count(*) from raw.landings") == count
    stale = shutil.copyfile(copy.with_name(beside), tmp_path / beside)
    load_text(db, "landings", LANDINGS.format(2020))
    assert otolith.nightly(recipe, db=db).exit_code == 0
    assert names_in(copy.parent) == [copy.name]
    shutil.move(stale, copy.parent)  # as if a client had kept it from being removed
    assert value(copy, "select count(*) from raw.landings") == 3


def test_slips_that_a_client_keeps_in_the_public_folder_are_reported(db, tmp_path, kept_open):
    copy = otolith.publish(tmp_path / "public.duckdb", db=db)
    with kept_open(copy):
        beside = otolith.publish(copy, db=db)
    with kept_open(beside):
        finished = invoke("publish", copy, "--db", db)
        said = left_undone(copy, copy, without_raw=True)
    assert finished.exit_code == 4
    assert str(beside) in said and "with any landing slips" in said
    files.try_to_remove(copy)
    with pytest.raises(otolith.OtolithError, match=f"name the copy beside it, {beside.name}"):
        otolith.loads(db=copy)
    assert invoke("publish", copy, "--db", db).exit_code == 0
    assert names_in(tmp_path) == [copy.name]


def test_a_file_that_is_half_written_is_not_loaded(db, tmp_path, monkeypatch):
    with (file := tmp_path / "a.csv").open("w") as stream:
        print(LANDINGS.format(2019), end="", file=stream, flush=True)
        if not platforms.WINDOWS:
            monkeypatch.setattr(source, "is_being_written", lambda _: not stream.closed)
        with pytest.raises(otolith.OtolithError, match="may be half written"):
            otolith.load("landings", file, db=db)
    assert list(otolith.load("landings", file, db=db).row_count) == [1]


def test_a_lowestoft_file_whose_copy_broke_off_in_its_last_number_is_refused(db, tmp_path):
    folder = write_set(tmp_path / "set", cn=matrix(CATCH).rstrip()[:-1] + "\0\0")
    with pytest.raises(otolith.OtolithError, match="holds zero bytes"):
        otolith.load("lowestoft", folder, stock="new", db=db)


def test_a_file_in_use_is_kept_and_one_in_brief_use_is_waited_for(tmp_path, kept_open, monkeypatch):
    page = write(tmp_path / "dictionary.md", "old")
    (client := kept_open(page)).__enter__()
    with pytest.raises(otolith.OtolithError, match="If a program has it open, close that"):
        otolith.dictionary("raw.landings", output=page)
    assert (page.read_text(), names_in(tmp_path)) == ("old", [page.name])
    monkeypatch.setattr(files, "BRIEF_USE_S", 60)
    monkeypatch.setattr(files.time, "sleep", lambda _: client.__exit__(None, None, None))
    otolith.dictionary("raw.landings", output=page)
    assert "landings_t" in page.read_text("utf-8")


def test_an_export_that_excel_has_open_is_kept(db, tmp_path, kept_open):
    table = write(tmp_path / "a.csv", "old")
    with kept_open(table), pytest.raises(otolith.OtolithError, match=r"has a.csv open, close it"):
        otolith.export("csv", table, query="select 1 as a", replace=True, db=db)
    assert (table.read_text(), names_in(tmp_path)) == ("old", ["a.csv"])
    table.chmod(0o444)
    otolith.export("csv", table, query="select 1 as a", replace=True, db=db)
    assert (table.read_text(), names_in(tmp_path)) == ("a\n1\n", ["a.csv"])


def test_a_full_disk_and_a_holder_are_known_in_the_user_s_language(db, monkeypatch):
    def refuse(*_):
        raise connection.duckdb.IOException(f'IO Error: Cannot open file "w": {said}')

    monkeypatch.setenv("OTOLITH_WAIT", "0")
    monkeypatch.setattr(connection, "_open", refuse)
    monkeypatch.setattr(connection, "full_disk_messages", lambda: ["Disque plein"])
    monkeypatch.setattr(connection, "held_file_messages", lambda: ["Violation de partage"])
    holder = "File is already open in \nC:\\Program Files\\R\\rsession.exe (PID 4120)"
    for said, expected in [
        ("Disque plein.\r\n", "the disk is full (Disque plein)"),
        ("Violation de partage.\r\n", "is held by another process"),
        (f"?\r\n\n{holder}", r"is held by C:\Program Files\R\rsession.exe (PID 4120)"),
    ]:
        with pytest.raises(otolith.OtolithError) as refusal:
            otolith.loads(db=db)
        assert expected in str(refusal.value), said


@pytest.mark.parametrize("name", ["con", "AUX.v2", "com1 ", "cod:4x", "a|b"])
def test_a_stock_may_have_a_name_that_no_file_can(db, tmp_path, as_on_windows, name):
    add_stock(db, name)
    [file] = otolith.export(
        "csv", tmp_path, tables="raw.stocks", stock=name.strip(), db=db
    ).file_path
    assert name.strip() in Path(file).read_text()
    for write_there in (
        lambda: otolith.init(db=tmp_path / f"{name}.duckdb"),
        lambda: otolith.publish(tmp_path / name / "a.duckdb", db=db),
        lambda: otolith.export("csv", tmp_path / f"{name}.csv", query="select 1", db=db),
        lambda: otolith.dictionary("raw.landings", output=tmp_path / f"{name}.md"),
        lambda: otolith.simulate(tmp_path / name),
    ):
        with pytest.raises(otolith.OtolithError, match="Windows does not allow the name"):
            write_there()
    assert names_in(tmp_path) == ["raw.stocks.csv"]


def test_a_table_is_not_exported_to_a_device(db, tmp_path):
    with connection.writing(db) as con:
        con.execute("create schema aux; create table aux.notes as select 1 as a")
    otolith.export("csv", tmp_path, tables="aux", db=db)
    assert names_in(tmp_path) == ["_aux.notes.csv"]


def test_a_byte_order_mark_for_excel(db, tmp_path):
    asked = {"query": "select 'Gaspé' as port", "db": db}
    assert "--bom" in otolith.export("csv", tmp_path / "a.csv", **asked).notes[0]
    assert not otolith.export("csv", tmp_path / "b", bom=True, **asked).notes[0]
    text = "port\r\nGaspé\r\n".encode()
    assert (tmp_path / "a.csv").read_bytes() == text
    assert [file.read_bytes() for file in (tmp_path / "b").iterdir()] == [codecs.BOM_UTF8 + text]
    with pytest.raises(otolith.OtolithError, match="--bom goes only with"):
        otolith.export("xlsx", tmp_path / "a.xlsx", bom=True, **asked)


def test_redirected_output_is_utf_8_whatever_the_code_page(db):
    legacy = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    sql = "select chr(233) || chr(10) || chr(321) as a"
    command = [sys.executable, "-m", "otolith", "query", sql, "--db", db, "--format"]
    assert subprocess.check_output([*command, "csv"], env=legacy) == 'a\n"é\nŁ"\n'.encode()
    assert json.loads(subprocess.check_output([*command, "json"], env=legacy)) == [{"a": "é\nŁ"}]


def test_a_reader_that_has_seen_enough_gets_no_error(db):
    command = [sys.executable, "-m", "otolith", "query", "from range(100000)", "--db", db]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as program:
        program.stdout.readline()
        program.stdout.close()
        assert program.stderr.read() == b""


def test_arguments_stay_as_typed_but_for_wildcards_in_files(db, tmp_path):
    for name, year in {"a[1].csv": 2017, "a1.csv": 2018, "b 1.csv": 2019}.items():
        write(tmp_path / name, LANDINGS.format(year))
    for pattern, years in (("a[1].csv", [2017]), ("b*.csv", [2017, 2019])):
        assert cli("load", "landings", pattern, "--db", db, cwd=tmp_path).returncode == 0
        assert value(db, "select list(year order by year) from raw.landings") == years
    asked = ("query", "select $what as a", "--param", "what=100%% $what %what%", "--format", "csv")
    assert fresh_cli(*asked, "--db", db, what="x").stdout == "a\n100%% $what %what%\n"
    assert named_files([tmp_path / "a[1].*"]) == [tmp_path / "a[1].csv"]
    with pytest.raises(otolith.OtolithError, match="No file matches"):
        named_files([tmp_path / "c*.csv"])


def test_a_checkout_with_crlf_has_the_same_transforms(db, tmp_path, monkeypatch):
    project = small_project(tmp_path / "project")
    plain = transforms_hash(project)
    for file in [*project.rglob("*.sql"), *project.rglob("*.yml")]:
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert transforms_hash(project) == plain
    monkeypatch.setattr(build, "PROJECT_ROOT", project)
    monkeypatch.setattr(build, "frame", lambda *_: None)  # this project has no findings to count
    otolith.build(db=db)
    assert value(db, "select transforms_hash from meta.builds") == plain
    assert value(db, "select bool_and(sha256(content) = sha256) from meta.transform_sources")


def test_a_copy_that_keeps_the_original_s_time_counts_as_just_changed(tmp_path):
    before = time.time() - 5
    os.utime(file := write(tmp_path / "a.csv", "year"), (86400, 86400))
    assert before < platforms.changed_at(file) < time.time() + 5


def test_the_demo_s_suggestions_suit_powershell(as_on_windows):
    words = [r"C:\Program Files\otolith.exe", "--db", r"D:\l'île $1\a.duckdb", "select 'a', 1"]
    typed = r"""& 'C:\Program Files\otolith.exe' --db 'D:\l''île $1\a.duckdb' "select 'a', 1" """
    assert platforms.shell_command(words) == typed.strip()


def test_a_survey_as_explorer_and_powershell_leave_it(new_warehouse, tmp_path, caplog):
    hidden = {"Thumbs.db": b"\xd0\xcf\x11\xe0", "desktop.ini": "[.Shell]", "~$hauls.xlsx": b"\0"}
    folder = survey_folder(tmp_path, "rv", PLAIN | hidden)
    with zipfile.ZipFile(tmp_path / "rv.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"rv\\{file.name}")
    for paths in ([folder], [tmp_path / "rv.zip"], named_files([folder / "*"])):
        assert len(otolith.load("survey", paths, set={"survey": "rv"}, db=new_warehouse())) == 3
    assert "passed over" not in caplog.text


def test_a_model_file_on_another_drive_is_named_by_its_whole_path(tmp_path):
    recipe = NightlyConfig(write(tmp_path / "nightly.toml", "settle_seconds = 0"))
    assert recipe.name_of(tmp_path / "models" / "a.toml") == "models/a.toml"
    assert recipe.name_of(PureWindowsPath(r"Q:\models\a.toml")) == "Q:/models/a.toml"
