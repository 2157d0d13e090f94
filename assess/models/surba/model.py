"""One year of SURBA: Z is an age effect times a year effect, and cohorts decay exactly."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array
from assess.inference.densities import NormalErrors
from assess.inference.kernels import Window
from assess.models.parts.surveys.at_age import IndicesAtAge

COHORT, LEVEL, SURVEY_EFFECTS = range(3)


@dataclass(frozen=True)
class Surba:
    """SURBA. A year's states are its cohort's log size, Z's log year effect and survey effects.

    Blocks before the first year hold the cohorts that are older than recruits in that year.
    The shared states are the steps of the log age effect.
    """

    age_from_steps: Array
    age_steps: NormalErrors
    level_steps: NormalErrors
    level_from: Array  # this year's log level, as a mean of those in the window
    was_lived: Array  # which years of the window lie within the model's
    weight: Array
    spawner_weight: Array
    zbar_share: Array
    indices: IndicesAtAge

    def _population(self, states: Window) -> tuple[Array, Array]:
        years = jnp.concatenate([states.own, states.carried]).reshape(-1, len(states.own))
        by_age = jnp.exp(self.age_from_steps @ states.shared)
        count = len(by_age)
        age_then = np.subtract.outer(np.arange(count), np.arange(1, count))
        levels = (self.was_lived * jnp.exp(years[:, LEVEL]))[1:count]
        died = jnp.where(age_then >= 0, by_age[np.maximum(age_then, 0)], 0) @ levels
        return years[:count, COHORT] - died, by_age * jnp.exp(self.level_from @ years[:, LEVEL])

    def own_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of the age effect of Z, counted once, in the first year."""
        return self.age_steps.cost(states.shared, parameters)

    def process_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's level of Z, and of its indices."""
        log_n, z = self._population(states)
        step = states.own[LEVEL] - states.carried[LEVEL]
        cost = self.level_steps.cost(step[None], parameters)
        return cost + self.indices.cost(log_n, z, states.own[SURVEY_EFFECTS:], parameters)

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """A year's estimates, in the units of an index with a q of one, and its predictions."""
        log_n, z = self._population(states)
        numbers = jnp.exp(log_n)
        return {
            "relative_ssb": self.spawner_weight @ numbers,
            "relative_biomass": self.weight @ numbers,
            "relative_recruitment": numbers[0],
            "zbar": self.zbar_share @ z,
            "zbar_weighted": self.zbar_share @ (numbers * z) / (self.zbar_share @ numbers),
            "relative_numbers": numbers,
            "z": z,
        } | self.indices.report(log_n, z, states.own[SURVEY_EFFECTS:], parameters)
