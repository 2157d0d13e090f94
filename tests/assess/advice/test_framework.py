"""What a stock file adopts, and the points that rest on others."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import otolith
from tests.assess.advice.by_hand import (
    M,
    catching,
    exact_stock,
    forecast_of,
    one_year,
    projected,
    years_of,
)
from tests.assess.models.vpa import test_vpa
from tests.assess.stored import store_release
from tests.helpers import add_stock

RULE = {"ssb_t": ["limit", "upper"], "harvest_rate": [0, 0.3], "ssb_lag": 1}
ADOPTED = {"limit_t": 100, "upper_t": 500, "removal_f": 0.4, "rule": RULE}


@pytest.fixture(scope="module")
def adopted(new_warehouse):
    return exact_stock(new_warehouse(), advice=ADOPTED)


def points_of(stock, **options):
    study = otolith.reference_points(1, draws=100, store=False, db=stock.db, **options)
    return study, study.reference_points.set_index("name")


def test_zones_follow_the_adopted_points_with_no_option(adopted):
    study, points = points_of(adopted)
    own = points.loc[["limit_ssb", "upper_ssb", "removal_f"]]
    assert (list(own.estimate), set(own.basis)) == ([100, 500, 0.4], {"adopted"})
    zones = np.select([adopted.ssb < 100, adopted.ssb < 500], ["critical", "cautious"], "healthy")
    assert list(study.zones.zone) == list(zones)
    assert list(study.zones.p_above_removal) == list(adopted.f[:, 1:4].mean(axis=1) > 0.4)


def test_the_default_options_include_the_adopted_rule_and_removal_reference(adopted):
    study = otolith.forecast(1, deterministic=True, draws=100, db=adopted.db)
    ssb = adopted.ssb[-1]
    first = projected(adopted, catching(0.3 * (ssb - 100) / 400 * ssb))
    assert_allclose(years_of(study, "harvest rule")[:1], first, rtol=1e-6)
    assert_allclose(years_of(study, "F at removal_f"), projected(adopted, *[0.4] * 3), rtol=1e-6)


def test_a_given_point_wins_and_is_warned_of(adopted):
    study, points = points_of(adopted, upper="2 x limit")
    assert tuple(points.loc["upper_ssb", ["estimate", "basis"]]) == (200, "given")
    assert "in place of the adopted one" in str(study.warnings)


def test_points_that_are_adopted_after_a_fit_reach_its_advice(new_warehouse):
    stock = exact_stock(new_warehouse())
    matrices, _ = test_vpa.simulate(np.random.default_rng(3), 1e-9)
    store_release(stock.db, test_vpa.release_of(matrices, advice=ADOPTED))
    study, points = points_of(stock)
    assert points.estimate.limit_ssb == 100
    assert "`--adopted-in 1`" in str(study.warnings)
    earlier = points_of(stock, adopted_in=1)[1]
    assert earlier.estimate.limit_ssb == pytest.approx(0.2 * stock.ssb.max())


def test_an_adopted_f_of_other_ages_is_refused(new_warehouse):
    stock = exact_stock(new_warehouse(), advice={"removal_f": 0.3, "fbar_ages": [3, 6]})
    with pytest.raises(otolith.OtolithError, match=r"fbar_ages = \[3, 6\]"):
        forecast_of(stock, {"f": "removal_f"})


def test_shares_of_b0_and_the_generation_time(exact):
    alive = np.exp(-M * np.arange(400))
    spawners = np.diff([one_year(alive[:age], 0)[1] for age in range(401)])
    b0 = spawners.sum() * exact.numbers[:, 0].mean()
    points = points_of(exact, limit="0.2 x b0", upper="40% b0")[1].estimate
    assert (points.limit_ssb, points.upper_ssb) == pytest.approx((0.2 * b0, 0.4 * b0), rel=1e-6)
    assert points.generation_time == pytest.approx(np.average(np.arange(1, 401), weights=spawners))
    with pytest.raises(otolith.OtolithError, match="has no BMSY"):
        points_of(exact, upper="0.8 x bmsy")


def test_a_default_upper_point_on_the_limit_is_warned_of(exact):
    upper = points_of(exact)[1].estimate.upper_ssb
    assert "almost on the limit" in str(points_of(exact, limit_t=upper / 1.05)[0].warnings)
    assert "almost on the limit" not in str(points_of(exact, limit_t=upper / 2)[0].warnings)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("limit_t = 9\nupper_t = 8", "above the limit"),
        ('limit = "2 x limit"', "multiple of itself"),
        ("components.winter.limit_t = 5", "winter"),
        ("rule = { ssb_t = [1, 2], f = [0.1] }", "one f for each ssb_t"),
        ("rule = { ssb_t = [1], f = [0.1], max_increase = 20 }", "max_increase"),
    ],
)
def test_a_stock_file_with_a_bad_framework_is_refused(db, text, said):
    with pytest.raises(otolith.OtolithError, match=said):
        add_stock(db, "other", f"ages = [1, 4]\n[advice]\n{text}")


def test_a_stock_below_its_limit_is_followed_until_it_rebuilds(exact):
    closed = projected(exact, *[0] * 31)[:, 2]
    limit = closed[3:5].mean()
    study = forecast_of(exact, {"f": 0.6}, limit_t=limit, upper="2 x limit")
    long = study.rebuilding.set_index(["option", "year"])
    assert_allclose(long.ssb_t["no fishing"][:31], closed, rtol=1e-6)
    assert list(long.p_above_limit["no fishing"][:31]) == list(closed >= limit)
    times = study.rebuilding_times.query("chance == 0.75").set_index("option")
    generation = study.reference_points.set_index("name").estimate.generation_time
    assert tuple(times.loc["no fishing", ["year", "years"]]) == (2024, 4)
    assert times.generations["no fishing"] == pytest.approx(4 / generation)
    assert times.year.isna().tested
    assert "rebuilding" not in forecast_of(exact, {"f": 0.6}).tables


def test_each_option_s_risk_under_several_runs_is_that_of_its_own_forecast(new_warehouse):
    stock = exact_stock(new_warehouse())
    model = (stock.db.parent / "model.toml").read_text()
    for name, more in (("m", "natural_mortality.value = 0.3"), ("short", "years = [1990, 2017]")):
        (file := stock.db.parent / f"{name}.toml").write_text(f"{model}\n{more}")
        otolith.fit(file, db=stock.db)
    options = {"catches": [150], "limit_t": 230, "upper_t": 900, "draws": 400, "db": stock.db}
    risks = otolith.forecast(1, 2, **options).forecast_risks.query("option == 'catch 150 t'")
    assert len(risks) == 2 * 3 and risks.ssb_t.is_unique
    for row in risks.itertuples():
        alone = otolith.forecast(row.forecast_run_id, recruitment=row.assumption, **options)
        own = otolith.decision_table(alone).iloc[-1]
        assert (row.ssb_t, row.p_below_limit) == (own.ssb_t, own.p_below_limit)
    with pytest.raises(otolith.OtolithError, match="end in different years"):
        otolith.forecast(1, 3, **options)


def test_low_recruitment_is_the_weaker_half_of_the_recent_years(exact):
    weak = np.exp(np.sort(np.log(exact.numbers[-10:, 0]))[:5].mean())
    study = forecast_of(exact, {"f": 0.3}, recruitment="low")
    assert_allclose(years_of(study), projected(exact, *[0.3] * 3, recruits=weak), rtol=1e-6)
