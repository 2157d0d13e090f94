"""The search from a curve's other bound, on objectives whose optima are known."""

from dataclasses import dataclass
from functools import partial

import jax.numpy as jnp
import numpy as np
import pytest

from assess.inference.parameters import Parameters
from assess.inference.penalised import fit_penalised
from assess.models.fits.layout import Layout
from assess.models.fits.other_bounds import beside_other_bounds
from assess.models.fits.results import fit_result, labelled_estimates
from assess.models.fits.solved import FittedFixedEffectsModel
from assess.result import Label, no_rows, parameter_rows
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.misread import simulate_misread

LAYOUT = Layout(["all"], np.array([2020]), np.array([1]), ("ssb",), ())


@dataclass(frozen=True)
class Ridge:
    """Two shapes in [0, 1], each with a ridge in the middle. The objective is `drops` lower at 1
    than at 0, and log SSB follows a tenth of their sum."""

    drops: np.ndarray
    height: float

    def cost(self, parameters):
        shapes, level = parameters[:2], parameters[2]
        ridges = self.height * shapes * (1 - shapes) - self.drops * shapes
        return ridges.sum() + (level - shapes.sum() / 10) ** 2

    def report(self, parameters):
        return {"ssb": jnp.exp(parameters[2:])}


class Solved(FittedFixedEffectsModel):
    def refit_to_simulated(self, random):
        raise NotImplementedError


def solve(model, start=None, *, is_shape=True):
    parameters = Parameters()
    for name in ("log_s50", "log_step"):
        parameters.add(Label(name), 0.1, (0, 1), is_shape=is_shape)
    parameters.add(Label("log_q"), 0)
    if start:
        start.move(parameters, "all")
    found = fit_penalised(model, parameters, 100, is_near=True)
    report = found.reported()
    result = fit_result(
        found,
        [],
        series=next(LAYOUT._rows("ssb", *report["ssb"])),
        parameters=parameter_rows(labelled_estimates(found, parameters), "all"),
        diagnostics=no_rows(),
    )
    covariance, point = found.verdict.covariance, found.point.parameters
    return Solved(result, LAYOUT, parameters, covariance, 2020, model, point, report)


def searched(drops, optimum="first", height=20.0):
    model = Ridge(np.array(drops, dtype=float), height)
    return beside_other_bounds(solve(model), partial(solve, model), optimum).result


def test_the_first_optimum_is_kept_and_the_best_is_told():
    result = searched([3, 2])
    assert result.objective == pytest.approx(0, abs=1e-8)
    (warning,) = result.warnings
    for part in ("5.00 lower", "+22% in 2020", 'optimum = "best"'):
        assert part in warning


def test_the_best_is_reached_through_two_bounds_in_turn():
    result = searched([3, 2], "best")
    assert result.objective == pytest.approx(-5)
    assert "5.00 higher" in result.warnings[0]


def test_a_worse_optimum_is_told_only_if_the_data_do_not_reject_it():
    (rival,) = searched([-1, -4], "best").warnings
    assert "fits about as well: its objective is 1.00 higher" in rival
    assert "+11% in 2020" in rival
    (none,) = searched([-3, -4]).warnings
    assert none.startswith("No better optimum was found")


def test_only_a_curve_on_a_bound_costs_more_searches():
    def refuse(start):
        raise AssertionError

    inside = solve(Ridge(np.zeros(2), -20.0))
    no_curve = solve(Ridge(np.ones(2), 20.0), is_shape=False)
    for first in (inside, no_curve):
        assert beside_other_bounds(first, refuse, "best") is first


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("vpa", 'surveys.trawl.selectivity = "logistic"\nselectivity_limits.step = [3, 4]'),
        ("state-space", 'fishing.form = "exponential-logistic"'),
    ],
)
def test_the_other_models_try_the_other_bound_of_their_curves(model, text):
    result = fitted(simulate_misread(np.eye(8)).release, text, model)
    assert "on a bound" in result.status
    assert any("from the other bound of" in warning for warning in result.warnings)
