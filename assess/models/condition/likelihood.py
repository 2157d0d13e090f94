"""The likelihood of a year's fish, with the random effect of each fishing set integrated out."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from assess.inference.arrays import Array
from assess.inference.densities import HALF_LOG_TWO_PI


class Sets(NamedTuple):
    """A year's fishing sets (hauls), as sufficient statistics. An empty slot adds nothing."""

    in_month: Array  # sets by months, with a one in each set's own
    counts: Array  # sets by length groups
    means: Array
    squares: Array  # the sum of squares of the fish about the mean of their set and group

    def cost(self, mean: Array, log_sd: Array, set_variance: Array) -> Array:
        """The negative log density, given months by groups of means and a log sd by month."""
        return _cost(self, jnp.column_stack([mean, log_sd, jnp.full(len(log_sd), set_variance)]))


def _plain_cost(sets: Sets, by_month: Array) -> Array:
    by_set = sets.in_month @ by_month
    errors, log_sd, set_variance = sets.means - by_set[:, :-2], by_set[:, -2], by_set[:, -1]
    fish, precision = sets.counts.sum(axis=1), jnp.exp(-2 * log_sd)
    ratio = set_variance * precision
    squares = sets.squares + (sets.counts * errors**2).sum(axis=1)
    of_the_set = (sets.counts * errors).sum(axis=1) ** 2 * ratio / (1 + fish * ratio)
    spread = fish * (log_sd + HALF_LOG_TWO_PI) + jnp.log1p(fish * ratio) / 2
    return (spread + precision * (squares - of_the_set) / 2).sum()


# The engine builds a Hessian from one direction for each of a year's states. No set spans two
# months, so these rules move all the months at once, and go through the sets a twelfth as often.
# They take the sets as constants, and so give no derivatives in the data.
@jax.custom_jvp
def _cost(sets: Sets, by_month: Array) -> Array:
    return _plain_cost(sets, by_month)


@jax.custom_jvp
def _gradient(sets: Sets, by_month: Array) -> Array:
    return jax.grad(_plain_cost, argnums=1)(sets, by_month)


@_cost.defjvp
def _cost_along(point: tuple[Sets, Array], change: tuple[Sets, Array]) -> tuple[Array, Array]:
    return _cost(*point), (_gradient(*point) * change[1]).sum()


@_gradient.defjvp
def _gradient_along(point: tuple[Sets, Array], change: tuple[Sets, Array]) -> tuple[Array, Array]:
    sets, by_month = point

    def moved(shift: Array) -> Array:
        return jax.grad(_plain_cost, argnums=1)(sets, by_month + shift)

    hessians = jax.jacfwd(moved)(jnp.zeros(by_month.shape[1]))
    return _gradient(*point), jnp.einsum("mij,mj->mi", hessians, change[1])
