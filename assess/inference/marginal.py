"""A mixed model's Laplace approximation in the form that a sampler needs.

The sampler is compiled code that calls back for each gradient. Running more compiled code inside
such a call can use up JAX's threads and hang, so each chain gets a helper process to ask.
"""

import os
import pickle
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable
from queue import Empty, SimpleQueue

import jax
import numpy as np

from assess.inference.arrays import Array, Floats
from assess.inference.mixed import MixedProblem
from assess.inference.quasi_newton import searching


class Marginal:
    """A mixed model's marginal objective, for a sampler. Every search for the states starts
    from one centre, so no result depends on those before."""

    def __init__(self, problem: MixedProblem, centre: Floats) -> None:
        self._given = (problem, centre)
        self._laplace, states = problem.objective()
        self._centre = self._laplace.mode(centre, states)

    def value_and_gradient(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The marginal objective, which is infinite where the states have no mode."""
        mode = self._laplace.near(self._centre, parameters)
        if mode is None or not np.isfinite(mode.gradient).all():
            return np.array(np.inf), np.zeros(len(parameters))
        return np.array(mode.value), mode.gradient

    def cost(self) -> Callable[[Array], Array]:
        """The marginal objective as a differentiable JAX function."""
        helpers = _Helpers(self._given)

        def both(parameters: Array) -> Array:
            shapes = [jax.ShapeDtypeStruct(shape, float) for shape in ((), parameters.shape)]
            return tuple(jax.pure_callback(helpers.ask, shapes, parameters))

        cost = jax.custom_vjp(lambda parameters: both(parameters)[0])
        cost.defvjp(both, lambda gradient, scale: (scale * gradient,))
        # JAX's caches keep the callback long after the sampling, so the helpers end with this.
        weakref.finalize(self, helpers.close)
        return cost

    def drawn_report(self, parameters: Floats, random: np.random.Generator) -> dict[str, Floats]:
        """The model's report, for states drawn from their normal approximation."""
        with searching():
            mode = self._laplace.near(self._centre, parameters)
        assert mode is not None, "a sampler keeps only parameters that have a mode"
        report = mode.kernels.report(mode.states + mode.factor.deviation(random), parameters)
        return {name: values for name, (values, _) in report.items()}


class _Helpers:
    """Processes that evaluate the marginal objective: one for each thread that asks at once."""

    def __init__(self, given: tuple[MixedProblem, Floats]) -> None:
        self._given = given
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    def ask(self, parameters: Array) -> tuple[Floats, Floats]:
        messages: list[object] = [np.asarray(parameters)]
        try:
            process = self._idle.get_nowait()
        except Empty:
            # Importing `otolith` first passes over a user's own `assess.py`.
            start = f"import otolith; from {__name__} import serve; serve()"
            command = [sys.executable, "-c", start]
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
            )
            messages.insert(0, self._given)
        assert process.stdin and process.stdout
        process.stdin.write(b"".join(map(pickle.dumps, messages)))
        process.stdin.flush()
        answer: tuple[Floats, Floats] = pickle.load(process.stdout)
        self._idle.put(process)
        return answer

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().communicate()


def serve() -> None:
    """The main loop of a helper process: read a problem, then evaluate it until the input ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # its parent decides when to stop
    marginal = Marginal(*pickle.load(sys.stdin.buffer))
    with searching():
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            answer = marginal.value_and_gradient(pickle.load(sys.stdin.buffer))
            sys.stdout.buffer.write(pickle.dumps(answer))
            sys.stdout.buffer.flush()
