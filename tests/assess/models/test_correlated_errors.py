"""Sampling errors that correlate between ages, against SciPy's multivariate normal."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from assess.models import find_model
from assess.models.parts.grid import Grid
from assess.models.parts.sampling_errors import INDEPENDENT_SHARE, error_correlations
from assess.models.parts.surveys.values import index_correlations, index_sds
from assess.models.sca.errors import index_sds as sds_of_totals
from assess.studies.refits.mixing import Mixture, mixed_release
from tests.assess.simulated.cod import resolved
from tests.assess.simulated.sampled import correlations, with_errors
from tests.assess.simulated.small_stock import YEARS, small_release
from tests.assess.studies.stocks import vpa_release

SD, RHO = 0.2, 0.7
USES = ("fixed", "relative", "added")


def covariance(use, estimated, size):
    softened = (1 - INDEPENDENT_SHARE) * correlations(size, RHO) + INDEPENDENT_SHARE * np.eye(size)
    factor = estimated**2 if use == "relative" else 1
    return factor * SD**2 * softened + (use == "added") * estimated**2 * np.eye(size)


def expected_cost(result, survey, use, ages, unsampled_year):
    """The survey's negative log likelihood at the fit's residuals, and how many it has."""
    rows = result.parameters
    estimated = np.exp(
        rows.estimate[(rows.name == "log_sd_index") & (rows.survey == survey)].item()
    )
    residuals, cost = result.residuals[result.residuals.survey == survey], 0
    for year, own in residuals.groupby("year"):
        places = own.age.to_numpy(dtype=int) - ages[0]
        whole = covariance(use, estimated, len(ages))
        whole = estimated**2 * np.eye(len(ages)) if year == unsampled_year else whole
        cost -= multivariate_normal.logpdf(own.residual, cov=whole[np.ix_(places, places)])
    return cost, len(residuals)


def cost_of(result, survey):
    return result.costs.cost[result.costs.survey.isin([survey])].item()


@pytest.mark.parametrize("use", USES)
def test_a_vpa_fits_the_covariance_of_each_years_ages(use):
    release = vpa_release()
    years = sorted(set(release.cells("all", "index", "net").year))
    release = with_errors(release, "index", SD, RHO, survey="net", years=years[1:])
    settings = resolved(release, f'surveys.net.errors = "{use}"', "vpa")
    result = find_model("vpa").fit(settings, release)
    cost, count = expected_cost(result, "net", use, release.ages, years[0])
    assert result.converged
    assert cost_of(result, "net") + count * np.log(2 * np.pi) / 2 == pytest.approx(cost)


def test_a_vpas_self_test_draws_errors_with_that_covariance():
    release = with_errors(vpa_release(), "index", SD, RHO, survey="net")
    settings = resolved(release, 'surveys.net.errors = "fixed"', "vpa")
    fitted, random = find_model("vpa").solve(settings, release), np.random.default_rng(2)
    is_net = (fitted.problem.observations.survey == "net").to_numpy()
    drawn = [fitted.model.drawn_errors(fitted.point, random)[is_net] for _ in range(200)]
    found = np.cov(np.reshape(drawn, (-1, len(release.ages))), rowvar=False)
    assert found == pytest.approx(covariance("fixed", 0, len(release.ages)), abs=0.1 * SD**2)


@pytest.mark.long
def test_a_state_space_model_fits_the_covariance_of_the_ages_that_were_seen():
    release = with_errors(small_release(), "index", SD, RHO, survey="wide", years=YEARS[6:])
    release = with_errors(release, "index", SD, RHO, survey="near", years=YEARS[1:])
    text = """
    survival.sd = 0.05
    [surveys]
    wide.errors = "added"
    near.errors = "relative"
    trawl.use = false
    larvae.use = false
    eggs.use = false
    """
    result = find_model("state-space").fit(resolved(release, text), release)
    assert result.converged
    for survey, use, year in (("wide", "added", YEARS[5]), ("near", "relative", YEARS[0])):
        cost = expected_cost(result, survey, use, release.ages, year)[0]
        assert cost_of(result, survey) == pytest.approx(cost)


def test_the_error_of_a_sum_of_ages_allows_for_their_correlation():
    release = with_errors(small_release(), "index", SD, RHO, survey="near")
    grid, whole = Grid(release, "all", YEARS[3:], release.ages), correlations(7, RHO) * SD**2
    values = np.nan_to_num(grid.matrix("index", "near"))
    shares = values / values.sum(axis=1, keepdims=True)
    found = sds_of_totals(grid, "near", np.full(len(values), True), values)
    assert found == pytest.approx(
        np.sqrt(np.einsum("ya,ab,yb->y", shares, whole, shares)), rel=0.01
    )

    text = """
    [surveys]
    near = { ages = [2, 5], plus_group = true, errors = "added" }
    trawl.use = false
    larvae.use = false
    eggs.use = false
    """
    survey = resolved(release, text).surveys["near"]
    plus = np.where(release.ages >= 5, values[0], 0) / values[0, 4:].sum()
    sd = np.sqrt(plus @ whole @ plus)
    assert index_sds(grid, "near", survey, values > 0)[0, 4] == pytest.approx(sd)
    assert index_correlations(grid, "near", survey)[0, 3, 4] == pytest.approx(
        whole[3] @ plus / (SD * sd)
    )


def test_a_step_of_explain_takes_a_source_s_correlations_with_its_values():
    old, new = (
        with_errors(with_errors(small_release(), "catch", SD, rho), "index", SD, rho, survey="near")
        for rho in (0.2, RHO)
    )
    mixture = Mixture(old_run_id=1, old_last_year=YEARS[-1], sources=("the survey near",))
    grid = Grid(mixed_release(old, new, mixture), "all", YEARS[:1], old.ages)
    assert error_correlations(grid, "index", "near")[0, 1, 2] == RHO
    assert error_correlations(grid, "catch")[0, 1, 2] == 0.2
