"""Refits are the same wherever they run, resume when interrupted, and are never dropped."""

import json
import pickle
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from distributed import Client

import otolith
from assess.studies.diagnostics.residuals import runs_test_p_value
from assess.studies.refits import local, running
from assess.studies.refits.recipes import Job
from tests.assess.simulated.cod import fitted
from tests.assess.stored import stored_run
from tests.assess.studies.stocks import scaled, vpa_release, without
from tests.helpers import cli, held_by_a_client, rows, value, write
from warehouse.errors import OtolithError

REPLICATES = 30


@pytest.fixture(scope="module")
def fitted_db(new_warehouse):
    db = new_warehouse()
    stored_run(db, vpa_release(), "vpa")
    return db


@pytest.fixture
def db(fitted_db, tmp_path):
    return shutil.copy(fitted_db, tmp_path / "w.duckdb")


def self_test(db, **where):
    return otolith.diagnose(1, "self-test", replicates=REPLICATES, db=db, **where)


@pytest.fixture(scope="module")
def in_one_process(fitted_db, tmp_path_factory):
    copy = shutil.copy(fitted_db, tmp_path_factory.mktemp("alone") / "w.duckdb")
    return self_test(copy, workers=1).self_tests


@pytest.mark.long
def test_helper_processes_give_the_same_results(db, in_one_process, monkeypatch):
    own, refit = [], Job.refit

    def slowly(job, recipe):  # only here, and not in the helper
        own.append(recipe)
        time.sleep(0.7)
        return refit(job, recipe)

    monkeypatch.setattr(Job, "refit", slowly)
    monkeypatch.setattr(local, "HELPER_START_S", 0)
    pd.testing.assert_frame_equal(
        self_test(db, workers=2).self_tests, in_one_process, check_exact=True
    )
    assert len(own) < REPLICATES


@pytest.mark.long
def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(
    db, in_one_process, tmp_path, monkeypatch
):
    def start(program, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *loopback, *arguments]
        process = stack.enter_context(
            subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
        )
        stack.callback(process.kill)
        return process

    def killing_one(job, *arguments):
        assert str(db).encode() not in pickle.dumps(job)
        for number, ended in enumerate(on_cluster(job, *arguments)):
            if number == 3:
                workers[0].kill()
            yield ended

    on_cluster, card = running.refit_on_cluster, tmp_path / "scheduler.json"
    monkeypatch.setattr(running, "refit_on_cluster", killing_one)
    with ExitStack() as stack:
        start("scheduler", "--port", "0", "--scheduler-file", card)
        options = ("--scheduler-file", card, "--no-nanny", "--nthreads", "1")
        workers = [start("worker", *options) for _ in range(2)]
        deadline = time.monotonic() + 60
        while (
            not (card.exists() and card.read_text().endswith("}")) and time.monotonic() < deadline
        ):
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        study = self_test(db, scheduler=address)
        assert [worker.poll() is None for worker in workers] == [False, True]
    assert study.failed_refits == 0
    pd.testing.assert_frame_equal(study.self_tests, in_one_process, check_exact=True)


def test_an_interrupted_study_keeps_its_refits_and_resumes(db, in_one_process, monkeypatch):
    made, refit = [], Job.refit

    def counted(job, recipe):
        made.append(recipe.label)
        if len(made) == 12:
            raise KeyboardInterrupt
        return refit(job, recipe)

    monkeypatch.setattr(Job, "refit", counted)
    with pytest.raises(KeyboardInterrupt):
        self_test(db, workers=1)
    assert value(db, "select count(*) from estimates.refits") == 11
    assert otolith.studies(db=db).empty

    study = self_test(db, workers=1)
    assert len(made) == REPLICATES + 1
    pd.testing.assert_frame_equal(study.self_tests, in_one_process, check_exact=True)
    pd.testing.assert_frame_equal(
        otolith.read_study(study.study_id, db=db).self_tests, in_one_process, check_dtype=False
    )


def test_refits_that_cannot_be_written_wait_on_disk(db, monkeypatch):
    monkeypatch.setenv("OTOLITH_WAIT", "0")
    refit = Job.refit
    with ExitStack() as stack:

        def then_locked(job, recipe):
            if recipe.peel == 1:
                stack.enter_context(held_by_a_client(db))
            return refit(job, recipe)

        monkeypatch.setattr(running, "SECONDS_BETWEEN_WRITES", 1e9)
        monkeypatch.setattr(Job, "refit", then_locked)
        with pytest.raises(OtolithError, match="otolith recover"):
            otolith.retro(1, 2, workers=1, db=db)
    assert len(otolith.recover(db=db)) == 2
    monkeypatch.setattr(Job, "refit", None)
    assert otolith.retro(1, 2, db=db).failed_refits == 0


def test_a_failed_peel_is_stored_counted_and_named(db):
    short = without(vpa_release(), lambda table: (table.quantity == "index") & (table.year < 2016))
    run = stored_run(db, short, "vpa")
    done = cli("retro", run.run_id, "--peels", 4, "--db", db)
    failed = rows(db, "select label, status from estimates.refits where not converged order by 1")
    assert [label for label, _ in failed] == ["peel 3", "peel 4"]
    assert "2 of 4 refits failed" in done.stderr and "over 2 of 4 peels" in done.stdout
    assert "Verdict on Mohn's rho, SSB: fail. " in done.stdout
    assert otolith.read_run(run.run_id, db=db).figure("failed_peels") == 2
    assert "failed: peel 3, peel 4" in value(db, "select remark from estimates.checks")
    assert len(otolith.runs(refits=False, db=db)) == 2


def test_a_refit_that_breaks_off_is_stored_and_tried_again(db, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Job, "_refit", lambda *_: 1 / 0)
        assert otolith.retro(1, 1, db=db).failed_refits == 1
    assert otolith.retro(1, 1, db=db).failed_refits == 0
    assert rows(db, "select converged from estimates.refits order by run_id") == [(False,), (True,)]
    assert value(db, "select count(*) from estimates.diagnostics where name = 'mohn_rho_ssb'") == 1


@pytest.mark.long
def test_a_drift_in_catchability_fails_its_checks(db):
    drifting = vpa_release()
    for year in range(2006, 2020):
        drifting = scaled(drifting, 1.15, f"quantity == 'index' and year >= {year}")
    checks = otolith.diagnose(
        stored_run(db, drifting, "vpa").run_id, "retro,residuals", db=db
    ).checks
    assert list(checks.verdict) == ["fail", "warn"]
    assert set(otolith.diagnose(1, ["retro", "residuals"], db=db).checks.verdict) == {"pass"}


def test_leaving_a_survey_out_is_the_fit_without_it(db):
    plain = fitted(vpa_release(), "surveys.net.use = false", "vpa")
    table = otolith.diagnose(1, "leave-out", db=db).leave_outs
    row = table.query("survey == 'net' and quantity == 'ssb'").iloc[0]
    assert row.estimate == pytest.approx(plain.by_year("ssb", "all").iloc[-1], rel=1e-6)


def test_the_runs_test_against_every_order_of_the_signs():
    orders = [np.where(np.isin(np.arange(9), above), 1, -1) for above in combinations(range(9), 4)]
    runs = np.array([1 + (np.diff(order) != 0).sum() for order in orders])
    for order, count in zip(orders, runs, strict=True):
        assert runs_test_p_value(order) == pytest.approx((runs <= count).mean())


def test_compare_ranks_by_aic_only_on_the_same_data(db, caplog):
    release = vpa_release()
    stored_run(db, release, "vpa", "natural_mortality = 0.4")
    stored_run(db, scaled(release, 1.01, "survey == 'net' and year == 2000"), "vpa")
    stored_run(db, scaled(release, 1.01, "quantity == 'catch' and year == 2000"), "vpa")
    same = otolith.compare(1, 2, db=db)
    assert list(same.delta_aic) == list(same.aic - same.aic.min()) and not caplog.text.count(
        "ranked"
    )
    mixed = otolith.compare(1, 2, 3, 4, db=db)
    assert list(mixed.data) == [1, 1, 2, 3] and mixed.delta_aic.isna().all()
    assert "different data: run 1, 2; run 3; run 4" in caplog.text


def test_a_fit_can_start_at_a_refit(db):
    jitter = otolith.diagnose(1, "jitter", jitters=1, db=db).jitters.refit_run_id[0]
    text = 'name = "again"\nmodel = "vpa"\nstock = "simulated"\nmax_evaluations = 3'
    file = write(db.parent / "model.toml", text)
    with pytest.raises(otolith.NotConvergedError):
        otolith.fit(file, db=db)
    run = otolith.fit(file, start_at=jitter, db=db)
    assert otolith.reproduce(run.run_id, db=db).reproduced.all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda db: otolith.retro(1, 0, db=db), "peels is 0"),
        (lambda db: otolith.retro(1, 40, db=db), "at most 27 peels"),
        (lambda db: otolith.retro(9, db=db), "no run 9"),
        (lambda db: otolith.retro(1, workers=0, db=db), "workers is 0"),
        (lambda db: otolith.retro(1, workers=2, scheduler="x", db=db), "not both"),
        (lambda db: otolith.diagnose(1, "jiter", db=db), "Did you mean 'jitter'"),
        (lambda db: otolith.diagnose(1, jiters=3, db=db), "Did you mean 'jitters'"),
        (lambda db: otolith.diagnose(1, parameters=["q"], db=db), "no free parameter 'q'"),
        (lambda db: otolith.diagnose(1, values=[1], db=db), "exactly one parameter"),
        (lambda db: otolith.forecast(1, catches=[-1], db=db), "catches is -1"),
        (lambda db: otolith.forecast(1, catches=[np.nan], db=db), "catches is nan"),
        (lambda db: otolith.forecast(1, recruitment="curve", db=db), "no stock-recruit curve"),
        (lambda db: otolith.forecast(1, limit_t=9, upper_t=8, db=db), "above the limit"),
        (lambda db: otolith.explain(1, 1, db=db), "two different runs"),
        (lambda db: otolith.compare(1, db=db), "at least two"),
    ],
)
def test_a_mistake_gets_one_message_and_stores_nothing(db, call, message):
    with pytest.raises(OtolithError, match=message):
        call(db)
    assert otolith.studies(db=db).empty and len(otolith.runs(db=db)) == 1


def test_a_refit_or_a_failed_run_is_not_studied(db):
    peel = otolith.retro(1, 1, db=db).retrospectives.refit_run_id[0]
    with pytest.raises(OtolithError, match="comes from run 1"):
        otolith.forecast(peel, db=db)
    with pytest.raises(otolith.NotConvergedError) as failure:
        stored_run(db, vpa_release(), "vpa", "max_evaluations = 1")
    with pytest.raises(OtolithError, match="did not converge"):
        otolith.influence(failure.value.run.run_id, db=db)
