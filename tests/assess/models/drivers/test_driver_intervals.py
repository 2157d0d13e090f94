"""The intervals of a search for drivers, on simulated covariates."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import otolith
from assess.models.drivers import autoregression, checks
from assess.models.drivers.autoregression import AutoregressivePosterior, correlation_matrices
from assess.models.drivers.full_model import FullModel
from tests.assess.report.pages import captions
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.drivers import coverage, model_text, release_of, simulate
from tests.assess.stored import stored_run
from warehouse.store.connection import writing

DRIVEN, _ = simulate(0, "straight", size=2)
YEARS = np.array([1, 2, 3, 5, 6, 9, 10, 11, 12, 13, 14, 17])


def searched(series, text="", predictors=None):
    return fitted(release_of(series), model_text(series, 99, predictors) + text, "drivers")


@pytest.mark.parametrize("quantile", [None, 0.75])
def test_intervals_cover_with_autocorrelation_gaps_and_a_search(quantile, monkeypatch):
    monkeypatch.setattr(checks, "search_null", lambda *_: np.zeros(1))  # slow, and not used
    text = f'family = "quantile"\nquantile = {quantile}\nlink = "log"' if quantile else ""
    held = {}
    for seed in range(20):
        series, mean = simulate(seed, "straight", memory="ar1", years=32)
        series["x1"][[4, 5, 20]] = np.nan
        for kind, each in coverage(searched(series, text), series, mean, quantile).items():
            held.setdefault(kind, []).extend(each)
    assert len(held) == 5
    assert min(map(np.mean, held.values())) >= 0.85


def test_correlations_count_the_years_of_a_gap():
    first, second = 0.6, -0.5
    impulse = signal.lfilter([1], [1, -first * (1 - second), -second], np.eye(1, 500)[0])
    by_lag = np.correlate(impulse, impulse, "full")[499:] / (impulse @ impulse)
    [matrix] = correlation_matrices(YEARS, np.array([first]), np.array([second]))
    np.testing.assert_allclose(matrix, by_lag[np.abs(YEARS[:, None] - YEARS)], atol=1e-12)


def test_a_known_autocorrelation_gives_the_interval_of_generalised_least_squares(monkeypatch):
    monkeypatch.setattr(autoregression, "FIRST_PARTIALS", [0.7])
    monkeypatch.setattr(autoregression, "SECOND_PARTIALS", [0.0])
    random = np.random.default_rng(0)
    design, y = np.array([np.ones(12), random.normal(size=12)]), random.normal(size=12)
    precision = np.linalg.inv(0.7 ** np.abs(YEARS[:, None] - YEARS))
    unscaled = np.linalg.inv(design @ precision @ design.T)
    estimate = unscaled @ design @ precision @ y
    residuals = y - estimate @ design
    se = np.sqrt(unscaled.diagonal() * (residuals @ precision @ residuals) / 10)
    draws = AutoregressivePosterior.of(design, y, YEARS).coefficient_draws(200_000, random)
    reach = (np.quantile(draws, 0.975, axis=0) - estimate) / se
    assert reach == pytest.approx([stats.t.ppf(0.975, 10)] * 2, rel=0.01)


@pytest.mark.parametrize("true", [0, 1, 3, 8])
def test_an_interval_covers_among_the_estimates_that_are_chosen(true):
    estimates = true + np.random.default_rng(0).normal(size=60_000)
    chosen = estimates[np.abs(estimates) > 2][:2000]
    draws = np.column_stack([np.ones(999), stats.norm.ppf(np.linspace(0.001, 0.999, 999))])
    both = np.arange(2)
    model = FullModel(both, both, np.eye(2), draws, spare_years=1000)
    lower, upper = model.interval(np.array([chosen, np.ones(len(chosen))]), is_selected=True)
    assert 0.93 < np.mean((lower < true) & (true < upper)) < 0.98


def test_the_kind_of_interval_moves_no_estimate():
    new, old = searched(DRIVEN), searched(DRIVEN, 'intervals = "chosen_model"')
    assert new.warnings == []
    for name, table in new.tables().items():
        kept = table.columns.difference(["se", "log_se", "lower", "upper"])
        pd.testing.assert_frame_equal(table[kept], old.tables()[name][kept])


def test_too_many_predictors_for_the_years_give_no_intervals(new_warehouse):
    db, (series, _) = new_warehouse(), simulate(0, "straight", size=3, years=18, predictors=5)
    run = stored_run(db, release_of(series), "drivers", model_text(series))
    run = otolith.read_run(run.run_id, db=db)
    assert "takes 11 coefficients and 19 years, and there are 18" in " ".join(run.warnings)
    assert run.series[["log_se", "lower", "upper"]].isna().all(axis=None)
    assert run.parameters.se.isna().all()
    assert np.isinf(run.driver_effects[["se", "lower", "upper"]]).all(axis=None)
    assert otolith.reproduce(run.run_id, db=db).reproduced.all()
    assert "Each term's effect, with its partial residuals" in captions(db, run.run_id)
    straight = ", ".join(f'{{ series = "x{at}", bend = false }}' for at in range(5))
    assert searched(series, predictors=f"[{straight}]").parameters.se.notna().all()


def test_an_effect_that_other_predictors_add_up_to_has_no_interval():
    result = searched(DRIVEN | {"x3": 20 - DRIVEN["x0"] - DRIVEN["x1"] - DRIVEN["x2"]})
    assert "No interval is given for the effect of x0" in " ".join(result.warnings)
    assert list(result.parameters.se.notna()[:2]) == [True, False]
    assert result.series.query("quantity == 'fitted'").upper.notna().all()


@pytest.mark.parametrize(("share", "is_warned_of"), [(0.05, False), (0.3, True)])
def test_a_predictor_s_own_error_is_warned_of(share, is_warned_of):
    x = DRIVEN["x0"][:-1]
    log_sd = np.sqrt(share * x.var(ddof=1)) / np.abs(x)
    series = DRIVEN | {"x0_log_sd": np.append(log_sd, 9)}  # the lag leaves out the last year
    result = searched(series, predictors='[{ series = "x0", lag = 1 }, "x1"]')
    warning = f"The sampling error of x0 lag 1 is {share:.0%} of its variance"
    assert (warning in " ".join(result.warnings)) == is_warned_of
    assert not result.driver_candidates.terms.str.contains("log_sd").any()


def test_a_run_that_was_stored_before_the_key_existed_is_reproduced(new_warehouse):
    db, text = new_warehouse(), model_text(DRIVEN) + 'intervals = "chosen_model"'
    run = stored_run(db, release_of(DRIVEN), "drivers", text)
    with writing(db) as con:
        con.execute("""update estimates.runs
                       set settings = json_merge_patch(settings, '{"intervals": null}')""")
    assert "intervals" not in otolith.read_run(run.run_id, db=db).settings
    assert otolith.reproduce(run.run_id, db=db).reproduced.all()
