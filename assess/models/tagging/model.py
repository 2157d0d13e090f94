"""The tagging model as one block: a fish's fate depends on every year since its release."""

from dataclasses import dataclass

import jax.numpy as jnp

from assess.inference.arrays import Array
from assess.inference.kernels import Window
from assess.models.tagging.likelihood import RecaptureLikelihood
from assess.models.tagging.penalty import Penalty
from assess.models.tagging.process import Process


@dataclass(frozen=True)
class Tagging:
    """The tagging model. A place is an index into one vector: states, constants, parameters.

    A setting only changes which values are indexed. States that are never used integrate to one.
    """

    given: Array
    process: Process
    returns: RecaptureLikelihood
    f_places: Array  # by year and age
    m_places: Array
    reporting_places: Array  # by year
    age_weights: Array  # by year and age, adding up to one in each year
    penalty: Penalty | None = None

    def values(self, states: Array, parameters: Array) -> Array:
        """The one vector of states, constants and parameters that the places index."""
        return jnp.concatenate([states, self.given, parameters])

    def process_cost(self, states: Window, parameters: Array) -> Array:
        """Zero: the model is one block, so no state depends on an earlier block."""
        return jnp.zeros(())

    def own_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of the states and the recaptures, with any penalty."""
        values = self.values(states.own, parameters)
        cost = self.process.cost(values) + self.returns.cost(values)
        return cost if self.penalty is None else cost + self.penalty.cost(values)

    def own_hessian(self, states: Window, parameters: Array) -> Array:
        """The Hessian of `own_cost` with respect to the states."""
        values, size = self.values(states.own, parameters), len(states.own)
        return self.process.hessian(values, size) + self.returns.hessian(values, size)

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """F and M at age, their yearly means, and the reporting of low-reward tags."""
        values = self.values(states.own, parameters)
        f, m = jnp.exp(values[self.f_places]), jnp.exp(values[self.m_places])
        return {
            "f": f,
            "natural_mortality": m,
            "tag_f": (self.age_weights * f).sum(axis=1),
            "tag_m": (self.age_weights * m).sum(axis=1),
            "logit_reporting": values[self.reporting_places],
        }
