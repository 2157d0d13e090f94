"""One year of the spawning season: its curve, and the samples about it."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp

from assess.inference.arrays import Array
from assess.inference.densities import HALF_LOG_TWO_PI, NormalErrors
from assess.inference.kernels import Window

# The unit of the peak's state, in which a step of one is large, as it is for the other two.
DAYS = 20.0


@dataclass(frozen=True)
class Season:
    """The states are the curve's log plateau, its peak in `DAYS`, and its log scale in days."""

    day: Array  # by sample, as are the next three
    fish: Array  # zero for padding
    mean_index: Array
    squares: Array  # the sum of squares about that mean
    continues: Array
    mean_place: Array  # indices into the parameter vector, as are the other places
    memory_place: Array  # of the correlations between years
    deviations: NormalErrors
    fish_sd_place: Array
    sample_sd_place: Array | None
    floor_place: Array | None = None

    def process_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's curve, given the last."""
        mean = parameters[self.mean_place]
        rho = self.continues * jnp.tanh(parameters[self.memory_place])
        innovations = states.own - mean - rho * (states.carried - mean)
        return self.deviations.cost(innovations, parameters, jnp.log1p(-(rho**2)) / 2)

    def _sample_means(self, states: Window, parameters: Array) -> tuple[Array, Array]:
        """The expected value and the variance of each sample's mean gonad index."""
        log_plateau, peak, log_scale = states.own
        left = jax.nn.sigmoid((DAYS * peak - self.day) * jnp.exp(-log_scale))
        variance = jnp.exp(2 * parameters[self.fish_sd_place]) / jnp.maximum(self.fish, 1e-9)
        if self.sample_sd_place is not None:
            variance += jnp.exp(2 * parameters[self.sample_sd_place])
        floor = 0 if self.floor_place is None else parameters[self.floor_place]
        return jnp.exp(log_plateau) * left + floor * (1 - left), variance

    def own_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's fish, with each sample's effect integrated out."""
        expected, variance = self._sample_means(states, parameters)
        log_sd = parameters[self.fish_sd_place]
        between = (self.mean_index - expected) ** 2 / variance + jnp.log(variance)
        within = self.squares * jnp.exp(-2 * log_sd) + 2 * (self.fish - 1) * log_sd
        constant = self.fish * HALF_LOG_TWO_PI + jnp.log(jnp.maximum(self.fish, 1e-9)) / 2
        return ((self.fish > 0) * ((between + within) / 2 + constant)).sum()

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """A year's curve. The error of `peak_and_scale` gives the correlation of those two."""
        log_plateau, peak, log_scale = states.own
        fitted = jnp.stack(self._sample_means(states, parameters))
        return {
            "plateau": jnp.exp(log_plateau),
            "peak_day": DAYS * peak,
            "log_scale": log_scale,
            "peak_and_scale": DAYS * (peak + log_scale),
            "samples": jax.lax.stop_gradient(fitted),
        }
