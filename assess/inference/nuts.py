"""Sampling a posterior by NUTS, from its mode and with its inverse Hessian as the metric."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from blackjax.adaptation.step_size import dual_averaging_adaptation
from blackjax.mcmc.hmc import HMCState

from assess.inference.arrays import Array, Floats
from assess.inference.compile_cache import small_array_options
from assess.inference.coordinates import Straightened, Unbounded
from assess.inference.quasi_newton import searching

MOST_DOUBLINGS = 10
FIRST_STEP = 0.2
# Now and then a draw takes much shorter steps, which frees a chain from a narrow place.
SHORTENED_SHARE, SHORTENING = 0.1, 3
GOOD_R_HAT, GOOD_EFFECTIVE_SIZE = 1.01, 400
FIRST_ROUND, ROUND, MOST_DRAWS = 750, 250, 3000  # for each chain
STAGE_ENDS = (0.1, 0.35, 0.75, 1.0)  # as shares of the warm-up


@dataclass(frozen=True)
class Chains:
    """The MCMC draws after the warm-up, with the sampler's counts of trouble and of gradients."""

    draws: Floats  # chains by draws by parameters
    divergences: int
    at_most_doublings: int
    gradients: int


def sample_chains(
    density: Unbounded,
    *,
    chains: int,
    warmup: int,
    draws: int | None,
    acceptance: float,
    seed: int,
    advance: Callable[[int], None],
) -> Chains:
    """Run seeded chains in threads.

    The warm-up tunes the step size. Between its stages, the metric is widened along any
    direction in which the chains together spread further than the Hessian says. With no number of
    draws given, the chains go on in rounds until they have mixed well. `advance` is called after
    each draw, with the number planned so far.
    """
    with searching():
        target = Straightened(density)
        runner, root = _Runner(target, acceptance, advance), target.root
        runner.planned = chains * (warmup + (draws or FIRST_ROUND))
        at_mode = HMCState(
            np.zeros(len(root)), np.array(-target.mode.value), -target.mode.gradient @ root
        )
        keys = jax.random.split(jax.random.key(seed), chains)
        walkers = [runner.walker(key, at_mode, FIRST_STEP) for key in keys]
        ends = np.round(np.array([0, *STAGE_ENDS]) * warmup).astype(int)
        for stage, length in enumerate(np.diff(ends)):
            walkers, drawn = runner.run(walkers, root, length, is_warmup=True)
            if 0 < stage < len(STAGE_ENDS) - 1:
                widening = _widening(drawn.position.reshape(-1, len(root)))
                root, walkers = root @ widening, [runner.moved(each, widening) for each in walkers]
        # A chain that was tuned in a narrow place would crawl everywhere else.
        step = float(np.exp(np.median([each.tuning.log_step_size_avg for each in walkers])))
        walkers = [runner.settled(each, step) for each in walkers]
        walkers, drawn = runner.run(walkers, root, draws or FIRST_ROUND, is_warmup=False)
        while (
            not draws
            and len(drawn.steps[0]) < MOST_DRAWS
            and not _has_mixed(drawn.parameters[..., density.free])
        ):
            runner.planned += chains * ROUND
            walkers, more = runner.run(walkers, root, ROUND, is_warmup=False)
            drawn = _Drawn(
                *(np.concatenate(pair, axis=1) for pair in zip(drawn, more, strict=True))
            )
    cut_short = int((drawn.doublings >= MOST_DOUBLINGS).sum())
    return Chains(drawn.parameters, int(drawn.diverged.sum()), cut_short, int(drawn.steps.sum()))


def _has_mixed(draws: Floats) -> bool:
    # Thinned to one length, which compiles once and can only understate the effective sizes.
    checks = convergence(draws[:, np.linspace(0, draws.shape[1] - 1, FIRST_ROUND).astype(int)])
    # With room to spare, since what is derived from the parameters may do a little worse.
    least = min(checks["ess_bulk"].min(), checks["ess_tail"].min())
    chains_agree = checks["r_hat"].max() - 1 < 0.9 * (GOOD_R_HAT - 1)
    return bool(chains_agree and least > 1.2 * GOOD_EFFECTIVE_SIZE)


def _widening(positions: Floats) -> Floats:
    count, size = positions.shape
    variances, directions = np.linalg.eigh(np.cov(positions.T).reshape(size, size))
    # The largest variance that chance alone would give, with room for the draws' dependence.
    chance = 1.5 * (1 + np.sqrt(size / count)) ** 2
    widening: Floats = directions * np.sqrt(np.where(variances > chance, variances, 1))
    return widening


class _Walker(NamedTuple):
    key: Array
    state: Any
    tuning: Any


class _Drawn(NamedTuple):
    position: Array
    parameters: Array
    diverged: Array
    doublings: Array
    steps: Array


class _Runner:
    """Steps chains in coordinates where the metric is the identity: shift = root @ position."""

    def __init__(
        self, target: Straightened, acceptance: float, advance: Callable[[int], None]
    ) -> None:
        self._target, self._advance = target, advance
        self._start_tuning, self._tune, _ = dual_averaging_adaptation(acceptance)
        self._code: Any = None
        self.planned = 0

    def walker(self, key: Array, state: Any, step: float) -> _Walker:
        return _Walker(key, state, jax.tree.map(np.asarray, self._start_tuning(step)))

    def settled(self, walker: _Walker, step: float) -> _Walker:
        tuning = walker.tuning._replace(log_step_size_avg=np.array(np.log(step)))
        return walker._replace(tuning=tuning)

    def moved(self, walker: _Walker, widening: Floats) -> _Walker:
        position, value, gradient = jax.device_get(walker.state)
        state = HMCState(np.linalg.solve(widening, position), value, gradient @ widening)
        return self.walker(walker.key, state, float(np.exp(walker.tuning.log_step_size_avg)))

    def _step(self, walker: _Walker, root: Array, is_warmup: Array) -> tuple[_Walker, _Drawn]:
        def log_density(position: Array) -> Array:
            return -self._target.cost(root @ position)

        (key, own, shortening_key), tuning = jax.random.split(walker.key, 3), walker.tuning
        is_shortened = jax.random.uniform(shortening_key) < SHORTENED_SHARE
        shortening = jnp.where(is_shortened, np.log(SHORTENING), 0)
        settled = tuning.log_step_size_avg - shortening
        size = jnp.exp(jnp.where(is_warmup, tuning.log_step_size, settled))
        kernel, metric = blackjax.nuts.build_kernel(), jnp.ones(len(root))
        state, info = kernel(own, walker.state, log_density, size, metric, MOST_DOUBLINGS)
        tuned = self._tune(tuning, info.acceptance_rate)
        tuning = jax.tree.map(lambda new, old: jnp.where(is_warmup, new, old), tuned, tuning)
        parameters = self._target.parameters(root @ state.position)
        counts = (info.is_divergent, info.num_trajectory_expansions, info.num_integration_steps)
        return _Walker(key, state, tuning), _Drawn(state.position, parameters, *counts)

    def run(
        self, walkers: list[_Walker], root: Floats, length: int, *, is_warmup: bool
    ) -> tuple[list[_Walker], _Drawn]:
        """The chains after some more draws, and those draws by chain."""
        if self._code is None:  # the chains have the threads, so XLA must not use its own
            lowered = jax.jit(self._step).lower(walkers[0], root, True)
            self._code = lowered.compile(small_array_options(is_hot=True))
        stop, on_device = threading.Event(), jnp.asarray(root)

        def chain(walker: _Walker) -> tuple[_Walker, _Drawn]:
            kept: list[_Drawn] = []
            while len(kept) < length and not (kept and stop.is_set()):
                walker, drawn = self._code(walker, on_device, is_warmup)
                kept.append(jax.device_get(drawn))
                self._advance(self.planned)
            return walker, _stacked(kept)

        with ThreadPoolExecutor(min(len(walkers), os.cpu_count() or 1)) as pool:
            try:
                results = list(pool.map(chain, walkers))
            finally:
                stop.set()  # or an interrupt would wait for every chain
        return [walker for walker, _ in results], _stacked([drawn for _, drawn in results])


def _stacked(draws: list[_Drawn]) -> _Drawn:
    return _Drawn(*map(np.array, zip(*draws, strict=True)))


def convergence(draws: Floats) -> dict[str, Floats]:
    """R-hat and the bulk and tail effective sizes of chains by draws by variables."""
    return {name: np.reshape(values, -1) for name, values in _convergence(draws).items()}


@jax.jit
def _convergence(draws: Array) -> dict[str, Array]:
    checks = blackjax.diagnostics
    return {
        "r_hat": checks.rhat(draws),
        "ess_bulk": checks.ess_bulk(draws),
        "ess_tail": checks.ess_tail(draws),
    }
