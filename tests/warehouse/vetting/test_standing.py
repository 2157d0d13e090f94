"""Withdrawing a release, and what a fit says of one that is out of date."""

import shutil
from pathlib import Path

import pytest

import otolith
from tests.helpers import add_stock, load_text, rows, value, write
from tests.otolith.unattended.support import add_run, as_if_built, edit, invoke
from tests.survey_files import load_survey
from warehouse.resources import EXAMPLES
from warehouse.store.connection import reading
from warehouse.vetting.standing import release_warnings

STOCK, FOLDER = "herring-4r", EXAMPLES / "herring-4r"
CATCH = (FOLDER / "fall_catch_at_age.csv").read_text(encoding="utf-8")
HOW = {"stock": STOCK, "set": {"quantity": "catch", "component": "fall"}, "replace": True}


def said(db, release=1):
    with reading(db) as con:
        return " ".join(release_warnings(con, release))


def found(db):
    status = otolith.status(db=db)
    return status.exit_code, list(status.problems.code)


@pytest.fixture(scope="module")
def two_releases(vetted_herring, tmp_path_factory):
    db = Path(shutil.copy(vetted_herring, tmp_path_factory.mktemp("corrected")))
    load_text(db, "at-age", CATCH.replace(",5373,", ",5737,"), **HOW)
    assert "behind the live data: load 12 came after it" in said(db)
    otolith.build(db=db)
    assert "the last build gave other values" in said(db)
    otolith.vet(STOCK, db=db)
    return db


@pytest.fixture
def corrected(two_releases, tmp_path):
    return Path(shutil.copy(two_releases, tmp_path))


def test_only_the_latest_release_is_the_live_data(corrected):
    assert (said(corrected, 2), "latest release of herring-4r is 2" in said(corrected)) == (
        "",
        True,
    )


def test_data_that_the_stock_does_not_read_leave_it_current(herring):
    add_stock(herring, "other")
    load_survey(herring)
    assert said(herring) == ""


def test_a_fit_says_and_stores_that_its_catch_was_retracted(herring, caplog):
    load = value(herring, "select load_id from meta.loads where file_name like 'fall_catch%'")
    otolith.retract(load, db=herring)
    run = otolith.fit(FOLDER / "fall-vpa.toml", db=herring)
    warning = f"Release 1 rests on retracted data: load {load} (fall_catch_at_age.csv)."
    assert caplog.text.count(warning) == 1
    assert warning in run.warnings and warning in otolith.read_run(1, db=herring).warnings
    assert warning in otolith.retro(1, peels=1, workers=1, db=herring).warnings


def test_the_same_values_loaded_again_make_a_release_that_rests_on_them(herring):
    load = value(herring, "select load_id from meta.loads where file_name like 'fall_catch%'")
    otolith.retract(load, db=herring)
    load_text(herring, "at-age", CATCH, **HOW)
    otolith.build(db=herring)
    assert found(herring) == (3, ["not_vetted"])
    assert otolith.vet(STOCK, db=herring).status[0] == "released"
    assert (said(herring, 2), found(herring)) == ("", (0, []))


def test_a_stock_whose_file_is_retracted_is_not_served_until_it_is_retired(herring):
    otolith.retract(1, db=herring)
    assert rows(herring, "from vetted.at_age") == []
    assert found(herring) == (4, ["no_stock_file"])
    assert "retracted data: load 1 (stock.toml)" in said(herring)
    otolith.withdraw(1, reason="No longer assessed.", db=herring)
    assert found(herring) == (0, [])
    with pytest.raises(otolith.OtolithError, match="Every release of herring-4r was withdrawn"):
        otolith.read_release(STOCK, db=herring)


def test_a_withdrawn_release_stays_on_record_and_is_never_the_latest(corrected):
    db = corrected
    add_run(db, release=1, ssb=[10])
    add_run(db, release=2, ssb=[20])
    for _ in range(2):
        assert invoke("withdraw", 2, "--reason", "It's a slip", "--db", db).exit_code == 0
    assert rows(db, "select distinct release_id from vetted.at_age") == [(1,)]
    assert value(db, "select estimate from estimates.latest_series") == 10
    assert otolith.read_release(STOCK, db=db).release_id == 1
    listed = otolith.releases(db=db)
    assert (list(listed.is_latest), list(listed.is_withdrawn)) == ([True, False], [False, True])
    assert 5737 in set(otolith.diff(1, 2, db=db).new_value)
    assert "Release 2 was withdrawn: It's a slip" in said(db, 2)
    assert "behind the live data" in said(db)


def test_withdrawn_content_is_released_again_only_on_request(corrected):
    otolith.withdraw(2, reason="A slip.", db=corrected)
    assert found(corrected) == (4, ["withdrawn"])
    assert list(otolith.vet_all(db=corrected).status) == ["blocked"]
    with pytest.raises(otolith.OtolithError, match="those of release 2, which was withdrawn"):
        otolith.vet(STOCK, db=corrected)
    assert otolith.vet(STOCK, again=True, db=corrected).release_id[0] == 3
    assert found(corrected) == (0, [])


def test_a_run_on_a_withdrawn_release_is_stale(corrected):
    add_run(corrected, release=1)
    otolith.withdraw(1, reason="A slip.", db=corrected)
    [message] = otolith.status(db=corrected).problems.message
    assert "on release 1, which was withdrawn" in message


def test_a_withdrawal_needs_a_release_and_a_reason(herring):
    with pytest.raises(otolith.OtolithError, match="needs a reason"):
        otolith.withdraw(1, reason=" ", db=herring)
    with pytest.raises(otolith.OtolithError, match="no release 9"):
        otolith.withdraw(9, reason="Why not", db=herring)


def test_an_unfinished_build_or_lost_marts_do_not_stop_a_fit(herring):
    edit(herring, "drop schema qc cascade")
    assert "cannot be compared" in said(herring)
    edit(herring, "update meta.builds set status = 'failed'")
    assert said(herring) == "Release 1 may be behind the live data: the last build failed."


def test_status_and_vet_say_that_the_nightly_run_holds_a_stock(herring, caplog):
    as_if_built(herring, "update marts.inputs_at_age set value = 5737 where value = 5373")
    (herring.parent / "inbox" / STOCK).mkdir(parents=True)
    write(herring.parent / "inbox" / STOCK / "weights (1).csv", "year,2\n")
    rule = 'inbox = "inbox"\n[[load]]\nfiles = "{stock}/weights.csv"\nkind = "at-age"'
    otolith.nightly(write(herring.parent / "nightly.toml", rule), db=herring)
    [message] = otolith.status(db=herring).problems.message
    assert "waits for herring-4r/weights (1).csv" in message and "otolith vet" not in message
    otolith.vet(STOCK, db=herring)
    assert "weights (1).csv, which release 2 lacks" in caplog.text and found(herring) == (0, [])
