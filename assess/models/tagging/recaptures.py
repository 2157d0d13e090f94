"""The recaptures that are expected of fish that were released together."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array

REWARDS = ("low", "high")
# The tags that a fish went out with and came back with.
FATES = ((1, 1), (2, 1), (2, 2))
_KEPT = np.array([back for _, back in FATES], dtype=float)[:, None, None]
_HAS_LOST_ONE = np.array([out > back for out, back in FATES])[:, None, None]
_IS_LOW = (np.array(REWARDS) == "low")[:, None, None, None]
# Gauss's two points, for the mean over a year. Loss is too steep at first for the midpoint.
_MOMENTS = 0.5 + np.array([-1, 1])[:, None, None] / np.sqrt(12)


class Rates(NamedTuple):
    """The rates that recaptures depend on, or their indices in the model's vector of values."""

    log_f: Array  # by year since release and group, as are the next two
    log_m: Array
    logit_reporting: Array
    mixing_effect: Array  # by group, as is the next
    area_effect: Array
    both_tags_effect: Array  # on the logit of reporting, for a fish with two low-reward tags
    log_loss_rate: Array
    log_loss_shape: Array


class Fates(NamedTuple):
    """Mortality and expected recaptures. The last two axes are year since release and group."""

    f: Array  # the F and M that the fish meet in that year
    m: Array
    low_reporting: Array  # by fate
    log_chances: Array  # by reward and fate, that a survivor of tagging is reported
    expected: Array  # the recaptures


class Groups(NamedTuple):
    """Fish of one experiment, area, month and age. Groups run along the last axis."""

    survivors: Array  # fish that survive tagging, by reward and fate
    fishing: Array  # by year since release, the share of that year's F that they meet
    living: Array  # the same share of its M
    is_followed: Array
    high_reward_reporting: Array

    def fates(self, rates: Rates) -> Fates:
        """The expected recaptures, from the catch equation, then tag loss, and then reporting."""
        years = len(self.living)
        earlier, is_first = np.tri(years, k=-1), np.eye(years, 1)
        log_f = rates.log_f + rates.area_effect + is_first * rates.mixing_effect
        log_f += jnp.log(self.fishing)
        f, m = jnp.exp(log_f), self.living * jnp.exp(rates.log_m)
        z = f + m
        caught = log_f + jnp.log(-jnp.expm1(-z) / z) - earlier @ z

        at_liberty = earlier @ self.living + _MOMENTS * self.living
        log_kept = log_retention(at_liberty, rates.log_loss_rate, rates.log_loss_shape)[:, None]
        ways = jnp.where(_HAS_LOST_ONE, -2 * jnp.expm1(log_kept), 1)
        tags = jnp.log((jnp.exp(_KEPT * log_kept) * ways).mean(axis=0))
        low = 1 / (1 + jnp.exp(-rates.logit_reporting - (_KEPT - 1) * rates.both_tags_effect))
        reported = jnp.where(_IS_LOW, jnp.log(low), jnp.log(self.high_reward_reporting))
        log_chances = caught + tags + reported
        expected = self.is_followed * self.survivors[:, :, None] * jnp.exp(log_chances)
        return Fates(f, m, low, log_chances, expected)


def log_retention(years: Array, log_rate: Array, log_shape: Array) -> Array:
    """The log probability that a tag is kept, by Kirkwood's gamma model of shedding rates."""
    return -jnp.exp(log_shape) * jnp.log1p(years * jnp.exp(log_rate - log_shape))
