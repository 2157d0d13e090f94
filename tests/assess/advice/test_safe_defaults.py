"""What advice does, with no option, about young cohorts, its draws and a run's diagnostics."""

import shutil
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose

import otolith
from assess.advice.assumptions import projection_of
from assess.advice.basis import AdviceBasis
from assess.advice.options import ForecastOptions
from assess.advice.population_draws import _normal_draws
from assess.report.run_contents import RunContents
from tests.assess.advice.by_hand import catching, projected
from tests.assess.models.vpa import test_vpa
from tests.assess.simulated import herring as simulated_herring
from tests.assess.stored import stored_run
from warehouse.resources import EXAMPLES

pytestmark = pytest.mark.long

FALL, SPRING = 1, 2


@pytest.fixture(scope="module")
def vpas(vetted_herring, tmp_path_factory):
    db = shutil.copy(vetted_herring, tmp_path_factory.mktemp("vpas"))
    for component in ("fall", "spring"):
        otolith.fit(EXAMPLES / "herring-4r" / f"{component}-vpa.toml", db=db)
    return db


def projection(run_id, db, **given):
    options = ForecastOptions(**given)
    return projection_of(AdviceBasis.read(run_id, options, db, []), options, "recent", [])


def test_the_spring_forecast_stays_under_the_stock_s_record(vpas):
    record = otolith.read_run(SPRING, db=vpas).by_year("ssb", "spring").max()
    study = otolith.forecast(SPRING, db=vpas)
    assert study.forecasts.ssb_upper.max() < record
    assert "age 2 from 5,457,868 to" in str(study.warnings)
    assert max(study.options["recruits_from"]) == 2019 - len(study.young_cohorts)
    unshrunk = otolith.forecast(SPRING, young_cohorts="estimated", db=vpas)
    assert unshrunk.forecasts.ssb_t.max() > 2 * record
    assert "2019 are estimated as strong" in str(unshrunk.warnings)


def test_a_cohort_is_the_mean_of_its_estimate_and_recent_ones_by_their_precisions(vpas):
    run, study = otolith.read_run(FALL, db=vpas), otolith.forecast(FALL, db=vpas)
    at_age = run.at_age.pivot_table("estimate", "year", ["quantity", "age"])
    survivors = np.log(at_age.numbers) - at_age.f - at_age.natural_mortality
    young, parameters = study.young_cohorts.set_index("age"), run.parameters
    for age in (3, 4):
        last = 2019 - (young.index.max() - age) - 1
        recent, own = survivors.loc[last - 9 : last, age], survivors.loc[2019, age]
        se = parameters.se[(parameters.name == "log_survivors") & (parameters.age == age + 1)]
        mean = np.average([own, recent.mean()], weights=[se.item() ** -2, 1 / recent.var()])
        more_alive = (np.exp(mean) - np.exp(own)) * np.exp(0.2)  # and the catch is as it was
        assert young.used[age] == pytest.approx(at_age.numbers[age][2019] + more_alive)
    assert "The run and its zones have 61,926 t" in str(study.warnings)


def test_zones_and_forecasts_share_their_draws(vpas):
    future = projection(FALL, vpas, young_cohorts="estimated", average_years=1)
    own = future.conditions.ssb(*(future.stocks.values[x][:, -1] for x in ("numbers", "f")))
    assert_allclose(own / own[0], future.last_ssb() / future.last_ssb()[0])
    zones = otolith.reference_points(FALL, limit_t=43689, db=vpas).zones
    assert zones.p_critical.iloc[-1] == (future.last_ssb()[1:] < 43689).mean()
    # `benchmarks/advice.py draws` samples the posterior, which takes minutes, and finds 0.246.
    assert zones.p_critical.iloc[-1] == pytest.approx(0.246, abs=0.04)


def test_advice_tells_of_the_diagnostics_and_can_allow_for_mohn_s_rho(vpas, tmp_path):
    db = shutil.copy(vpas, tmp_path)
    options = {"fbars": [0.2], "young_cohorts": "estimated", "deterministic": True, "db": db}
    plain = otolith.forecast(FALL, **options)
    assert "has had no diagnostics" in str(plain.warnings)
    with pytest.raises(otolith.OtolithError, match="no Mohn's rho to adjust for"):
        otolith.forecast(FALL, rho_adjust=True, **options)
    peels = otolith.retro(FALL, workers=1, db=db).retrospectives
    rho = peels.query("quantity == 'ssb'").relative_difference.mean()
    adjusted = otolith.forecast(FALL, rho_adjust=True, **options)
    # The recruits of the first year do not spawn in it.
    first = [each.forecasts.ssb_t.iloc[0] for each in (plain, adjusted)]
    assert first[1] == pytest.approx(first[0] / (1 + rho), rel=1e-3)
    assert abs(rho) > 0.05
    checks = otolith.diagnose(FALL, workers=1, db=db).checks
    assert "residuals" in set(checks.check_name[checks.verdict != "pass"])
    for study in (otolith.forecast(FALL, **options), otolith.reference_points(FALL, db=db)):
        assert any("its diagnostics" in x and "residuals" in x for x in study.warnings)


def test_a_random_walk_in_m_goes_on_from_its_last_value(new_warehouse):
    stock = simulated_herring.simulate_herring(old_m=np.linspace(0.2, 0.5, 35))
    text = "natural_mortality = { age_groups = [2, 6], random_walk_sd = 0.075 }"
    text += "\nsurveys.trawl.q = 0.4"
    stored_run(db := new_warehouse(), simulated_herring.release_of(stock), "sca", text)
    future = projection(1, db)
    last = future.stocks.values["natural_mortality"][:, -1]
    steps = np.log(future.conditions_in(2028).m / last)[:, 0]
    assert_allclose(steps[0], 0, atol=1e-12)
    assert_allclose(steps[1:].std(axis=0), 3 * 0.075, rtol=0.05)
    assert np.corrcoef(steps.T)[0, [1, 4]] == pytest.approx([1, 0], abs=0.06)
    held = projection(1, db, natural_mortality="average")
    assert_allclose(held.conditions_in(2028).m, held.conditions.m)


def test_cohorts_that_are_all_but_unknown_give_a_forecast_of_ordinary_width(new_warehouse):
    random = np.random.default_rng(1)
    matrices, truth = test_vpa.simulate(random, 0.2)
    matrices["index", "trawl"][:, :3] *= random.lognormal(0, [5, 3, 2.5], (30, 3))
    text = "fbar_ages = [2, 4]\nsurveys.trawl.sd_groups = [1, 2, 3, 4]"
    stored_run(db := new_warehouse(), test_vpa.release_of(matrices), "vpa", text)
    last = otolith.forecast(1, catches=[100], db=db).forecasts.iloc[-1]
    true = projected(SimpleNamespace(**truth), *[catching(100)] * 3)[-1, 2]
    assert last.ssb_lower < true < last.ssb_upper < 3 * last.ssb_lower


def test_a_process_sd_near_zero_is_never_drawn_large():
    changes = {"log_sd_process": (np.log([1e-4, 0.5]), np.array([[300.0, 0.1]]))}
    subject = Mock(**{"solved.changes.return_value": changes})
    subject.model.input_errors().drawn = lambda draws, _: draws
    sds = np.exp(_normal_draws(subject, 2, None)["log_sd_process"])
    assert sds.max(axis=0) == pytest.approx([1e-4 * 601**0.5, 0.5 * 1.2**0.5])


def test_a_report_keeps_a_forecast_s_own_options_until_its_points_are_outdated(vpas, tmp_path):
    db = shutil.copy(vpas, tmp_path)
    stored = otolith.forecast(FALL, average_years=[2000, 2004], fbars=[0.2], draws=200, db=db)
    otolith.reference_points(FALL, draws=200, db=db)
    assert RunContents.read(FALL, db).study("forecasts").study_id == stored.study_id
    otolith.reference_points(FALL, limit_t=40000, draws=200, db=db)
    shown = RunContents.read(FALL, db).study("forecasts").options
    assert (shown["in_place_of"], shown["limit_t"]) == (stored.study_id, 40000)
    assert shown["average_years"] == [2000, 2004]
