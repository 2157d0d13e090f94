"""A mixed model's Laplace approximation in the form that a sampler needs."""

from collections.abc import Callable

import jax
import numpy as np

from assess.inference.arrays import Array, Floats
from assess.inference.mixed import MixedProblem


class Marginal:
    """Every search for the states starts from one centre, so no result depends on those before."""

    def __init__(self, problem: MixedProblem, centre: Floats) -> None:
        self._laplace, states = problem.objective()
        self._centre = self._laplace.mode(centre, states)

    def _value_and_gradient(self, parameters: Array) -> tuple[Floats, Floats]:
        parameters = np.asarray(parameters)
        with np.errstate(all="ignore"):
            mode = self._laplace.near(self._centre, parameters)
            if mode is None or not np.isfinite(mode.gradient).all():
                return np.array(np.inf), np.zeros(len(parameters))
        return np.array(mode.value), mode.gradient

    def cost(self) -> Callable[[Array], Array]:
        """The marginal objective as a JAX function; infinite where the states have no mode."""

        def both(parameters: Array) -> Array:
            shapes = [jax.ShapeDtypeStruct(shape, float) for shape in ((), parameters.shape)]
            return tuple(jax.pure_callback(self._value_and_gradient, shapes, parameters))

        cost = jax.custom_vjp(lambda parameters: both(parameters)[0])
        cost.defvjp(both, lambda gradient, scale: (scale * gradient,))
        return cost

    def drawn_report(self, parameters: Floats, random: np.random.Generator) -> dict[str, Floats]:
        """The model's report, for states drawn from their normal approximation."""
        mode = self._laplace.near(self._centre, parameters)
        assert mode is not None, "a sampler keeps only parameters that have a mode"
        report = mode.kernels.report(mode.states + mode.factor.deviation(random), parameters)
        return {name: values for name, (values, _) in report.items()}
