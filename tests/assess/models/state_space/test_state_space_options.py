"""Every option: its density against the paper's equations, and its gradient against differences.

Compiling is slow, so each case takes many options at once.
"""

from dataclasses import astuple

import numpy as np
import pytest

from assess.models.state_space import Settings, resolve
from assess.models.state_space.fitting import prepare
from tests.assess.gradients import assert_gradient_matches
from tests.assess.models.state_space.paper_density import PaperDensity
from tests.assess.simulated.cod import resolved
from tests.assess.simulated.small_stock import small_release

NO_TOTALS = "trawl.use = false\nlarvae.use = false\neggs.use = false\n"
CASES = {
    "walk": (
        1,
        """
        fbar_ages = [3, 5]
        fbar_weighting = "abundance"
        [fishing]
        age_groups = [2, 3, 4, 5]
        sd_groups = [2, 4]
        independent_ages = [3]
        breaks = [2009]
        [catch]
        sd_groups = [2, 5]
        correlation = "ar1"
        [surveys]
        wide = { correlation = "ar1", sd_groups = [3], q = { 6 = 0.001 }, exclude_years = [2010] }
        near = { q_groups = "each", link = { survey = "wide", ages = [4, 5], offset = "mean" } }
        trawl = { measures = "biomass", ages = [2, 6] }
        larvae = { measures = "ssb" }
        eggs = { measures = "eggs" }
        """,
    ),
    "ar1": (
        2,
        """
        recruitment.form = "beverton-holt"
        natural_mortality = { covariate = "condition", covariate_groups = [2, 5], fill = 0.2 }
        fishing = { form = "ar1", mean_groups = [3, 5], breaks = [2009] }
        catch = { likelihood = "continuation-ratio", correlation = "ar1" }
        landings = { sd = 0.1, bounds = [{ years = [2010, 2012], lower = 1.0, upper = 1.5 }] }
        [surveys]
        wide.year_effects = [2, 4, 7]
        near.link = { survey = "wide", ages = [6, 8] }
        """
        + NO_TOTALS,
    ),
    "separable": (
        0,
        """
        fbar_ages = [2, 4]
        recruitment.form = "ricker"
        natural_mortality = { series = "condition", fill = 0.25 }
        fishing = { form = "separable", selectivity_changes = [2008], breaks = [2011] }
        [surveys]
        wide = { zeros = "censored", detection_limit = { 0 = 0.1, 5 = 0.4 }, year_effects = "one" }
        near = { zeros = "censored", link = { survey = "wide", offset = "none" } }
        """
        + NO_TOTALS,
    ),
    "dome": (
        1,
        """
        recruitment.form = "mean"
        natural_mortality = 0.25
        fishing = { form = "double-logistic", varying_a50 = true, descent_age = 9 }
        [surveys.wide]
        ages = [2, 7]
        year_effects = "each"
        [surveys.near]
        years = [2001, 2005]
        year_effects = "each"
        link = { survey = "wide", ages = [5, 7], same_errors = true }
        [surveys]
        """
        + NO_TOTALS,
    ),
    "logistic": (
        3,
        """
        recruitment.form = "ricker"
        fishing = { form = "logistic", selectivity_changes = [2006, 2011] }
        [surveys]
        wide.use = false
        near.use = false
        """,
    ),
    **{
        form: (
            1,
            f"fishing.form = '{form}'\n[surveys]\nwide.use = false\n{NO_TOTALS}",
        )
        for form in ("hybrid", "gamma", "exponential-logistic")
    },
    "uncorrelated": (
        1,
        """
        ages = [2, 7]
        years = [2003, 2014]
        survival.sd = 0.1
        fishing = { correlation = "none", age_groups = "each" }
        [surveys]
        """
        + NO_TOTALS,
    ),
}


@pytest.fixture(
    scope="module",
    params=[pytest.param(x, marks=[] if x == "walk" else pytest.mark.long) for x in CASES],
)
def case(request):
    first_age, text = CASES[request.param]
    release = small_release(first_age)
    settings = resolved(release, text)
    return settings, release, prepare(settings, release).problem


def test_the_density_and_the_estimates_are_the_paper_s(case):
    settings, release, problem = case
    laplace, start = problem.objective()
    random, chain, names = np.random.default_rng(2), laplace.chain, problem.states
    vector = start + random.normal(0, 0.05, len(start)) * chain.is_free
    free = problem.parameters.column("lower") < problem.parameters.column("upper")
    values = problem.parameters.column("start") + random.normal(0, 0.1, len(free)) * free
    report = {name: pair[0] for name, pair in laplace.kernels.report(vector, values).items()}
    parameters = dict(
        zip((astuple(each)[:4] for each in problem.parameters.labels), values, strict=True)
    )
    parameters |= {(n, None, None, None): report[n][0] for n in report if n.startswith("log_")}
    by_year, shared = chain.unpack(vector)
    states = {
        (name, int(year)): state
        for year, row in zip(names.block_names, by_year, strict=True)
        for name, state in zip(names.names, row, strict=True)
    }
    paper = PaperDensity(
        settings, release, parameters, states, dict(zip(names.shared_names, shared, strict=True))
    )

    assert laplace.kernels.curvature(vector, values)[0] == pytest.approx(paper.cost(), rel=1e-9)
    np.testing.assert_allclose(report["ssb"], [paper.ssb(year) for year in paper.years])
    ages = range(settings.fbar_ages[0], settings.fbar_ages[1] + 1)
    by_abundance = settings.fbar_weighting == "abundance"
    fbar = [
        np.average(
            [paper.f(y, a) for a in ages], weights=[paper.n(y, a) ** by_abundance for a in ages]
        )
        for y in paper.years
    ]
    np.testing.assert_allclose(report["fbar"], fbar)


def test_the_gradient_matches_differences(case):
    assert_gradient_matches(case[2])


def test_resolved_settings_resolve_to_themselves_after_storage(case):
    settings, release, _ = case
    assert resolve(Settings.model_validate(settings.model_dump(mode="json")), release) == settings
