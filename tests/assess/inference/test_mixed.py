"""The engine on models that know no fish, against exact likelihoods and dense algebra."""

import logging
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, stats

from assess.inference import compile_cache
from assess.inference.arrays import by_block
from assess.inference.densities import NormalErrors, cost_between
from assess.inference.mixed import MixedProblem, States, fit_mixed
from assess.inference.parameters import Parameters
from assess.result import Label
from tests.assess.gradients import assert_gradient_matches

COUNT = 40
TIME = np.linspace(-1, 1, COUNT)


@dataclass(frozen=True)
class Level:
    """A random walk from zero, seen with noise beside a regression on two covariates."""

    seen: object
    covariates: object
    steps: NormalErrors
    noise: NormalErrors

    def _mean(self, states, parameters):
        return states.own + self.covariates @ parameters[2:]

    def process_cost(self, states, parameters):
        return self.steps.cost(states.own - states.carried, parameters)

    def own_cost(self, states, parameters):
        return self.noise.cost(self.seen - self._mean(states, parameters), parameters)

    def report(self, states, parameters):
        return {"mean": self._mean(states, parameters)[0]}


def level_problem(seen, covariates=None, has_prior=True, bounds=(-np.inf, np.inf)):
    covariates = np.column_stack([np.ones(COUNT), TIME]) if covariates is None else covariates
    parameters = Parameters()
    for name in ("log_sd_walk", "log_sd_noise"):
        parameters.add_sd(Label(name), 1.0)
    parameters.add(Label("intercept"), 0.0)
    parameters.add(Label("slope"), 0.0, bounds)
    model = Level(
        by_block(np.nan_to_num(seen)[:, None]),
        by_block(covariates),
        NormalErrors.of(np.broadcast_to(has_prior, COUNT)[:, None], np.array([0])),
        NormalErrors.of(~np.isnan(seen)[:, None], np.array([1])),
    )
    names = [f"step {n}" for n in range(COUNT)]
    return MixedProblem(
        model, parameters, States(np.zeros((COUNT, 1)), ["level"], names, carried=1)
    )


@pytest.fixture(scope="module")
def seen():
    random = np.random.default_rng(3)
    return np.cumsum(random.normal(0, 0.5, COUNT)) + 2 + 3 * TIME + random.normal(0, 0.6, COUNT)


def exact(parameters, seen):
    """The likelihood, and the mean's conditional expectation and covariance."""
    walk = np.exp(2 * parameters[0]) * np.minimum.outer(*[np.arange(1, COUNT + 1)] * 2)
    total = walk + np.exp(2 * parameters[1]) * np.eye(COUNT)
    line = parameters[2] + parameters[3] * TIME
    gain = walk @ np.linalg.inv(total)
    cost = -stats.multivariate_normal(line, total).logpdf(seen)
    return cost, line + gain @ (seen - line), walk - gain @ walk


def slopes(function, point, step=1e-4):
    pairs = [(function(point + h), function(point - h)) for h in step * np.eye(len(point))]
    return np.array([(ahead - behind) / (2 * step) for ahead, behind in pairs]).T


def test_a_linear_model_gets_its_exact_estimates_and_errors(seen):
    fit = fit_mixed(level_problem(seen), 100)

    best = optimize.minimize(lambda p: exact(p, seen)[0], np.zeros(4), jac="3-point", tol=1e-8)
    assert fit.verdict.status == "converged"
    assert fit.mode.value == pytest.approx(best.fun, abs=1e-8)
    np.testing.assert_allclose(fit.mode.parameters, best.x, atol=1e-5)
    covariance = np.linalg.inv(slopes(lambda p: slopes(lambda q: exact(q, seen)[0], p), best.x))
    np.testing.assert_allclose(fit.verdict.covariance, covariance, rtol=2e-3, atol=1e-4)
    _, mean, conditional = exact(best.x, seen)
    moved = slopes(lambda p: exact(p, seen)[1], best.x)
    whole = conditional + moved @ covariance @ moved.T
    values, errors = fit.reported()["mean"]
    np.testing.assert_allclose(values, mean, atol=1e-5)
    np.testing.assert_allclose(errors, np.sqrt(whole.diagonal()), rtol=1e-4)

    changes = fit.changes(4000, np.random.default_rng(1), ["mean"])["mean"][1]
    assert np.var(changes[:, -1] - changes[:, 0]) == pytest.approx(
        whole[0, 0] + whole[-1, -1] - 2 * whole[0, -1], rel=0.07
    )


def test_parameters_that_only_count_together_are_named(seen):
    verdict = fit_mixed(level_problem(seen, np.ones((COUNT, 2))), 100).verdict
    assert not verdict.converged
    assert verdict.status == "not determined by the data: intercept, slope"
    assert np.isnan(verdict.covariance).all()


def test_a_parameter_on_a_bound_is_named_and_held(seen):
    fit = fit_mixed(level_problem(seen, bounds=(-3.0, -2.0)), 100)
    assert fit.verdict.converged
    assert fit.verdict.status == "converged; on a bound: slope"
    assert fit.mode.parameters[3] == -2
    assert not fit.verdict.covariance[3].any()


def test_a_variance_that_the_data_deny_ends_on_its_bound():
    verdict = fit_mixed(level_problem(np.resize([1.0, -1.0], COUNT)), 100).verdict
    assert verdict.status == "converged; on a bound: log_sd_walk"


def test_a_search_that_runs_out_says_so(seen):
    verdict = fit_mixed(level_problem(seen), 2).verdict
    assert not verdict.converged
    assert verdict.status.startswith("stopped after 2 evaluations with a gradient of")


def test_a_state_that_nothing_determines_is_named(seen):
    is_last = np.arange(COUNT) == COUNT - 1
    fit = fit_mixed(level_problem(np.where(is_last, np.nan, seen), has_prior=~is_last), 100)
    assert fit.mode is None
    assert fit.verdict.status == "not determined by the data: level in step 39"


def test_data_that_overflow_are_a_status(seen):
    status = fit_mixed(level_problem(seen * 1e200), 100).verdict.status
    assert status == "the objective is not finite at the starting values"


@dataclass(frozen=True)
class Counts:
    """Poisson counts at three sites, with a shared effect each and AR(2) over blocks."""

    counts: object
    first: object

    def process_cost(self, states, parameters):
        step = states.own[0] - parameters[1] * states.carried[0] - 0.2 * states.carried[2]
        return (step * jnp.exp(-parameters[2])) ** 2 / 2 + parameters[2]

    def own_cost(self, states, parameters):
        log_mean = parameters[0] + states.own[0] + states.own[1] * jnp.arange(3) + states.shared
        sites = (states.shared * jnp.exp(-parameters[3])) ** 2 / 2 + parameters[3]
        counts = jnp.exp(log_mean) - self.counts * log_mean
        return (counts + self.first * sites).sum() + 8 * states.own[1] ** 2

    def report(self, states, parameters):
        return {}


def test_the_gradient_with_shared_held_and_far_carried_states():
    counts = np.random.default_rng(1).poisson([4, 9, 20], (12, 3)).astype(float)
    parameters = Parameters()
    for name, start in {"level": 2, "memory": 0.4, "log_sd": -1, "log_sd_site": -0.5}.items():
        parameters.add(Label(name), start)
    is_used = np.column_stack([np.full(12, True), np.arange(12) % 3 > 0])
    states = States(np.zeros((12, 2)), [], [], 3, is_used, np.zeros(3))
    model = Counts(by_block(counts), by_block(np.arange(12) == 0))
    assert_gradient_matches(MixedProblem(model, parameters, states))


@pytest.mark.parametrize(
    ("lower", "upper"), [(-1, 2), (0.1, 0.11), (-9, 9), (30, 31), (-400, -380), (19.5, 1000)]
)
def test_a_censored_value_keeps_its_cost_far_from_its_bounds(lower, upper):
    inner = float(np.clip(0, lower, upper))
    expected = stats.truncnorm.logpdf(inner, lower, upper) - stats.norm.logpdf(inner)
    assert cost_between(float(lower), float(upper)) == pytest.approx(expected, rel=1e-12, abs=1e-14)


class TestCompileCache:
    @pytest.fixture
    def refit(self, seen, tmp_path, monkeypatch, caplog):
        """Fits as a new process would. Gives the objective, and what was logged."""
        monkeypatch.setenv("OTOLITH_CACHE", str(tmp_path / "cache é"))
        caplog.set_level(logging.INFO, "otolith")

        def run(data=seen):
            monkeypatch.setattr(compile_cache, "_in_memory", {})
            caplog.clear()
            return fit_mixed(level_problem(data), 100).mode.value, caplog.text

        return run

    def test_other_data_reuse_the_code_and_damage_rebuilds_it(self, refit, seen):
        first, log = refit()
        assert "Compiling" in log
        assert refit() == (first, "")
        other, log = refit(np.where(TIME > 0.8, np.nan, seen))
        assert (other != first, log) == (True, "")

        [file] = compile_cache.CACHE.folder.iterdir()
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)
        again, log = refit()
        assert again == first
        assert "is damaged" in log
        assert refit() == (first, "")

    def test_a_change_of_source_or_machine_compiles_again(self, refit, monkeypatch):
        refit()
        monkeypatch.setattr(compile_cache, "_environment", lambda: "another processor")
        assert "Compiling" in refit()[1]

    @pytest.mark.unix("POSIX permissions")
    def test_a_folder_that_others_can_write_to_is_not_used(self, refit):
        folder = compile_cache.CACHE.folder
        folder.mkdir(parents=True)
        folder.chmod(0o777)
        assert "other users can write" in refit()[1]
        assert not any(folder.iterdir())
