"""Each kind of target, and the options file, against hand calculations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import otolith
from assess.advice.assumptions import outcomes_of
from assess.advice.basis import AdviceBasis
from assess.advice.forecast import interim_by_year
from assess.advice.options import ForecastOptions
from tests.assess.advice.by_hand import (
    catching,
    exact_stock,
    forecast_of,
    mean_recruits,
    one_year,
    projected,
    years_of,
)
from tests.helpers import add_stock, cli, rows, write
from tests.test_docs import blocks
from warehouse.resources import EXAMPLES

CLOSING = {"rule": {"ssb_t": [0], "f": [0], "max_decrease": 0.1}}


def with_tac_and_discards(release):
    """Half of the fish aged 1 and 2 are discarded, and each weighs what a landed one does."""
    cells = release.at_age[release.at_age.quantity == "stock_weight"]
    landed = cells.assign(quantity="landed_fraction", value=np.where(cells.age < 3, 0.5, 1))
    weights = (cells.assign(quantity=name) for name in ("catch_weight", "landed_weight"))
    tacs = pd.DataFrame({"year": [2018, 2019], "value": [150.0, 100.0]})
    series = tacs.assign(component="all", quantity="tac", survey=None)
    return replace(release, at_age=pd.concat([release.at_age, landed, *weights]), series=series)


@pytest.fixture(scope="module")
def managed(new_warehouse):
    """It spawns before the fishing starts, and has a TAC and discards."""
    return exact_stock(new_warehouse(), with_tac_and_discards, f_before_spawning=0)


def test_each_year_can_have_another_kind_of_target(exact):
    study = forecast_of(exact, {"f_multiplier": 0.5}, {"catch_t": 70}, {"f": 0.25}, years=3)
    usual = exact.f[-3:, 1:4].mean()
    by_hand = projected(exact, usual / 2, catching(70), 0.25, 0.25)
    assert_allclose(years_of(study), by_hand, rtol=1e-6)
    last = study.forecasts.query("option == 'tested'").iloc[-1]
    assert last.ssb_change_percent == pytest.approx(100 * (by_hand[-1, 2] / exact.ssb[-1] - 1))


def test_years_can_be_chosen_for_the_status_quo_and_the_recruits(exact):
    chosen = {"status_quo_years": [2005, 2006], "recruitment_years": "2001-2004"}
    study = forecast_of(exact, {"f_multiplier": 1}, **chosen)
    usual, recruits = exact.f[15:17, 1:4].mean(), mean_recruits(exact, slice(11, 15))
    assert_allclose(years_of(study), projected(exact, *[usual] * 3, recruits=recruits), rtol=1e-6)


def test_years_can_be_chosen_for_the_biology(new_warehouse):
    def heavier_in_2005(release):
        cells = release.at_age
        is_doubled = (cells.quantity == "stock_weight") & (cells.year == 2005)
        return replace(release, at_age=cells.assign(value=cells.value * (1 + is_doubled)))

    stock = exact_stock(new_warehouse(), heavier_in_2005)
    study = forecast_of(stock, {"f": 0.3}, average_years=[2004, 2005])
    assert_allclose(years_of(study), projected(stock, 0.3, 0.3, 0.3) * [1.5, 1, 1.5], rtol=1e-6)


def test_a_target_for_ssb_allows_for_next_year_s_fishing_before_spawning(exact):
    wanted = projected(exact, 0.2, 0.35)[1, 2]
    study = forecast_of(exact, {"next_ssb_t": wanted}, {"f": 0.35})
    assert_allclose(years_of(study), projected(exact, 0.2, 0.35, 0.35), rtol=1e-5)


def test_a_target_for_ssb_is_met_in_every_year_and_by_the_median(managed):
    wanted = projected(managed, 0.2, 0, f_share=0)[1, 2]
    study = forecast_of(managed, {"next_ssb_t": wanted})
    assert years_of(study)[0, 1] == pytest.approx(0.2, rel=1e-5)
    assert_allclose(years_of(study)[1:, 2], wanted, rtol=1e-6)
    drawn = forecast_of(managed, {"next_ssb_t": wanted}, deterministic=False, years=4)
    assert_allclose(years_of(drawn)[1:, 2], wanted, rtol=1e-6)


def test_an_ssb_that_cannot_be_reached_closes_the_fishery_and_says_so(exact):
    study = forecast_of(exact, {"next_ssb_t": 1e6})
    assert_allclose(years_of(study), projected(exact, 0, 0, 0), rtol=1e-6)
    assert "Even no fishing does not reach it" in " ".join(study.warnings)


def test_landings_and_discards_are_apart_and_the_tac_changes_in_percent(managed):
    def landed(numbers, fbar):
        return one_year([numbers[0] / 2, numbers[1] / 2, *numbers[2:]], fbar)[0]

    def landing_80(numbers):
        return brentq(lambda f: landed(numbers, f) - 80, 0, 3)

    study = forecast_of(managed, {"landings_t": 80}, {"tac_multiplier": 1.2}, years=1)
    by_hand = projected(managed, landing_80, catching(120), f_share=0)
    assert_allclose(years_of(study), by_hand, rtol=1e-6)
    first = study.forecasts.iloc[0]
    assert (first.landings_t, first.discards_t) == pytest.approx((80, by_hand[0, 0] - 80))
    assert first.tac_change_percent == pytest.approx(by_hand[0, 0] - 100)


def test_a_missing_tac_is_refused_and_an_old_one_is_warned_of(exact, managed):
    with pytest.raises(otolith.OtolithError, match="has no TAC before 2020"):
        forecast_of(exact, {"tac_multiplier": 1})
    given = forecast_of(exact, {"tac_multiplier": 0.5}, last_tac_t=90)
    assert years_of(given)[0, 0] == pytest.approx(45)
    later = forecast_of(managed, {"tac_multiplier": 1}, interim=[{"f": 0.1}])
    assert "There is no TAC for 2020, so the options rest on that of 2019" in str(later.warnings)


@pytest.mark.parametrize("share", [0.4, 0.8, 1.5])
def test_a_rule_of_f_reads_the_ssb_that_its_own_fishing_leaves(exact, share):
    trigger = exact.ssb[-1] / share

    def advised(numbers):
        def rule(ssb):
            return 0.3 * min(max((ssb - trigger / 2) / (trigger / 2), 0), 1)

        return brentq(lambda f: rule(one_year(numbers, f)[1]) - f, 0, 1)

    study = forecast_of(exact, {"rule": {"ssb_t": [trigger / 2, trigger], "f": [0, 0.3]}})
    assert_allclose(years_of(study), projected(exact, *[advised] * 3), rtol=1e-6, atol=1e-9)


def test_a_harvest_rate_of_last_year_s_ssb(exact):
    rule = {"ssb_t": [0, 2 * exact.ssb[-1]], "harvest_rate": [0, 0.4], "ssb_lag": 1}
    first = 0.2 * exact.ssb[-1]
    ssb = projected(exact, catching(first))[0, 2]
    by_hand = projected(exact, catching(first), catching(0.2 * ssb**2 / exact.ssb[-1]))
    assert_allclose(years_of(forecast_of(exact, {"rule": rule}, years=1)), by_hand, rtol=1e-6)


def test_a_cap_holds_the_change_from_the_last_tac_unless_the_stock_is_low(managed):
    def catches(f, **more):
        rule = {"ssb_t": [0], "f": [f], "max_increase": 0.1, "max_decrease": 0.2} | more
        return years_of(forecast_of(managed, {"rule": rule}))[:, 0]

    assert_allclose(catches(2.0), [110, 121, 133.1])
    assert_allclose(catches(0.01), [80, 64, 51.2])
    free = projected(managed, 0.01, 0.01, 0.01)[:, 0]
    assert_allclose(catches(0.01, capped_from_t=1e6), free, rtol=1e-6)


CAPPED = {"rule": {"ssb_t": [0], "f": [0.01], "max_decrease": 0.2}}


def test_interim_years_rest_on_the_tacs_of_their_own_time(new_warehouse):
    def with_later_tacs(release):
        tacs = pd.DataFrame({"year": [2019, 2020, 2021], "value": [40.0, 60, 90]})
        return replace(release, series=tacs.assign(component="all", quantity="tac", survey=None))

    stock = exact_stock(new_warehouse(), with_later_tacs)
    kept = forecast_of(stock, {"tac_multiplier": 0.5}, interim=[{"tac_multiplier": 1}] * 2)
    assert_allclose(years_of(kept)[:3, 0], [60, 90, 45])
    assert_allclose(years_of(forecast_of(stock, CAPPED, interim=[CAPPED]))[:2, 0], [32, 25.6])


def test_after_a_closure_a_cap_does_not_reopen_the_fishery(exact):
    options = ForecastOptions(
        draws=100, deterministic=True, option=[{"name": "a", "targets": [CLOSING]}]
    )
    basis = AdviceBasis.read(1, options, exact.db, [])
    basis.stocks.values["f"][:, -2:] = 0
    assert list(outcomes_of(basis, options, "recent", []).tables()[0].catch_t) == [0, 0, 0]


def test_options_that_would_differ_in_a_year_do_not_share_it(exact):
    with pytest.raises(otolith.OtolithError, match="its own interim catch"):
        forecast_of(exact, {"f": 0.1}, interim=[{"next_ssb_t": 250}])
    aiming = [{"name": str(f), "targets": [{"next_ssb_t": 250}, {"f": f}]} for f in (0, 0.3)]
    alone = [{"name": "a", "targets": [{"catch_t": 90}, {"catch_t": 50}]}]
    for named in (aiming, alone):
        assert (
            otolith.forecast(1, option=named, draws=100, db=exact.db).options["first_year"] == 2020
        )


def test_an_interim_catch_that_cannot_be_taken_is_not_said_to_be(exact):
    study = forecast_of(exact, {"f": 0.1}, interim_catches=[9e5])
    assert "cannot give the interim catch of 2020" in str(study.warnings)
    assert interim_by_year(study)[2020] == years_of(study)[0, 0] < 1000


def test_first_years_that_all_options_share_are_the_interim(exact, tmp_path):
    text = """
        years = 1
        deterministic = true
        [[option]]
        name = "=Fmsy'; --"
        targets = [{ catch_t = 90 }, { f = 0.32 }]
        [[option]]
        name = "Closed"
        targets = [{ catch_t = 90 }, { f = 0 }]
    """
    study = otolith.forecast(1, options=write(tmp_path / "o.toml", text), draws=100, db=exact.db)
    by_hand = projected(exact, catching(90), 0.32, 0.32)
    first = otolith.decision_table(study).iloc[0]
    assert (first.catch_t, first.ssb_t) == pytest.approx((by_hand[1, 0], by_hand[2, 2]), rel=1e-6)
    sql = f"select distinct option from estimates.forecasts where study_id = {study.study_id}"
    assert sorted(rows(exact.db, sql)) == [("=Fmsy'; --",), ("Closed",)]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("interim = [{ f = 0.1, catch_t = 5 }]", "exactly one of"),
        ("interim = [{ f = -0.1 }]", "give an F from 0"),
        ("interim = [{ catch = 5 }]", "catch"),
        ("interim = [{ rule = true }]", "No harvest rule is adopted"),
        ('interim = [{ f = "fmsy" }]', "has no fmsy"),
        ("interim = [{ rule = { ssb_t = [9, 1], f = [0, 1] } }]", "lowest to the highest"),
        ("average_years = [1980, 2005]", "has only 1990-2019"),
        ("average_years = 2015", "a first and a last year"),
        ("", "holds no options"),
        ("start_year = 2023", "can start in 2019 or 2020"),
        ('option = [{ name = "a", targets = [] }]', "targets"),
    ],
)
def test_a_bad_options_file_gets_one_message_and_stores_nothing(exact, tmp_path, text, said):
    before = rows(exact.db, "select count(*) from estimates.studies")
    with pytest.raises(otolith.OtolithError, match=said):
        otolith.forecast(1, options=write(tmp_path / "o.toml", text), draws=100, db=exact.db)
    assert rows(exact.db, "select count(*) from estimates.studies") == before


@pytest.mark.parametrize(("style", "name"), [("dfo", "Three zones"), ("ices", "MSY approach")])
def test_the_shipped_files_run(exact, style, name):
    file = EXAMPLES / "advice" / f"{style}.toml"
    done = cli("forecast", 1, "--options", file, "--upper", "2 x limit", "--db", exact.db)
    assert name in done.stdout, done.stderr


def test_the_examples_of_the_guides(exact, db):
    add_stock(db, "other", f"ages = [2, 11]\n{blocks('docs/guides/advice.md', 'toml')[0]}")
    options = write(db.parent / "o.toml", blocks("docs/guides/forecasts.md", "toml")[0])
    study = otolith.forecast(1, options=options, interim_catches=[90], draws=100, db=exact.db)
    assert list(otolith.decision_table(study).target) == ["F status quo x 1", "next SSB at upper"]
