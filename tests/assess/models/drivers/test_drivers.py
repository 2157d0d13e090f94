"""The search for environmental drivers, on simulated covariates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import otolith
from assess.models.drivers import quantile
from assess.runs.headlines import headline
from tests.assess.report.pages import captions
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.drivers import FIRST_YEAR, model_text, noise, release_of, simulate
from tests.assess.stored import store_release, stored_run
from tests.helpers import add_stock, rows, write
from tests.manual import blocks
from warehouse.errors import OtolithError

MEDIAN = 'family = "quantile"\n'
YEARS = FIRST_YEAR + np.arange(30)
DRIVEN, TRUE_MEAN = simulate(0, "straight", size=2)


def searched(series, text="", predictors=None):
    return fitted(release_of(series), model_text(series, 99, predictors) + text, "drivers")


def changed(name, places, value):
    """The driven series, with other values in some years."""
    values = DRIVEN[name].copy()
    values[places] = value
    return DRIVEN | {name: values}


def gamma_by_scipy(x, y):
    """The intercept, slope and log shape, and the least negative log likelihood."""

    def cost(point):
        shape, mean = np.exp(point[2]), np.exp(point[0] + point[1] * x)
        return -stats.gamma.logpdf(y, shape, scale=mean / shape).sum()

    least = optimize.minimize(cost, [np.log(y.mean()), 0, 2])
    return least.x, least.fun


@pytest.fixture(scope="module")
def straight():
    return searched(DRIVEN, 'intervals = "chosen_model"', '[{ series = "x0", bend = false }]')


def test_aicc_the_coefficients_and_the_intervals_by_hand(straight):
    x, y = stats.zscore(DRIVEN["x0"]), DRIVEN["y"]
    (intercept, slope, _), cost = gamma_by_scipy(x, y)
    mean = np.exp(intercept + slope * x)
    se = np.sqrt(np.sum((y / mean - 1) ** 2) / 28 / 30)
    assert straight.objective == pytest.approx(cost)
    assert straight.figure("aic") == pytest.approx(2 * cost + 2 * 3)
    assert straight.figure("aicc") == pytest.approx(2 * cost + 2 * 3 + 2 * 3 * 4 / (30 - 3 - 1))
    assert straight.figure("r2") == pytest.approx(np.corrcoef(y, mean)[0, 1] ** 2, abs=1e-5)
    assert list(straight.parameters.estimate) == pytest.approx([intercept, slope], abs=1e-5)
    assert list(straight.parameters.se) == pytest.approx([se, se], rel=1e-4)

    reach = stats.t.ppf(0.975, 28) * se
    series = straight.series.query("quantity == 'fitted'")
    np.testing.assert_allclose(series.upper, mean * np.exp(reach * np.hypot(1, x)), rtol=1e-4)
    effects, partials = straight.driver_effects, straight.driver_partials
    grid = (effects.value - DRIVEN["x0"].mean()) / DRIVEN["x0"].std()
    np.testing.assert_allclose(effects.lower, slope * grid - reach * grid.abs(), atol=1e-4)
    np.testing.assert_allclose(partials.partial_residual, slope * x + y / mean - 1, atol=1e-4)


def test_the_jackknife_predicts_each_year_from_the_others(straight):
    x, y = stats.zscore(DRIVEN["x0"]), DRIVEN["y"]
    left_out = straight.by_year("jackknife", "all").to_numpy()
    for at in (0, x.argmax()):
        (intercept, slope, _), _ = gamma_by_scipy(np.delete(x, at), np.delete(y, at))
        assert left_out[at] == pytest.approx(np.exp(intercept + slope * x[at]), rel=1e-4)
    assert straight.figure("jackknife_r2") == pytest.approx(np.corrcoef(y, left_out)[0, 1] ** 2)


@pytest.mark.parametrize(
    "family", ["", 'link = "inverse"', MEDIAN, MEDIAN + 'quantile = 0.75\nlink = "log"']
)
@pytest.mark.parametrize(("effect", "shape"), [("straight", "rising"), ("bent", "dome")])
def test_a_planted_driver_is_found_with_its_shape(family, effect, shape):
    series, mean = simulate(1, effect, size=2, years=40)
    result = searched(series, family)
    proven = result.driver_terms.query("p_search <= 0.05")
    assert result.figure("driver_found")
    assert proven[["predictor", "shape"]].to_numpy().tolist() == [["x0", shape]]
    assert stats.spearmanr(result.by_year("fitted", "all"), mean).statistic > 0.8
    rows = result.series.query("quantity == 'fitted'")
    assert ((rows.lower < rows.estimate) & ~(rows.upper < rows.estimate)).all()


@pytest.mark.parametrize(
    ("lowest_at", "shape"), [(0.2, "rising"), (0.4, "trough"), (0.8, "falling")]
)
def test_a_slight_curl_is_not_called_a_trough(lowest_at, shape):
    x = np.random.default_rng(0).permutation(np.linspace(0, 1, 30))
    y = np.exp((x - lowest_at) ** 2 + np.random.default_rng(1).normal(0, 0.01, 30))
    terms = searched({"y": y, "x": x}).driver_terms
    assert terms[["is_bent", "shape"]].to_numpy().tolist() == [[True, shape]]


def test_with_the_search_inside_the_null_noise_seldom_passes():
    results = [searched(simulate(seed, memory="ar1", years=20)[0]) for seed in range(30)]
    # A true rate of 5% gives more than 4 of 30 once in 60 times.
    assert sum(result.figure("driver_found") for result in results) <= 4
    assert sum(result.figure("p_chosen_model") <= 0.05 for result in results) >= 10
    for result in results:
        is_found = bool(result.figure("driver_found"))
        assert ("No driver is found" in " ".join(result.warnings)) != is_found
        assert (result.flags.is_raised != is_found).all()


def test_correlated_predictors_never_share_a_model_and_the_stand_in_is_named():
    result = searched(DRIVEN | {"x3": DRIVEN["x1"] / 2 - DRIVEN["x0"]})
    table = result.driver_candidates
    # Of 4 singles, 5 pairs and 2 triples, with each term straight or bent.
    assert table.predictors.value_counts().to_dict() == {0: 1, 1: 8, 2: 20, 3: 16}
    assert not (table.terms.str.contains("x0") & table.terms.str.contains("x3")).any()
    assert table.aicc.round(6).is_monotonic_increasing
    assert "x0 is correlated with x3" in " ".join(result.warnings)


def test_the_simplest_model_within_two_of_the_best_is_chosen():
    tables = [searched(simulate(seed, "straight")[0]).driver_candidates for seed in range(9, 13)]
    for table in tables:
        near = table.query("delta_aicc < 2").sort_values(["predictors", "coefficients", "aicc"])
        assert list(table["rank"][table.is_chosen]) == [near["rank"].iloc[0]]
    assert not all(table.is_chosen[0] for table in tables)


def test_a_term_that_rides_on_a_true_driver_is_warned_of():
    result = searched(simulate(0, "straight", size=3, years=18, predictors=8)[0])
    terms, aicc = result.driver_terms, result.driver_candidates.set_index("terms").aicc
    assert list(terms.p_search <= 0.05) == [True, False, False]
    first_two = aicc.idxmin().rpartition(" + ")[0]
    assert terms.aicc_gain[2] == pytest.approx(aicc[first_two] - aicc.min())
    assert f"may be there by chance: {', '.join(terms.predictor[1:])}." in " ".join(result.warnings)


def test_a_lag_pairs_the_response_with_an_earlier_year():
    early = {"y": DRIVEN["y"], "x0": DRIVEN["x0"][2:]}
    result = searched(early, predictors='[{ series = "x0", lag = 2 }, { series = "x0", lag = 1 }]')
    assert list(result.driver_terms.predictor) == ["x0 lag 2"]
    assert list(result.driver_partials.year) == list(YEARS[2:-1])
    assert list(result.driver_partials.value) == list(DRIVEN["x0"][2:-1])


def test_every_candidate_loses_the_years_that_one_predictor_lacks():
    gappy = changed("x1", [0, 1, 9], np.nan) | {"y": changed("y", 20, np.nan)["y"]}
    result = searched(gappy, predictors='["x1", { series = "x0", without_years = [1995] }]')
    assert set(YEARS) - set(result.residuals.year) == {1981, 1982, 1990, 1995, 2001}
    assert "loses 4 years of the response: x1 lacks 1981-1982, 1990; x0" in result.warnings[0]
    assert list(result.residuals.observed) == list(DRIVEN["y"][result.residuals.year - FIRST_YEAR])


def test_a_component_s_own_series_goes_before_the_whole_stock_s():
    release = release_of(DRIVEN, components=["spring", "fall"])
    own = release.series.query("quantity == 'x0'").assign(component="fall", value=-DRIVEN["x0"])
    release = replace(release, series=pd.concat([release.series, own]))
    for component, shape in {"spring": "rising", "fall": "falling"}.items():
        text = model_text(DRIVEN, 99, '["x0"]') + f'component = "{component}"'
        assert list(fitted(release, text, "drivers").driver_terms["shape"]) == [shape]


def test_residuals_with_a_memory_are_warned_of(straight):
    result = searched(simulate(0, "straight", size=2, years=40, errors="near walk")[0])
    assert result.figure("autocorrelation_lag_1") > 0.5
    assert "residuals are autocorrelated" in " ".join(result.warnings)
    [warning] = straight.warnings
    assert "They are too narrow" in warning


def test_a_slow_response_is_warned_of():
    slow = np.sin(np.arange(60) / 10 + np.arange(60) ** 2 / 300)
    y = slow + np.random.default_rng(0).normal(0, 0.1, 60)
    result, y = searched({"y": 10 + y, "x": slow}), y - y.mean()
    assert result.figure("response_autocorrelation") == pytest.approx(y[1:] @ y[:-1] / (y @ y))
    assert "changes slowly" in " ".join(result.warnings)


def test_an_outlier_is_named_by_its_own_year():
    result = searched(changed("x1", 5, 99), predictors='["x0", { series = "x1", lag = 2 }]')
    assert "x1 lag 2 is 99 in 1986" in " ".join(result.warnings)


def test_a_year_beyond_the_link_s_range_fails_the_jackknife():
    x = np.append(np.linspace(0, 9, 29), 12)
    y = np.random.default_rng(0).gamma(400, 1 / 400, 30) / np.maximum(10 - x, 0.5)
    result = searched({"y": y, "x": x}, 'link = "inverse"', '[{ series = "x", bend = false }]')
    assert list(result.by_year("jackknife", "all").index) == list(YEARS[:-1])
    assert result.figure("jackknife_r2") == 0


def test_a_solver_out_of_steps_gives_no_estimates(monkeypatch):
    monkeypatch.setattr(quantile, "MOST_PIVOTS", 2)
    result = searched(DRIVEN, MEDIAN)
    assert not result.converged and result.series.empty


@pytest.mark.parametrize(
    ("series", "text", "predictors", "message"),
    [
        (DRIVEN, "years = [1981, 1989]", None, "has 9 years in use"),
        (DRIVEN, "years = [1970, 2000]", None, "within the years of the response"),
        (changed("x1", slice(8, None), np.nan), "", None, "share 8 years .* x1 lacks 1989-2010"),
        (changed("x1", slice(None), 4), "", None, "'x1', which is constant"),
        (changed("x1", slice(1, None), 4), "", None, "'x1', which is constant"),
        (changed("x1", 3, -999999), "", None, "rest on one year: -999999 in 1984"),
        (changed("y", slice(None), 4), "", None, "nothing to explain"),
        (changed("y", [3, 4], [0, -1]), "", None, "zero or negative in 1984-1985"),
        (changed("y", 3, 0), MEDIAN + 'link = "log"', None, "zero or negative in 1984"),
        (DRIVEN | {"x1": np.log(DRIVEN["y"])}, "", None, "give the response exactly, by x1"),
        (DRIVEN, MEDIAN + "quantile = 0.95", None, "fewer than 2 of the 30 years"),
        (DRIVEN, "quantile = 0.5", None, "needs `family"),
        (DRIVEN, 'link = "identity"', None, "takes: log, inverse"),
        (DRIVEN, "", "[]", "names 0 series"),
        (DRIVEN, "", '["x0", "x0"]', "'x0' twice"),
        (DRIVEN, "", '["x00"]', "Did you mean 'x0'"),
        (DRIVEN, "", '[{ series = "y", lag = 1 }]', "the response itself"),
        (DRIVEN, "", '[{ series = "x0", survey = "rv" }]', "which has none"),
        (DRIVEN, "", '[{ series = "x0", without_years = [1903] }]', "holds 1903"),
    ],
)
def test_bad_input_is_refused(series, text, predictors, message):
    with pytest.raises(OtolithError, match=message):
        searched(series, text, predictors)


def test_a_run_with_no_driver_and_a_response_below_zero_is_stored_and_reproduced(new_warehouse):
    db = new_warehouse()
    series = dict(zip("yx", noise(np.random.default_rng(1), "white", (2, 30)), strict=True))
    run = stored_run(db, release_of(series), "drivers", model_text(series) + MEDIAN)
    assert run.driver_terms.empty
    assert "The chosen terms" not in captions(db, run.run_id)
    assert "chosen: no driver is found" in set(headline(run).verdict)
    assert otolith.reproduce(run.run_id, db=db).reproduced.all()
    with pytest.raises(OtolithError, match="Every year of run 1 is flagged"):
        otolith.promote(run.run_id, skip_flagged=True, db=db)


def test_the_manual_s_search_is_stored_reproduced_traced_and_promoted(new_warehouse):
    db, (series, _) = new_warehouse(), simulate(0, "straight", size=2, years=36)
    names = ["recruitment", "sst", "ssb", "last_ice", "bloom_days"]
    named = dict(zip(names, series.values(), strict=True))
    release = release_of(named, stock="herring-4r", components=["spring", "fall"])
    add_stock(db, "herring-4r", 'ages = [1, 2]\ncomponents = ["spring", "fall"]')
    store_release(db, release)

    run = otolith.fit(
        write(db.parent / "drivers.toml", blocks("docs/methods/drivers.md", "toml")[0]), db=db
    )

    proven = "select predictor, shape from estimates.driver_terms where p_search < 0.05"
    assert rows(db, proven) == [("sst", "rising")]
    report = otolith.reproduce(run.run_id, db=db).set_index("table")
    assert report.reproduced.all()
    assert report.index.str.startswith("driver_").sum() == 4
    assert set(otolith.trace(run.run_id, db=db).cells.quantity) == set(names)
    assert {"The chosen terms", "The leading candidates"} <= set(captions(db, run.run_id))
    otolith.promote(run.run_id, name="expected_recruits", db=db)
    loaded = "select year, value from raw.series where quantity = 'expected_recruits' order by year"
    promoted = rows(db, loaded)
    assert promoted == list(run.by_year("fitted", "fall").items())
