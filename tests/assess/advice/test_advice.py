"""Reference points and forecasts against hand calculations."""

from math import exp, log
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import otolith
from assess.advice.conditions import Conditions
from assess.advice.per_recruit import equilibrium_points
from assess.advice.projection import Projection, Target
from assess.advice.stock_recruit import StockRecruitCurve
from assess.advice.zones import AdviceOptions, ZoneBoundaries
from tests.assess.advice.by_hand import F_SHARE, M_SHARE, SELECTIVITY, M, one_year
from tests.helpers import cli, value

pytestmark = pytest.mark.long


def life(fbar):
    """A recruit's yield and spawning, followed for 300 years with no plus group."""
    numbers = [1.0]
    for age in range(1, 300):
        numbers.append(numbers[-1] * exp(-M - fbar * 3 / 2.6 * SELECTIVITY[min(age, 8) - 1]))
    return one_year(numbers, fbar)[:2]


def highest(function):
    return minimize_scalar(lambda f: -function(f), bounds=(0, 2), options={"xatol": 1e-9}).x


def test_points_per_recruit(exact):
    study = otolith.reference_points(1, spr=[0.35], draws=100, db=exact.db)
    points = study.reference_points.set_index("name").estimate

    def slope(f):
        return (life(f + 1e-5)[0] - life(f - 1e-5)[0]) / 2e-5

    assert points.f01 == pytest.approx(brentq(lambda f: slope(f) - slope(0) / 10, 0, 2), rel=1e-5)
    assert points.fmax == pytest.approx(highest(lambda f: life(f)[0]), rel=1e-5)
    assert life(points.f_spr35)[1] == pytest.approx(0.35 * life(0)[1], rel=1e-6)
    assert "msy" not in points
    row = study.per_recruit.iloc[20]
    assert (row.yield_kg, row.spawners_kg) == pytest.approx(life(row.fbar), rel=1e-6)


@pytest.mark.parametrize("form", ["beverton-holt", "ricker", "hockey-stick", "rounded"])
def test_msy_against_a_stock_run_to_its_balance(form):
    ages, alpha, beta = np.arange(1, 9), 3.0, 1e-3
    conditions = Conditions(
        spawner_weight=(0.1 * ages * (ages > 2))[None],
        catch_weight=0.1 * ages[None],
        f_before_spawning=np.array(F_SHARE),
        m_before_spawning=np.array(M_SHARE),
        m=np.full((1, 1, 8), M),
        selectivity=np.array([[SELECTIVITY]]),
        is_fbar=np.isin(ages, [2, 3, 4]),
        fbar_by_abundance=False,
    )

    def settled(fbar):
        numbers = [100.0] * 8
        for _ in range(600):
            caught, ssb, left = one_year(numbers, fbar)
            recruits = {
                "beverton-holt": alpha * ssb / (1 + beta * ssb),
                "ricker": alpha * ssb * exp(-beta * ssb),
                "hockey-stick": min(alpha * ssb, alpha / beta),
                "rounded": alpha * ssb / (1 + (beta * ssb) ** 5) ** 0.2,
            }[form]
            numbers = [recruits, *left[:-2], sum(left[-2:])]
        return caught, ssb

    width = {"hockey-stick": 1e-9, "rounded": 0.2}.get(form, 1)
    curve = StockRecruitCurve(
        form == "ricker", np.array([[alpha]]), np.array([[beta]]), True, width
    )
    points = equilibrium_points(conditions, [], curve)
    best = minimize_scalar(lambda f: -settled(f)[0], bounds=(0, 0.4), options={"xatol": 1e-7}).x
    found = [points[name].item() for name in ("fmsy", "msy", "ssb_msy")]
    assert found == pytest.approx([best, *settled(best)], rel=1e-4)


def fake_stocks(ssb, recruits, age=2):
    layout = SimpleNamespace(ages=np.array([age]))
    values = {
        "ssb": np.array(ssb, float)[..., None],
        "recruitment": np.array([recruits], float)[..., None],
    }
    subject = SimpleNamespace(solved=SimpleNamespace(layout=layout))
    return SimpleNamespace(
        values=values, subject=subject, components=["all"], years=np.arange(len(recruits))
    )


def test_the_limit_the_upper_point_and_the_zones():
    ssb = np.array([100, 15, 60, 40, 50, 30, 10, 19, 45.0])
    # The best third is 90, 80 and 20, whose geometric mean is 52. Their parents were 15 and 40.
    stocks = fake_stocks(
        [ssb, 2 * ssb, np.where(ssb == 45, 19, ssb)], [1, 2, 20, 90, 5, 80, 3, 4, 6]
    )
    bounds = ZoneBoundaries.of(stocks, AdviceOptions(), [])
    assert (bounds.limit.ravel().tolist(), bounds.upper.ravel().tolist()) == (
        [20, 40, 20],
        [40, 80, 40],
    )
    zones = bounds.zones(stocks)
    assert list(zones.zone[3:]) == [
        "healthy",
        "healthy",
        "cautious",
        "critical",
        "critical",
        "healthy",
    ]
    assert list(zones.iloc[-1][["p_critical", "p_cautious", "p_healthy"]]) == [0.5, 0, 0.5]


def test_with_no_good_recruitment_above_the_limit_there_is_no_upper_point():
    stocks, warnings = fake_stocks([[5, 100, 90, 80, 70, 60]] * 2, [1, 1, 90, 2, 3, 4]), []
    zones = ZoneBoundaries.of(stocks, AdviceOptions(), warnings).zones(stocks)
    assert zones.zone.isna().sum() == 5 and zones.p_healthy.isna().all()
    assert "no upper reference point" in warnings[0]


def test_a_deterministic_forecast(exact):
    options = {"catches": [60], "fbars": [0.3], "interim_catches": [90], "deterministic": True}
    study = otolith.forecast(1, **options, draws=100, db=exact.db)
    recruits = exp(np.log(exact.numbers[-10:, 0]).mean())
    for option, own in study.forecasts.groupby("option"):
        left = exact.numbers[-1] * np.exp(-exact.f[-1] - M)
        assert list(own.year) == [2020, 2021, 2022, 2023]
        for row in own.itertuples():
            numbers = [recruits, *left[:-2], sum(left[-2:])]
            catch = 90 if row.year == 2020 else row.target_catch_t
            fbar = (
                0.3
                if np.isnan(catch)
                else brentq(lambda f, n=numbers, c=catch: one_year(n, f)[0] - c, 0, 3)
            )
            caught, ssb, left = one_year(numbers, fbar)
            assert (row.catch_t, row.fbar, row.ssb_t) == pytest.approx(
                (caught, fbar, ssb), rel=1e-6
            ), option
        assert own.p_growth.iloc[-1] == (own.ssb_t.iloc[-1] > own.ssb_t.iloc[0])
    assert list(study.forecasts.option.unique()) == ["catch 0 t", "catch 60 t", "F 0.3"]


def test_replaced_recruits_keep_their_survival(exact):
    options = {"fbars": [0.3], "replace_recruits": 2, "deterministic": True, "draws": 100}
    first = otolith.forecast(1, **options, db=exact.db).forecasts.query("target_fbar > 0").iloc[0]
    recruits, last = exp(np.log(exact.numbers[-12:-2, 0]).mean()), exact.numbers[-1].copy()
    last[:2] = recruits, recruits * last[1] / exact.numbers[-2, 0]
    left = last * np.exp(-exact.f[-1] - M)
    by_hand = one_year([recruits, *left[:-2], sum(left[-2:])], 0.3)[:2]
    assert (first.catch_t, first.ssb_t) == pytest.approx(by_hand, rel=1e-6)
    with pytest.raises(otolith.OtolithError, match="recruitments to replace"):
        otolith.forecast(1, replace_recruits=30, draws=100, db=exact.db)


def test_chances_from_recruitment_alone_against_counting(exact):
    """With exact numbers, the SSB of 2022 depends only on which recruits were drawn for 2020."""
    left = exact.numbers[-1] * np.exp(-exact.f[-1] - M)
    outcomes = []
    for recruits in exact.numbers[-10:, 0]:
        numbers = [recruits, *left[:-2], sum(left[-2:])]
        for _ in range(3):
            _, ssb, after = one_year(numbers, 0.4)
            numbers = [0, *after[:-2], sum(after[-2:])]
        outcomes.append(ssb)
    limit = np.sort(outcomes)[2:4].mean()
    study = otolith.forecast(1, fbars=[0.4], limit_t=limit, upper_t=9e9, draws=5000, db=exact.db)
    row = otolith.decision_table(study).iloc[-1]
    assert row.p_below_limit == pytest.approx(0.3, abs=0.02)
    assert row.p_growth == pytest.approx(np.mean(np.array(outcomes) > exact.ssb[-1]), abs=0.02)


def a_year_on_from_even_numbers(age, fat_survival=0.0):
    rows, ages = 4001, np.arange(age, age + 3)
    matrix = np.ones((rows, 3, 1, 3))
    values = {
        "numbers": 100 * matrix,
        "f": 0.1 * matrix,
        "natural_mortality": 0.2 * matrix,
        "ssb": np.broadcast_to(np.array([10.0, 20, 30])[:, None], (rows, 3, 1)),
        "recruitment": 100 * matrix[..., 0],
        "log_sd_process": np.log(np.full((rows, 3), [0.5, 0.1, 0.1])),
    }
    solved = SimpleNamespace(layout=SimpleNamespace(ages=ages), last_catch_year=2002)
    run = SimpleNamespace(settings={"recruitment": {}, "survival": {"fat_tails": fat_survival}})
    stocks = SimpleNamespace(
        values=values,
        years=np.arange(2000, 2003),
        modelled=1,
        subject=SimpleNamespace(solved=solved, run=run),
    )
    conditions = Conditions(
        np.array([[0, 1, 1.0]]), 1.0, 0.0, 0.0, 0.2 * matrix[:, 0], matrix[:, 0], ages >= 0, False
    )
    curve = StockRecruitCurve(False, np.full((rows, 1), 5.0), np.full((rows, 1), 0.01))
    [year] = Projection(stocks, conditions, curve, 10, 1).under([Target(fbar=0.1)])
    return year


def test_fat_tails_of_survival_go_on_in_a_forecast():
    logs = np.log(a_year_on_from_even_numbers(2, fat_survival=0.5).numbers[:, 0])
    beyond = (abs(logs[1:] - logs[0]) > 3 * np.array([0.5, 0.1, 0.1])).mean(axis=0)
    # Beyond 3 lie 0.27% of a normal, and 5.77% of a t with three degrees of freedom.
    assert beyond == pytest.approx([0.0027, 0.0302, 0.0302], abs=0.008)


@pytest.mark.parametrize("age", [0, 2])
def test_recruits_come_from_the_curve_at_the_ssb_of_their_birth(age):
    year = a_year_on_from_even_numbers(age)
    parents = 20 if age else 300 * exp(-0.3)
    assert year.numbers[0, 0, 0] == pytest.approx(5 * parents / (1 + 0.01 * parents))
    assert np.log(year.numbers[1:, 0]).std(axis=0) == pytest.approx([0.5, 0.1, 0.1], rel=0.05)
    assert np.log(year.numbers[1:, 0, 1]).mean() == pytest.approx(log(100) - 0.3, abs=0.01)


def test_the_command_prints_the_decision_table_and_warns_of_a_catch_too_large(exact):
    done = cli("forecast", 1, "--catch", 100, "--catch", 1e6, "--db", exact.db)
    assert "cannot give catch 1000000 t" in done.stderr
    assert "p_growth" in done.stdout and "SSB for 2022, growth since 2019" in done.stdout
    assert (
        value(
            exact.db,
            "select min(p_catch_not_taken) from estimates.forecasts where target_catch_t = 1e6",
        )
        == 1
    )
