"""The parts of the search for drivers, against published fits and SciPy's general solvers."""

from itertools import combinations

import numpy as np
import pytest
from scipy import interpolate, optimize, stats

from assess.models.drivers import checks
from assess.models.drivers.basis import all_columns, term_columns
from assess.models.drivers.gamma import Gamma
from assess.models.drivers.quantile import Quantile
from assess.models.drivers.search import Search, candidates_among
from assess.models.drivers.surrogates import surrogate_responses
from tests.assess.simulated.drivers import noise, simulate

# McCullagh and Nelder's clotting times by the percentage of plasma.
PLASMA = np.array([5, 10, 15, 20, 30, 40, 60, 80, 100])
CLOTTING = np.array([118.0, 58, 42, 35, 27, 25, 21, 19, 18])
# Brownlee's stack loss, and its three predictors.
STACK_LOSS = np.array(
    [
        [42, 37, 37, 28, 18, 18, 19, 20, 15, 14, 14, 13, 11, 12, 8, 7, 8, 8, 9, 15, 15],
        [80, 80, 75, 62, 62, 62, 62, 62, 58, 58, 58, 58, 58, 58, 50, 50, 50, 50, 50, 56, 70],
        [27, 27, 25, 24, 22, 23, 24, 24, 23, 18, 18, 17, 18, 19, 18, 18, 19, 19, 20, 20, 20],
        [89, 88, 90, 87, 87, 87, 93, 93, 87, 80, 89, 88, 82, 93, 89, 86, 72, 79, 80, 82, 91],
    ],
    dtype=float,
)


def response_and_predictors(seed, **case):
    response, *predictors = simulate(seed, **case)[0].values()
    return response, np.array(predictors)


def test_the_gamma_fit_of_clotting_times_is_the_published_one():
    family, design = Gamma("inverse"), np.array([np.ones(9), np.log(PLASMA)])
    [coefficients], [deviance] = family.solve(design[None], CLOTTING[None])
    covariance = family.covariance(design, CLOTTING, 1 / (coefficients @ design), None)
    assert coefficients == pytest.approx([-0.0165544, 0.0153431], abs=1e-7)
    assert np.sqrt(covariance.diagonal()) == pytest.approx([0.0009275, 0.0004150], abs=1e-7)
    assert deviance == pytest.approx(0.01673, abs=1e-5)


def test_the_median_fit_of_stack_loss_is_the_published_one():
    design = np.vstack([np.ones(21), STACK_LOSS[1:]])
    [coefficients], _ = Quantile("identity", 0.5).solve(design[None], STACK_LOSS[:1])
    assert coefficients == pytest.approx([-39.689855, 0.831884, 0.573913, -0.060870], abs=1e-6)


@pytest.mark.parametrize("shape", [0.5, 10, 1e5])
def test_the_gamma_cost_is_scipy_s_at_the_best_shape(shape):
    response = np.random.default_rng(0).gamma(shape, 3, 25)
    _, deviance = Gamma("log").solve(np.ones((1, 1, 25)), response[None])
    best = stats.gamma(*stats.gamma.fit(response, floc=0))
    cost = Gamma("log").cost(deviance, response)
    assert cost == pytest.approx(-2 * best.logpdf(response).sum(), abs=1e-6)
    scores = Gamma("log").standardised(response, np.full(25, response.mean()))
    assert scores == pytest.approx(stats.norm.ppf(best.cdf(response)), abs=1e-4)


@pytest.mark.parametrize("quantile", [0.2, 0.5, 0.75])
def test_quantile_fits_reach_the_linear_programme_s_least_loss_even_with_ties(quantile):
    random = np.random.default_rng(0)
    designs = np.array([all_columns(random.normal(size=(3, 14))) for _ in range(12)])
    responses = random.lognormal(size=(12, 14))
    responses[4:8], responses[8:10] = responses[4:8].round(), responses[8:10] > 1
    responses[10:] = 3
    _, losses = Quantile("identity", quantile).solve(designs, responses)
    costs = np.repeat([0, quantile, 1 - quantile], [7, 14, 14])
    for design, response, loss in zip(designs, responses, losses, strict=True):
        least = optimize.linprog(
            costs,
            A_eq=np.hstack([design.T, np.eye(14), -np.eye(14)]),
            b_eq=response,
            bounds=[(None, None)] * 7 + [(0, None)] * 28,
        )
        assert loss == pytest.approx(least.fun, abs=1e-7)


@pytest.mark.parametrize("link", ["identity", "log"])
def test_the_quantile_cost_is_that_of_an_asymmetric_laplace(link):
    family, response = Quantile(link, 0.75), np.random.default_rng(0).lognormal(size=21)
    [[level]], loss = family.solve(np.ones((1, 1, 21)), response[None])
    values = np.log(response) if link == "log" else response
    least = optimize.minimize_scalar(
        lambda scale: stats.laplace_asymmetric.nnlf((np.sqrt(3), level, np.exp(scale)), values)
    )
    assert level == pytest.approx(np.sort(values)[15])
    assert family.cost(loss, response) == pytest.approx(
        2 * (least.fun + (link == "log") * values.sum())
    )


def test_quantile_errors_are_near_those_of_large_sample_theory():
    random, family = np.random.default_rng(0), Quantile("identity", 0.75)
    design = all_columns(random.normal(size=(1, 200)))[:2]
    errors = stats.norm.ppf(random.permutation(np.arange(0.5, 200) / 200), scale=3)
    [coefficients], _ = family.solve(design[None], errors[None])
    covariance = family.covariance(design, errors, coefficients @ design, random)
    theory = 3 * np.sqrt(0.75 * 0.25 / 200) / stats.norm.pdf(stats.norm.ppf(0.75))
    assert np.sqrt(covariance.diagonal()) == pytest.approx([theory] * 2, rel=0.15)


def test_a_bent_term_spans_the_natural_splines_of_three_knots():
    values = np.random.default_rng(0).lognormal(size=15)
    spline = interpolate.CubicSpline(np.quantile(values, [0, 0.5, 1]), [2, 7, 3], bc_type="natural")
    coefficients = np.linalg.lstsq(all_columns(values[None]).T, spline(values))[0]
    grid = np.linspace(values.min(), values.max())
    curve = coefficients[0] + coefficients[1:] @ term_columns(values, grid)
    assert curve == pytest.approx(spline(grid))


@pytest.mark.parametrize("family", [Gamma("log"), Gamma("inverse"), Quantile("identity", 0.75)])
def test_skipping_hopeless_candidates_changes_no_replicate(family):
    response, predictors = response_and_predictors(0, years=25, effect="bent", size=2)
    search = Search(family, all_columns(predictors), candidates_among(predictors, [True] * 4, 3, 1))
    shuffled = np.random.default_rng(0).permuted(np.tile(response, (15, 1)), axis=1)
    responses = np.vstack([response, shuffled])
    in_full = [search.rank(each).aicc.min() for each in responses]
    assert search.least_aicc(responses) == pytest.approx(in_full, abs=1e-6)


def test_three_shares_of_a_whole_never_enter_together():
    shares = np.random.default_rng(0).dirichlet([5, 5, 5], 200).T
    candidates = candidates_among(shares, [False] * 3, 3, 0.6)
    sets = {tuple(term.predictor for term in each) for each in candidates}
    assert sets == {(), *combinations(range(3), 1), *combinations(range(3), 2)}


@pytest.mark.parametrize(("memory", "lag_one"), [("white", 0), ("ar1", 0.7), ("cycle", 1.1 / 1.6)])
def test_reorderings_keep_the_values_and_their_memory_across_a_gap(memory, lag_one):
    random, years = np.random.default_rng(0), np.delete(np.arange(100), range(50, 70))
    response = np.exp(noise(random, memory, (100,)))[years]
    drawn = surrogate_responses(response, years, 400, random)
    assert (np.sort(drawn) == np.sort(response)).all()
    between = np.corrcoef(np.log(drawn).T).diagonal(1)
    assert between.mean() == pytest.approx(lag_one, abs=0.2)
    assert abs(between[49]) < 0.2


def test_a_reordered_trend_is_as_strong_and_runs_either_way():
    random, years = np.random.default_rng(0), np.arange(38)
    response = noise(random, "trend", (38,))
    with_time = np.corrcoef(years, [response, *surrogate_responses(response, years, 400, random)])[
        0, 1:
    ]
    assert np.abs(with_time).mean() == pytest.approx(abs(with_time[0]), abs=0.1)
    assert (with_time > 0).mean() == pytest.approx(0.5, abs=0.1)


def test_autocorrelation_by_hand_with_a_missing_year():
    residuals, years = np.array([2.0, 1, -1, -2]), np.array([2000, 2001, 2003, 2004])
    by_lag, _ = checks.autocorrelation(residuals + 5, years, 99, np.random.default_rng(0))
    assert by_lag == pytest.approx({1: 0.4, 2: -0.1, 3: -0.4, 4: -0.4})


def test_a_p_value_counts_ties_and_the_observation():
    p = checks.p_value(np.array([9.0, 3, 0]), np.array([4.0, 1, 3, 2]))
    assert p == pytest.approx([1 / 5, 3 / 5, 1])


def test_the_paper_s_null_is_the_beta_distribution_of_r_squared():
    # With little spread, a gamma fit is least squares.
    response, predictors = response_and_predictors(0, years=20, predictors=2)
    straight_and_bent = candidates_among(predictors, [False, True], 2, 1)[-2]
    explained = checks.chosen_model_null(
        Gamma("log"), straight_and_bent, 1e5 + response, 600, np.random.default_rng(0)
    )
    assert stats.kstest(explained, stats.beta(3 / 2, 16 / 2).cdf).pvalue > 0.01
