"""A build of the stocks that changed gives the marts of a full build."""

import json
import random
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

import otolith
from otolith.simulation import load_simulated
from tests.helpers import add_matrix, add_stock, kept_open, load_text, rows, value
from tests.survey_files import CATCHES, PLAIN, load_survey
from tests.transforms.test_mesh_selectivity import CATCH
from tests.transforms.test_mesh_selectivity import PLAIN as MESH_FILES
from warehouse.building import dbt_process
from warehouse.building.planning import plan_build
from warehouse.resources import PROJECT_ROOT
from warehouse.store.build_lock import building
from warehouse.store.connection import reading

pytestmark = pytest.mark.long

SIMULATED = ("east", "it's west")
SIZED = {
    "lengths": "haul_id,species,length_cm,count\na1,cod,30,8\na1,cod,40,2\na1,hake,20,7\n",
    "fish": "haul_id,species,length_cm,age\na1,cod,30,2\na1,cod,40,3\na1,hake,20,1\n",
}


@pytest.fixture(scope="module")
def first_build(new_warehouse):
    """Two simulated stocks, two that share a survey, one with meshes and one with a matrix."""
    db = new_warehouse()
    with kept_open(db):
        for seed, stock in enumerate(SIMULATED, start=1):
            folder = otolith.simulate(db.parent / stock, seed=seed, years=2, stock=stock)
            load_simulated(folder, db, casts=seed == 1)
        for stock in ("cod", "hake"):
            add_stock(db, stock, f'ages = [1, 4]\nspecies = ["{stock}"]')
        load_survey(db, tables=PLAIN | SIZED)
        add_stock(db, "netted", f"ages = [2, 3]\n{CATCH}")
        for kind, content in MESH_FILES.items():
            load_text(db, kind, content, stock="netted")
        add_stock(db, "plain")
        add_matrix(db, "plain", "catch", "year,1,2,3,4\n2019,5,6,7,8\n")
    otolith.build(db=db)
    return db


@pytest.fixture
def built(first_build, tmp_path):
    return Path(shutil.copy(first_build, tmp_path))


def change_at_random(db, files, draw):
    """A new or corrected load, of a stock's own data or of shared data, or a retraction."""
    stock, simulated = draw.choice(["cod", "hake", "plain", "new"]), draw.choice(SIMULATED)
    live = [
        row[0] for row in rows(db, "from meta.loads anti join meta.retractions using (load_id)")
    ]

    def thinned():
        kind = draw.choice(["landings", "lengths", "fish", "transects", "egg-tows"])
        header, *lines = (files / simulated / f"{kind}.csv").read_text().splitlines(True)
        kept = header + "".join(line for line in lines if draw.random() < 0.8)
        load_text(db, kind, kept, stock=simulated, replace=True)

    def settings():
        species = draw.choice(["", 'species = ["cod"]', 'species = ["hake", "cod"]'])
        add_stock(db, stock, f"ages = [1, {draw.randint(3, 5)}]\n{species}", replace=True)

    def matrix():
        cells = ",".join(str(draw.randint(-1, 9)) for _ in range(4))
        content = f"quantity,year,1,2,3,4\ncatch,{draw.randint(2018, 2020)},{cells}\n"
        load_text(db, "at-age", content, stock=stock, replace=True)

    def survey():
        catches = CATCHES.replace("b1,cod,4,2", f"b1,hake,{draw.randint(1, 99)},2")
        tables = PLAIN | SIZED | {"catches": catches}
        load_survey(db, draw.choice(["rv", "other"]), tables, replace=True)

    def retraction():
        otolith.retract(draw.choice(live), db=db)

    try:
        draw.choice([thinned, settings, matrix, survey, retraction, retraction])()
    except otolith.OtolithError as error:
        assert "No stock file is loaded" in str(error)


def assert_as_a_full_build(db, folder):
    full = shutil.copy(db, folder)
    otolith.build(full=True, db=full)
    sql = """select schema_name || '.' || table_name from duckdb_tables()
             where schema_name in ('intermediate', 'marts', 'qc') order by 1"""
    assert rows(db, sql) == rows(full, sql) and len(rows(db, sql)) > 60
    with reading(db) as ours, reading(full) as theirs:
        for (name,) in ours.sql(sql).fetchall():
            # Sums differ in their last bits, so rows are ordered by rounded values.
            order = ", ".join(
                f"""printf('%.6e', "{column}")""" if kind == "DOUBLE" else f'"{column}"'
                for column, kind, *_ in sorted(
                    ours.sql(f"describe {name}").fetchall(), key=lambda each: each[1] == "DOUBLE"
                )
            )
            both = (con.sql(f"from {name} order by {order}").df() for con in (ours, theirs))
            pd.testing.assert_frame_equal(*both, rtol=1e-9, atol=1e-12, obj=name)


def rebuilt(db):
    return json.loads(value(db, "select arg_max_null(rebuilt_stocks, build_id) from meta.builds"))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_any_history_gives_the_marts_of_a_full_build(built, first_build, seed, tmp_path_factory):
    draw = random.Random(seed)
    for _ in range(3):
        for _ in range(draw.randint(1, 3)):
            change_at_random(built, first_build.parent, draw)
        otolith.build(db=built)
        assert len(rebuilt(built)) < 6
        if seed > 1:
            assert_as_a_full_build(built, tmp_path_factory.mktemp("full"))
    assert_as_a_full_build(built, tmp_path_factory.mktemp("full"))
    assert not {"marts_edited", "not_built"} & set(otolith.status(db=built).problems.code)


def planned(db):
    with reading(db) as con:
        return plan_build(con, PROJECT_ROOT).stocks


def test_each_change_names_only_the_stocks_that_it_bears_on(built):
    assert planned(built) == []
    add_matrix(built, "plain", "maturity", "year,1\n2019,0\n")
    assert planned(built) == ["plain"]
    load_survey(built, "other")
    assert planned(built) == ["cod", "hake", "plain"]
    otolith.retract(value(built, "select min(load_id) from raw.ctd_casts"), db=built)
    assert planned(built) == ["cod", "east", "hake", "it's west", "plain"]
    add_stock(built, "netted", "ages = [2, 4]", replace=True)
    assert planned(built) is None


def test_other_transforms_need_a_full_build(built, tmp_path):
    project = tmp_path / "project"
    shutil.copytree(PROJECT_ROOT / "transforms", project / "transforms")
    shutil.copy(PROJECT_ROOT / "dbt_project.yml", project)
    with reading(built) as con:
        assert plan_build(con, project).stocks == []
        (project / "transforms" / "models" / "new.sql").write_text("select 1")
        assert plan_build(con, project).stocks is None


def test_a_command_outwaits_a_build_and_says_so(db, monkeypatch, caplog):
    monkeypatch.setenv("OTOLITH_WAIT", "0.1")
    started, ended = threading.Event(), []

    def slow_build():
        with building(db, may_wait=True):
            started.set()
            time.sleep(1)
            ended.append(True)

    thread = threading.Thread(target=slow_build)
    thread.start()
    started.wait()
    assert len(otolith.loads(db=db)) == 1 and ended
    assert "Waiting for the build" in caplog.text
    thread.join()


def test_a_killed_build_holds_nobody(db, monkeypatch):
    code = (
        "import sys, pathlib; from warehouse.store.build_lock import building\n"
        "with building(pathlib.Path(sys.argv[1]), may_wait=True): print(flush=True); input()"
    )
    monkeypatch.setenv("OTOLITH_WAIT", "0")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, db], **pipes) as builder:
        builder.stdout.readline()
        with pytest.raises(otolith.WarehouseBusyError, match="A build of"):
            otolith.loads(db=db)
        builder.kill()
    assert len(otolith.loads(db=db)) == 1


def test_dbt_has_one_blas_thread_and_its_progress_is_shown(db, tmp_path, monkeypatch, caplog):
    code = """
import json, numpy, threadpoolctl
print(max(pool['num_threads'] for pool in threadpoolctl.threadpool_info()))
for index in (1, 2):
    info = {'name': 'LogModelResult', 'level': 'info', 'msg': 'OK'}
    print(json.dumps({'info': info, 'data': {'index': index, 'total': 2}}))"""
    monkeypatch.setattr(dbt_process, "_DBT", code)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with caplog.at_level("INFO", "otolith"):
        assert dbt_process.run_dbt(db, tmp_path, "build").stdout == "1"
    assert "built: 2 of 2" in caplog.text
