"""A command that is killed or interrupted keeps all of its work or none, and the next one works."""

import os
import signal
import subprocess
import sys
import threading
from functools import partial

import pytest

import otolith
from tests.child import (
    FALL,
    KILL,
    KILLED,
    LANDINGS,
    awaited,
    fit_gives,
    has_ended,
    kill_after_commit,
    replace,
    run,
    signal_after,
    started,
)
from tests.formats.contents import contents
from tests.helpers import rows, value, write
from warehouse.building import build, dbt_process
from warehouse.store import files
from warehouse.store.journal import journal_of


@pytest.mark.parametrize(
    "number", [KILL, signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)]
)
def test_a_load_stopped_between_its_files_keeps_neither(db, temporary, number):
    both = [write(db.parent / f"{year}.csv", LANDINGS.format(year)) for year in (2018, 2019)]
    before = contents(db)
    fault = (signal_after, "warehouse.intake.batch.Batch.record", number)
    finished = run("load", "landings", *both, "--db", db, faults=[fault])
    assert finished.returncode == (KILLED if number == KILL else 128 + number)
    assert ("Stopped by" in finished.stderr) == (number != KILL)
    assert contents(db) == before
    assert list(otolith.load("landings", both, db=db).load_id) == [2, 3]


def test_a_load_killed_after_its_commit_is_not_counted_twice(db):
    file = write(db.parent / "landings.csv", LANDINGS.format(2019))
    finished = run("load", "landings", file, "--db", db, faults=[[kill_after_commit]])
    assert finished.returncode == KILLED
    assert journal_of(db).exists()
    assert list(otolith.load("landings", file, append=True, db=db).status) == ["unchanged"]
    assert value(db, "select sum(landings_t) from raw.landings") == 1


def _endless_query(said, con, *_):
    threading.Timer(0.2, said.write_text, ["at work"]).start()
    con.execute("select sum(hash(range)) from range(10000000000000)")


@pytest.mark.unix("a signal from another process")
def test_a_signal_ends_a_long_query_and_removes_the_working_copy(db, temporary, tmp_path):
    said = tmp_path / "said"
    file = write(db.parent / "landings.csv", LANDINGS.format(2019))
    fault = (replace, "warehouse.intake.table_file.scalar", partial(_endless_query, said))
    with started("load", "landings", file, "--db", db, faults=[fault]) as (process, finished):
        awaited(said, process)
        assert any(temporary.glob("otolith-*"))
        process.terminate()
        outcome = finished()
    assert (outcome.returncode, outcome.stderr[:18]) == (143, "Stopped by SIGTERM")
    assert not any(temporary.glob("otolith-*"))
    assert len(otolith.loads(db=db)) == 1


def test_a_vet_killed_with_its_rows_written_makes_no_release(unreleased):
    before = contents(unreleased)
    fault = (signal_after, "warehouse.vetting.releases._copy_marts")
    assert run("vet", "herring-4r", "--db", unreleased, faults=[fault]).returncode == KILLED
    assert contents(unreleased) == before
    assert list(otolith.vet("herring-4r", db=unreleased).release_id) == [2]


@pytest.mark.parametrize(
    ("fault", "stored"),
    [
        ((signal_after, "assess.runs.store.writing._insert"), 0),
        ((signal_after, "assess.runs.store.writing._insert", signal.SIGINT), 0),
        ((kill_after_commit,), 1),
    ],
)
def test_a_run_stopped_in_its_write_back_is_recovered_once(herring, fitted, caplog, fault, stored):
    finished = run("fit", FALL, "--db", herring, faults=[(fit_gives, fitted), fault])
    assert finished.returncode == KILLED or "The result is kept in" in finished.stderr
    assert len(otolith.runs(db=herring)) == stored
    assert "`otolith recover` stores them" in caplog.text
    assert list(otolith.recover(db=herring).run_id) == [1]
    assert value(herring, "select count(*) from estimates.series") == len(fitted.series)
    assert otolith.read_run(1, db=herring).objective == fitted.objective
    assert not any(herring.parent.glob("*.pending"))


@pytest.mark.parametrize(
    "after", ["warehouse.store.migrate.copy_warehouse", "warehouse.store.migrate.insert"]
)
def test_a_killed_migration_leaves_the_old_format(old_warehouse, monkeypatch, after):
    before = contents(old_warehouse)
    assert run("init", "--db", old_warehouse, faults=[(signal_after, after)]).returncode == KILLED
    assert contents(old_warehouse) == before
    with pytest.raises(otolith.OtolithError, match="Run `otolith init`"):
        otolith.loads(db=old_warehouse)
    monkeypatch.setattr(files, "ABANDONED_AFTER_S", -60)
    otolith.init(db=old_warehouse)
    assert len(otolith.loads(db=old_warehouse)) == before["meta.loads"]["rows"]
    assert not any(old_warehouse.parent.glob("*.partial"))


def test_a_killed_creation_is_finished_by_the_next(tmp_path):
    db = tmp_path / "new.duckdb"
    fault = (signal_after, "warehouse.store.migrate.insert")
    assert run("init", "--db", db, faults=[fault]).returncode == KILLED
    with pytest.raises(otolith.OtolithError, match="`otolith init` creates one"):
        otolith.loads(db=db)
    assert otolith.loads(db=otolith.init(db=db)).empty


def test_dbt_ends_with_a_killed_build_and_nothing_is_vetted_until_the_next(
    herring, project, tmp_path, monkeypatch, caplog
):
    said = tmp_path / "said"
    small = (replace, "warehouse.building.build.PROJECT_ROOT", project)
    with started("build", "--db", herring, faults=[small], SAY_TO=str(said)) as (process, finished):
        dbt = int(awaited(said, process))
        monkeypatch.setenv("OTOLITH_WAIT", "0")
        with pytest.raises(otolith.WarehouseBusyError, match=r"A build of .* is at work"):
            otolith.retract(2, db=herring)
        monkeypatch.delenv("OTOLITH_WAIT")
        os.kill(process.pid, KILL)
        assert finished().returncode == KILLED
    assert has_ended(dbt)
    with pytest.raises(otolith.OtolithError, match=r"did not finish. Run `otolith build`"):
        otolith.vet("herring-4r", db=herring)
    otolith.findings(db=herring)
    assert "The last build did not finish" in caplog.text
    monkeypatch.setattr(build, "PROJECT_ROOT", project)
    otolith.build(db=herring)
    statuses = rows(herring, "select status from meta.builds order by build_id")
    assert statuses == [("complete",), ("started",), ("complete",)]


@pytest.mark.unix("a signal from another process")
def test_sigterm_ends_dbt_too(db, temporary, tmp_path):
    said = tmp_path / "said"
    stand_in = f"import os, time; open('{said}', 'w').write(str(os.getpid())); time.sleep(120)"
    fault = (replace, "warehouse.building.dbt_process._DBT", stand_in)
    with started("build", "--db", db, faults=[fault]) as (process, finished):
        dbt = int(awaited(said, process))
        process.terminate()
        assert finished().returncode == 143
    assert has_ended(dbt, within_s=0)
    assert not any(temporary.glob("otolith-*"))


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("os.kill(os.getpid(), 9)", "(by signal|with exit code) 9"),
        ("os._exit(1)", "with exit code 1"),  # as Task Manager ends it
    ],
)
def test_a_killed_dbt_is_explained(db, monkeypatch, real_dbt, ending, said):
    monkeypatch.setattr(dbt_process, "_DBT", f"import os; {ending}")
    with pytest.raises(otolith.OtolithError, match=rf"ended {said}.*the command again"):
        otolith.build(db=db)


def test_dbt_can_read_its_standard_input(db, monkeypatch, real_dbt):
    """A read of it that waits, as for the parent's end, blocks the import of NumPy on Windows."""
    code = "import os, numpy; print('read', os.read(0, 1)); sys.exit(2)"
    monkeypatch.setattr(dbt_process, "_DBT", code)
    with pytest.raises(otolith.OtolithError, match="read b''"):
        otolith.build(db=db)


_STUDY = """
import os, sys, time
from pathlib import Path
from assess.studies.refits import local

class Job:
    def refit(self, said):
        if os.getpid() != parent:
            Path(said).write_text(str(os.getpid()))
            time.sleep(120)
        time.sleep(0.1)

parent = int(os.environ.setdefault("PARENT", str(os.getpid())))
def main():
    list(local.refit_locally(Job(), [sys.argv[1]] * 2000, workers=2))
"""


def test_a_helper_in_mid_refit_ends_with_its_killed_study(tmp_path):
    write(tmp_path / "study.py", _STUDY)
    said = tmp_path / "said"
    command = [sys.executable, "-c", "import study; study.main()", said]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as study:
        try:
            helper = int(awaited(said, study))
        finally:
            study.kill()
    assert has_ended(helper)


_CTRL_C = """
import ctypes, sys, threading, time
from pathlib import Path
from otolith import cli
from warehouse.building import dbt_process

def press():
    while not (said.exists() and said.read_text()):
        time.sleep(0.05)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)

said = Path("said").absolute()
saying = f"open({str(said)!r}, 'w').write(str(os.getpid()))"
dbt_process._DBT = f"import os, time; {saying}; time.sleep(120)"
threading.Thread(target=press, daemon=True).start()
cli.main()
"""


@pytest.mark.windows("a Windows console")
def test_ctrl_c_in_its_console_ends_dbt_too(db, temporary, tmp_path):
    finished = subprocess.run(
        [sys.executable, "-c", _CTRL_C, "build", "--db", db],
        cwd=tmp_path,
        creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own
        capture_output=True,
        timeout=90,
    )
    assert finished.returncode == 130 and b"Stopped by SIGINT" in finished.stderr
    assert has_ended(int((tmp_path / "said").read_text()), within_s=0)
    assert not any(temporary.glob("otolith-*"))
