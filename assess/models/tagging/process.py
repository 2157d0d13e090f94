"""The density of the random effects: stationary deviations, AR(1) along years and ages."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array
from assess.inference.densities import Term


class Process(NamedTuple):
    """AR(1) processes, as indices into the vector of values with a column for each state. One
    formula serves every state, which keeps compiling short."""

    # The state, and those of the year before, the age before and both; then the means of the four.
    terms: Array
    log_sd: Array
    atanh_phi: Array  # by year and by age; a place that holds zero where none comes before

    @classmethod
    def of(
        cls, states: Array, means: Array, log_sd: Array, phi: tuple[Array, Array], zero: Array
    ) -> "Process":
        """Build a process from the indices of its states (years by ages) and its parameters."""
        terms = [
            np.roll(np.broadcast_to(each, states.shape), shift, axis=(0, 1)).ravel()
            for each in (states, means)
            for shift in ((0, 0), (1, 0), (0, 1), (1, 1))
        ]
        has_one_before = np.indices(states.shape).reshape(2, -1) > 0
        atanh_phi = np.where(has_one_before, np.array(phi)[:, None], zero)
        return cls(np.array(terms), np.full(states.size, log_sd), atanh_phi)

    @classmethod
    def joined(cls, *parts: "Process") -> "Process":
        """Several processes as one."""
        return cls(*map(np.hstack, zip(*parts, strict=True)))

    def _scaling(self, values: Array) -> tuple[Array, Array]:
        """The coefficients that make each state's terms a standard normal, and its log sd."""
        phi = jnp.tanh(values[self.atanh_phi])
        log_sd = values[self.log_sd] + jnp.log1p(-(phi**2)).sum(axis=0) / 2
        of_states = jnp.stack([jnp.ones(len(log_sd)), -phi[0], -phi[1], phi[0] * phi[1]])
        return jnp.vstack([of_states, -of_states]) * jnp.exp(-log_sd), log_sd

    def cost(self, values: Array) -> Array:
        """The negative log density of the random effects."""
        coefficients, log_sd = self._scaling(values)
        return Term((coefficients * values[self.terms]).sum(axis=0), log_sd, 1).costs().sum()

    def hessian(self, values: Array, size: int) -> Array:
        """The Hessian of `cost` with respect to the first `size` values, which are the states."""
        coefficients, _ = self._scaling(values)
        entries = jnp.zeros((size, size)).at[self.terms[:, None], self.terms]
        return entries.add(coefficients[:, None] * coefficients, mode="drop")
