"""What keeps a fit quick: it reuses compiled code, imports little, and opens the warehouse once."""

import subprocess
import sys

import jax
import pytest

import otolith
from assess.inference import compile_cache
from assess.studies.refits.local import helpers_pay
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.small_stock import small_release
from tests.assess.stored import stored_run
from tests.assess.studies.stocks import without
from warehouse.store.connection import kept_open, reading, writing

MODEL = "[surveys]\ntrawl.use = false\nlarvae.use = false\neggs.use = false\n"
SLOW_IMPORTS = {"blackjax", "dbt", "loky", "sqlalchemy", "sqlmodel", "vl_convert"} | {
    f"scipy.{name}" for name in ("linalg", "optimize", "sparse", "special", "stats")
}


@pytest.fixture(scope="module")
def first(new_warehouse):
    db = new_warehouse()
    return db, stored_run(db, small_release(), "state-space", MODEL)


def test_regrouping_or_another_year_compiles_nothing(first, monkeypatch):
    monkeypatch.setattr(compile_cache, "_compile", lambda _: pytest.fail("it compiled"))
    (_, run), release = first, small_release()
    regrouped = fitted(release, f'catch.sd_groups = "each"\n{MODEL}wide.q_groups = [1, 3]')
    assert len(regrouped.parameters) != len(run.parameters)
    last = run.series.year.max()
    shorter = fitted(without(release, lambda table: table.year >= last), MODEL)
    assert shorter.series.year.max() == last - 1


def test_the_program_imports_nothing_slow_and_leaves_a_whole_run(first):
    db, run = first
    command = ["-X", "importtime", "-m", "otolith", "fit", db.parent / "model.toml", "--db", db]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True)

    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "jax" in imported
    assert "Compiling" not in done.stderr
    assert not imported & SLOW_IMPORTS
    assert not list(db.parent.rglob("*.wal"))
    again = otolith.read_run(int(done.stdout.split()[-1]), db=db)
    assert (again.run_id, again.objective) == (run.run_id + 1, run.objective)


def test_code_is_loaded_ahead_and_a_wrong_guess_changes_nothing(first, monkeypatch):
    loads, load = [], compile_cache._load
    monkeypatch.setattr(compile_cache, "_load", lambda entry: loads.append(entry) or load(entry))
    for _ in range(2):
        monkeypatch.setattr(compile_cache, "_in_memory", {})
        with compile_cache.loading_ahead("a model file"):
            guessed = list(compile_cache._loading)
            assert fitted(small_release(), MODEL).objective == first[1].objective
    assert guessed == list(compile_cache._in_memory) and len(loads) == 2
    with compile_cache.loading_ahead("a model file"):
        found = compile_cache.compiled("other", [], {"f": lambda: jax.jit(abs).lower(-2.0)})
    assert found["f"](-2.0) == 2


def test_readings_share_a_connection_only_while_it_is_kept_open(new_warehouse):
    db, other = new_warehouse(), new_warehouse()
    with kept_open(db), reading(db) as one, reading(db) as two, reading(other) as apart:
        assert one is two
        assert apart is not one
    with writing(db):
        pass


@pytest.mark.parametrize(
    ("durations", "waiting", "workers", "pays"),
    [
        ([9, 0.3], 20, 2, False),
        ([9, 0.3], 200, 2, True),
        ([9, 0.3], 200, 1, False),
        ([9, 0.3], 25, 16, True),
        ([9], 200, 2, False),
        ([9, 60], 1, 2, False),
    ],
)
def test_helper_processes_start_only_when_they_pay(durations, waiting, workers, pays):
    assert helpers_pay(durations, waiting, workers) == pays
