"""A boundary-avoiding penalty, which keeps sds off zero and correlations inside their range."""

from typing import NamedTuple

import jax.numpy as jnp

from assess.inference.arrays import Array


class Penalty(NamedTuple):
    """Negative log densities: gamma with a mode of 1 on each sd, and beta(2, 2) on each
    correlation. A weight of zero leaves a parameter free."""

    sd_places: Array  # indices of log sds in the model's vector of values
    phi_places: Array
    sd_weights: Array  # the power of the sd in its density, which is the gamma's shape less 1
    phi_weights: Array

    def cost(self, values: Array) -> Array:
        """The penalty, which is added to the negative log likelihood."""
        log_sd = values[self.sd_places]
        phi = jnp.where(self.phi_weights > 0, jnp.tanh(values[self.phi_places]), 0.5)
        of_sds = self.sd_weights @ (jnp.exp(log_sd) - log_sd)
        return of_sds - self.phi_weights @ jnp.log(phi * (1 - phi))
