"""Runs are immutable, traceable and never lost."""

import hashlib
from contextlib import ExitStack

import duckdb
import pandas as pd
import pytest

import otolith
from assess.models import vpa
from tests.helpers import cli, held_by_a_client, load_text, rows, value, write
from warehouse.resources import EXAMPLES

FILES = EXAMPLES / "herring-4r"
FALL = FILES / "fall-vpa.toml"


def variation(db, old, new):
    text = FALL.read_text()
    assert old in text
    return write(db.parent / "model.toml", text.replace(old, new))


def test_a_correction_changes_the_next_fit_and_not_the_older_release(herring):
    first = otolith.fit(FALL, db=herring)
    corrected = (FILES / "fall_catch_at_age.csv").read_text().replace(",5373,", ",8373,")
    constants = {"quantity": "catch", "component": "fall"}
    load_text(herring, "at-age", corrected, name="corrected.csv", set=constants, replace=True)
    otolith.build(db=herring)
    otolith.vet("herring-4r", db=herring)

    changes = otolith.diff(1, 2, db=herring)
    assert set(changes.quantity) == {"catch", "cohort_strength"}
    [change] = changes[changes.quantity == "catch"].itertuples()
    assert (change.year, change.age, change.old_value, change.new_value) == (2019, 8, 5373, 8373)
    assert (change.old_source, change.new_source) == (
        "fall_catch_at_age.csv:56",
        "corrected.csv:56",
    )

    second = otolith.fit(FALL, db=herring)
    again = otolith.fit(FALL, release=1, db=herring)
    assert second.release_id == 2
    assert abs(second.objective - first.objective) > 1e-3
    pd.testing.assert_frame_equal(again.series, first.series, check_exact=True)
    assert rows(herring, "select distinct run_id from estimates.latest_series") == [
        (second.run_id,)
    ]
    assert otolith.reproduce(first.run_id, db=herring).reproduced.all()
    old_files, new_files = (set(otolith.trace(run, db=herring).loads.file_name) for run in (1, 2))
    assert old_files ^ new_files == {"fall_catch_at_age.csv", "corrected.csv"}


def test_a_run_stored_before_one_of_its_series_existed_still_reproduces(herring):
    run = otolith.fit(FALL, db=herring)
    with duckdb.connect(herring) as con:
        con.execute("delete from estimates.series where quantity = 'biomass'")
    assert otolith.reproduce(run.run_id, db=herring).reproduced.all()


def test_trace_reaches_each_file_s_hash_and_each_value_s_line(herring):
    trace = otolith.trace(otolith.fit(FALL, db=herring).run_id, db=herring)
    assert len(trace.loads) == 11
    for load in trace.loads.itertuples():
        assert load.sha256 == hashlib.sha256((FILES / load.file_name).read_bytes()).hexdigest()
    for cell in (
        trace.cells.query("origin == 'loaded'").dropna(subset=["value", "age"])[::97].itertuples()
    ):
        line = (FILES / cell.file_name).read_text().splitlines()[cell.source_line - 1].split(",")
        assert (int(line[0]), float(line[cell.age - 1])) == (cell.year, cell.value)
    assert trace.run["settings"]["surveys"]["acoustic"]["years"] == [1991, 2019]
    assert {"python", "jax", "otolith"} <= trace.run["versions"].keys()


def test_a_failed_fit_is_stored_exits_non_zero_and_is_never_latest(herring):
    good = otolith.fit(FALL, db=herring)
    finished = cli(
        "fit", variation(herring, "ssb_w", "max_evaluations = 2\nssb_w"), "--db", herring
    )
    assert finished.returncode == 1
    assert finished.stdout.split() == ["2"]
    assert "did not converge (stopped after 2 evaluations" in finished.stderr
    assert list(otolith.runs(db=herring).converged) == [True, False]
    assert rows(herring, "select distinct run_id from estimates.latest_series") == [(good.run_id,)]


def test_reproduce_and_fit_notice_edited_tables(herring):
    otolith.fit(FALL, db=herring)
    with duckdb.connect(herring) as con:
        con.execute("update estimates.series set estimate = estimate * 1.0001 where year = 2000")
        con.execute("delete from estimates.residuals where year = 2019")
    report = otolith.reproduce(1, db=herring)
    assert list(report.table[~report.reproduced]) == ["series", "residuals"]
    assert cli("reproduce", 1, "--db", herring).returncode == 1
    with duckdb.connect(herring) as con:
        con.execute("update released.at_age set value = 1 where year = 2000 and age = 5")
    with pytest.raises(otolith.OtolithError, match="no longer matches its hash"):
        otolith.fit(FALL, db=herring)


def test_a_fit_holds_no_lock_and_keeps_a_result_that_it_cannot_write(herring, monkeypatch):
    monkeypatch.setenv("OTOLITH_WAIT", "0")
    compute = vpa.fit
    with ExitStack() as clients, monkeypatch.context() as patch:

        def compute_while_a_client_connects(*arguments):
            clients.enter_context(held_by_a_client(herring))
            return compute(*arguments)

        patch.setattr(vpa, "fit", compute_while_a_client_connects)
        with pytest.raises(otolith.OtolithError, match=r"(?s)held by.*kept in.*otolith recover"):
            otolith.fit(FALL, db=herring)
    assert otolith.runs(db=herring).empty
    [kept] = herring.parent.glob("*.pending/*.json")
    twin = write(herring.parent / "twin.json", kept.read_bytes())
    assert list(otolith.recover(db=herring).run_id) == [1]
    assert list(otolith.recover(twin, db=herring).run_id) == [1]
    assert not kept.exists()
    assert value(herring, "select count(*) from estimates.runs") == 1
    assert otolith.reproduce(1, db=herring).largest_difference.max() == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fbar_ages", "fbar_age", r"line 5: unknown key 'fbar_age'. Did you mean 'fbar_ages'"),
        ("abundance", "abundence", r"line 10.*Did you mean 'abundance'"),
        ('"annual_mean"', '"mean"', r"line 10.*'at_timing' or 'annual_mean'"),
        ('"vpa"', '"VPA2"', r"line 2.*Did you mean 'vpa'"),
        ('model = "vpa"', "", "'model' is missing"),
        ('stock = "herring-4r"', 'stock = "herring-4s"', "Did you mean 'herring-4r'"),
        ('"fall"', '"autumn"', r"line 4.*Choose from: spring, fall"),
        ('component = "fall"', "", r"'component' is needed"),
        ("[2, 11]", "[2, 12]", r"line 5.*within the stock's ages, \[2, 11\]"),
        ("[6, 9]", "[6, 10]", r"line 7.*below the oldest true age"),
        ("surveys.acoustic", "surveys.acustic", r"line 9.*Did you mean 'acoustic'"),
        ("abundance", "years = [1900, 1901]\nabundance", "leaves no index"),
        ("abundance", "exclude_years = [2018]\nabundance", "2018, a year with no index"),
        ("ssb_w", "natural_mortality = -1\nssb_w", "greater than or equal to 0"),
        ("ssb_w", "natural_mortality = 20\nssb_w", "less than or equal to 10"),
    ],
)
def test_a_bad_model_file_is_explained(vetted_herring, old, new, message):
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.fit(variation(vetted_herring, old, new), db=vetted_herring)


def test_a_fit_needs_a_release(db, vetted_herring):
    with pytest.raises(otolith.OtolithError, match="no release yet"):
        otolith.fit(variation(db, 'stock = "herring-4r"', 'stock = "test"'), db=db)
    with pytest.raises(otolith.OtolithError, match="no release 9"):
        otolith.fit(FALL, release=9, db=vetted_herring)
