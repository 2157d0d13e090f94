"""The verdict on a search says what its parameters are."""

from types import SimpleNamespace

import numpy as np
import pytest

from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import Search
from assess.inference.verdict import judge
from assess.result import Label


def judged(point, hessian, is_free, gradient=(0, 0, 0)):
    parameters = Parameters()
    parameters.add_correlation(Label("atanh_rho_f_age"), 0.5)
    parameters.add(Label("log_q", "acoustic", age=3), 0, (-5, 5))
    parameters.add(Label("log_area_effect_3Ps"), 0, (-5, 5))
    end = SimpleNamespace(parameters=np.array(point), gradient=np.array(gradient, dtype=float))
    return judge(Search(end, np.diag(hessian), np.array(is_free), 7, False), parameters)


def test_a_bound_is_named_in_words_with_its_side():
    verdict = judged([np.arctanh(0.9999), -5, -5], [1.0, 1, 1], [False, False, False])
    assert verdict.converged
    assert verdict.warnings == [
        "The catchability of acoustic at age 3, the effect on F of the release area 3Ps reached "
        "their lower bound. The standard errors treat them as known.",
        "The correlation of F between ages reached its upper bound. The standard errors treat it "
        "as known.",
    ]


def test_a_status_gives_the_name_to_type_and_its_meaning():
    q = "log_q of acoustic at age 3 (the catchability)"
    free = [True] * 3
    assert judged([0, 0, 0], [1, 1e-3, 1], free).status == f"not determined by the data: {q}"
    assert judged([0, 0, 0], [1.0, -1, 1], free).status == f"a saddle and no minimum in {q}"
    stuck = judged([0, 0, 0], [1.0, -1, 1], free, gradient=(0, 0.3, 0))
    assert stuck.status == f"stuck after 7 evaluations with a gradient of 0.3 in {q}"
    assert not stuck.converged and np.isnan(stuck.covariance).all()
    assert np.allclose(judged([0, 0, 0], [4.0, 1, 0.25], free).standard_errors, [0.5, 1, 2])


@pytest.mark.parametrize(("other_curvature", "is_idle"), [(100.0, True), (1.0, False)])
def test_a_flat_parameter_fails_the_fit_only_if_it_drags_another_along(other_curvature, is_idle):
    parameters = Parameters()
    parameters.add(Label("log_density_dependence"), 0, is_shape=True)
    parameters.add(Label("log_recruits_at_typical_ssb"), 0)
    end = SimpleNamespace(parameters=np.zeros(2), gradient=np.zeros(2))
    hessian = np.array([[0.003, 0.11], [0.11, other_curvature]])
    verdict = judge(Search(end, hessian, np.full(2, True), 7, False), parameters)
    assert verdict.converged == is_idle
    assert ("of no effect: log_density_dependence" in verdict.status) == is_idle


@pytest.mark.parametrize(("own", "other"), [(0.012, 50), (0.03, 10)])
def test_an_sd_that_is_flat_once_the_others_follow_it_is_idle(own, other):
    parameters = Parameters()
    parameters.add(Label("log_sd_survival"), 0, is_spread=True)
    parameters.add(Label("log_sd_catch"), 0, is_spread=True)
    end = SimpleNamespace(parameters=np.zeros(2), gradient=np.zeros(2))
    hessian = np.array([[own, 0.5], [0.5, other]])
    verdict = judge(Search(end, hessian, np.full(2, True), 7, False), parameters)
    assert verdict.converged
    assert verdict.standard_errors == pytest.approx([np.nan, other**-0.5], nan_ok=True)
