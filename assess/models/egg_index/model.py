"""One part of the egg survey's delta model: presence or positive amount, over a Matérn field."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular
from jax.scipy.special import gammaln

from assess.inference.arrays import Array
from assess.inference.densities import Term
from assess.inference.kernels import Window

MEAN, LOG_RANGE, LOG_FIELD_SD, LOG_STATION_SD, LOG_SHAPE = range(5)
# So wide that each year's level is as good as free, and is still finite with no egg at all.
LEVEL_SD = 3.0
LOG_SHAPE_SD = 1.5
TAIL = -float(np.log(0.05))
# Keeps two stations in one place from making the field's covariance singular.
NUGGET = 1e-6
_STEP = 0.25
_NODES = np.cosh(_STEP * (np.arange(64) + 0.5))


def matern(distance: Array, range_km: Array) -> Array:
    """The Matérn correlation of smoothness one, x K1(x), which is about 0.14 at the range.

    JAX has no Bessel K, and the midpoint rule on its integral converges exponentially.
    """
    x = np.sqrt(8) * jnp.where(distance > 0, distance, 1) / range_km
    integral = _STEP * (jnp.exp(-x[..., None] * _NODES) * _NODES).sum(axis=-1)
    return jnp.where(distance > 0, x * integral, 1)


@dataclass(frozen=True)
class EggField:
    """A spatial model of eggs. A pass's states are its level plus its field at each station.

    Station effects are shared and random, so a station that never had an egg has an estimate.
    """

    is_presence: bool
    values: Array  # one or zero, or the amount
    is_seen: Array
    is_first: Array  # the pass that counts the station effects and the priors
    distance_km: Array
    usual_mean: float
    least_range_km: float
    most_field_sd: float
    most_station_sd: float

    def process_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a pass's field, and once of the stations and parameters."""
        correlation = matern(self.distance_km, jnp.exp(parameters[LOG_RANGE]))
        correlation += NUGGET * jnp.eye(len(correlation))
        root = jnp.linalg.cholesky(
            jnp.exp(2 * parameters[LOG_FIELD_SD]) * correlation + LEVEL_SD**2
        )
        # Inverted once for all blocks and directions, which then need only a product.
        scaled = solve_triangular(root, jnp.eye(len(root)), lower=True) @ states.own
        field = Term(scaled, jnp.log(root.diagonal()), 1).costs().sum()
        log_sd = parameters[LOG_STATION_SD]
        stations = Term(states.shared * jnp.exp(-log_sd), log_sd, 1).costs().sum()
        return field + self.is_first * (stations + self._priors(parameters))

    def _priors(self, parameters: Array) -> Array:
        """The negative log prior (penalised complexity): each sd, and 1 / range, is exponential."""
        log_ratios = jnp.stack(
            [
                jnp.log(self.least_range_km) - parameters[LOG_RANGE],
                parameters[LOG_FIELD_SD] - jnp.log(self.most_field_sd),
                parameters[LOG_STATION_SD] - jnp.log(self.most_station_sd),
            ]
        )
        cost = (TAIL * jnp.exp(log_ratios) - log_ratios).sum()
        cost += ((parameters[MEAN] - self.usual_mean) / LEVEL_SD) ** 2 / 2
        return cost if self.is_presence else cost + (parameters[LOG_SHAPE] / LOG_SHAPE_SD) ** 2 / 2

    def own_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a pass's stations: Bernoulli, or gamma."""
        linear = self.report(states, parameters)["linear"]
        if self.is_presence:
            return self.is_seen @ (jax.nn.softplus(linear) - self.values * linear)
        shape = jnp.exp(parameters[LOG_SHAPE])
        log_scaled = jnp.log(self.values) - linear + parameters[LOG_SHAPE]
        each = jnp.exp(log_scaled) - shape * log_scaled + gammaln(shape) + jnp.log(self.values)
        return self.is_seen @ each

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """The logit of presence, or the log of the mean amount."""
        return {"linear": parameters[MEAN] + states.own + states.shared}
