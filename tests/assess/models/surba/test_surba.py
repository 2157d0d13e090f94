"""SURBA against a simulated truth."""

import numpy as np
import pytest

from assess.models.surba.fitting import prepare
from tests.assess.gradients import assert_gradient_matches
from tests.assess.simulated.cod import fitted, make_release, resolved
from warehouse.errors import OtolithError

YEARS, AGES = np.arange(1990, 2015), np.arange(1, 9)
Q = np.array([0.2, 0.6, 1, 1, 1, 1, 1, 1])
WEIGHT, MATURITY = 0.3 * AGES, (AGES > 2) * 1.0
MODEL = "zbar_ages = [3, 6]\nbreaks = [2000]\nsurveys.trawl.q = { 1 = 0.2, 2 = 0.6, 3 = 1 }\n"


def simulate(sd, seed=0, zeros=()):
    random = np.random.default_rng(seed)
    log_level = np.cumsum(random.normal(0, 0.1, len(YEARS))) - 0.4 - 0.7 * (YEARS >= 2000)
    log_level[-1] = log_level[-4:-1].mean()
    z = np.outer(np.exp(log_level), [0.6, 0.8, 1, 1.1, 1.2, 1.2, 1.1, 1.1])
    n = np.tile(100 * np.exp(-0.6 * AGES), (len(YEARS), 1))
    for year in range(1, len(YEARS)):
        n[year] = [random.lognormal(4, 0.6), *(n[year - 1] * np.exp(-z[year - 1]))[:-1]]
    index = Q * n * np.exp(-0.4 * z) * random.lognormal(0, sd, n.shape)
    for cell in zeros:
        index[cell] = 0
    at_age = [
        ("index", "trawl", YEARS, index),
        ("stock_weight", None, YEARS, WEIGHT),
        ("maturity", None, YEARS, MATURITY),
    ]
    series = [("index", "larvae", YEARS, 1.0)]
    # The last age is the plus group, which SURBA leaves out.
    release = make_release(AGES, at_age, series, surveys={"trawl": {"timing": 0.4}})
    return release, n[:, :-1], z[:, :-1]


def estimates(table, quantity):
    return table[table.quantity == quantity]


def test_nearly_exact_indices_give_the_true_numbers_and_mortality():
    release, n, z = simulate(1e-7)
    # An estimated sd would stop at its bound, and let the walks smooth Z a little.
    result = fitted(release, MODEL + "surveys.trawl.sd = 1e-5\nreference_year = 1994", "surba")
    assert result.converged
    np.testing.assert_allclose(
        estimates(result.at_age, "relative_numbers").estimate, n.ravel(), rtol=1e-5
    )
    np.testing.assert_allclose(estimates(result.at_age, "z").estimate, z.ravel(), rtol=1e-5)
    ssb = n @ (WEIGHT * MATURITY)[:-1]
    weighted = np.average(z[:, 2:6], axis=1, weights=n[:, 2:6])
    for name, truth in (
        ("relative_ssb", ssb),
        ("ssb_ratio", ssb / ssb[4]),
        ("zbar_weighted", weighted),
    ):
        np.testing.assert_allclose(estimates(result.series, name).estimate, truth, rtol=1e-5)


def test_intervals_cover_the_truth_over_noisy_surveys():
    covered = {"zbar": [], "ssb_ratio": []}
    for seed in range(30):
        release, n, z = simulate(0.2, seed)
        series = fitted(release, MODEL + "reference_year = 1994", "surba").series
        ssb = n @ (WEIGHT * MATURITY)[:-1]
        for name, truth in (("zbar", z[:, 2:6].mean(axis=1)), ("ssb_ratio", ssb / ssb[4])):
            rows = estimates(series, name)
            covered[name].extend(((rows.lower < truth) & (truth < rows.upper))[rows.log_se > 0])
    assert len(covered["ssb_ratio"]) == 30 * (len(YEARS) - 1)
    assert all(0.88 < np.mean(each) < 0.99 for each in covered.values())


def test_a_cohort_that_no_survey_saw_has_no_estimate():
    result = fitted(simulate(0.1, zeros=[(-1, 0)])[0], MODEL, "surba")
    assert "No survey sees the fish of 2014 at age 1, so they have no estimate." in result.warnings
    last = result.series.groupby("quantity").year.max()
    assert last[["relative_recruitment", "relative_biomass", "relative_ssb"]].tolist() == [
        2013,
        2013,
        2014,
    ]


def test_the_gradient_matches_differences():
    release = simulate(0.2)[0]
    settings = resolved(
        release, 'last_year_mean_of = 0\nsurveys.trawl.year_effects = "one"', "surba"
    )
    assert settings.surveys["trawl"].q == {3: 1}
    assert_gradient_matches(prepare(settings, release).problem)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ages = [1, 8]", "must lie within the ages below the plus group"),
        ("ages = [1, 2]", "SURBA needs 3 ages"),
        ("surveys.trawl.zeros = 'censored'", "SURBA leaves zeros out"),
        ("surveys.trawl.q = { 7 = 1 }", "must fix the q of at least two ages"),
        ("breaks = [2014]", "the years after the first"),
        ("surveys.larvae.use = true", "is not at age"),
        ("surveys.trawl.use = false", "leaves no survey in use"),
    ],
)
def test_mistakes_are_explained(text, message):
    with pytest.raises(OtolithError, match=message):
        resolved(simulate(0.1)[0], text, "surba")
