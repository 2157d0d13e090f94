"""Reparameterisations that make a posterior easy to sample: no bounds, and straight ridges."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Floats, Mask
from assess.inference.parameters import Parameters
from assess.inference.penalised import Evaluation
from assess.inference.quasi_newton import minimise
from warehouse.errors import OtolithError

# How far inside a bound the search for the mode starts, as a share of the range.
INSET = 0.02
DIFFERENCE_STEP = 1e-5
# No direction is given an sd above 3 on the logit scale, where a flat prior has 1.8.
LEAST_CURVATURE = 0.1
# Over an sd this wide, the logistic map is far from straight.
BENT_SD = 0.3


class Unbounded:
    """The negative log posterior of the free parameters, with bounded ones on a logit scale."""

    def __init__(
        self, cost: Callable[[Array], Array], parameters: Parameters, fitted: Floats
    ) -> None:
        lower, upper = parameters.column("lower"), parameters.column("upper")
        self._cost, self._fitted, self.free = cost, fitted, np.flatnonzero(lower < upper)
        lower, upper = lower[self.free], upper[self.free]
        self.is_bounded = np.isfinite(lower)
        assert (self.is_bounded == np.isfinite(upper)).all(), "a parameter has both bounds or none"
        self.is_log_rate = parameters.column("is_log_rate")[self.free] > 0
        self._lower, self._range = np.where(self.is_bounded, [lower, upper - lower], [[0], [1]])
        share = np.clip((fitted[self.free] - self._lower) / self._range, INSET, 1 - INSET)
        self._start = np.where(self.is_bounded, np.log(share / (1 - share)), fitted[self.free])
        self._with_gradient = jax.jit(jax.value_and_grad(self.cost))

    def free_parameters(self, place: Array) -> Array:
        """The free parameters on their own scale, at a point of the unbounded coordinates."""
        return jnp.where(self.is_bounded, self._lower + self._range * jax.nn.sigmoid(place), place)

    def parameters(self, place: Array) -> Array:
        """All the model's parameters, fixed ones too, at a point of the unbounded coordinates."""
        return jnp.asarray(self._fitted).at[self.free].set(self.free_parameters(place))

    def cost(self, place: Array) -> Array:
        """The negative log posterior density, with the Jacobian of the logistic map."""
        stretch = jax.nn.log_sigmoid(place) + jax.nn.log_sigmoid(-place)
        return self._cost(self.parameters(place)) - stretch @ self.is_bounded.astype(float)

    def near(self, known: Evaluation | None, parameters: Floats) -> Evaluation | None:
        return Evaluation.if_finite(parameters, *self._with_gradient(parameters))

    def wants_guess(self, evaluations: int, since_last: int) -> bool:
        return False

    def guess_hessian(self, point: Evaluation) -> Floats:
        shifts = DIFFERENCE_STEP * np.eye(len(point.parameters))
        ahead = np.array([self._with_gradient(point.parameters + shift)[1] for shift in shifts])
        rows = np.where(np.isfinite(ahead), ahead - point.gradient, 0) / DIFFERENCE_STEP
        symmetric: Floats = (rows + rows.T) / 2
        return symmetric

    def hessian(self, point: Evaluation, wanted: Mask) -> Floats:
        return self.guess_hessian(point)

    def mode(self) -> Evaluation:
        """The posterior mode in these coordinates, where even an estimate on a bound is inside."""
        start = self.near(None, self._start)
        if start is None:
            raise OtolithError("The run's posterior density is not finite near its estimates.")
        far = np.full(len(self._start), np.inf)
        return minimise(self, start, -far, far, 200, roughly=True).point


class Straightened:
    """The unbounded coordinates, centred on the mode and sheared. The shear's Jacobian is one.

    Other parameters make up for a rate in proportion to the rate, and not to its logarithm, and
    likewise for a bounded parameter and its logit. That bends a ridge, and the shear unbends it.
    """

    def __init__(self, unbounded: Unbounded) -> None:
        self._unbounded, self.mode = unbounded, unbounded.mode()
        values, vectors = np.linalg.eigh(unbounded.guess_hessian(self.mode))
        values = np.maximum(np.abs(values), LEAST_CURVATURE)
        self.root = vectors / np.sqrt(values)  # a square root of the inverse Hessian
        hessian = (vectors * values) @ vectors.T
        is_wide = np.linalg.norm(self.root, axis=1) > BENT_SD
        is_bent = unbounded.is_log_rate | (unbounded.is_bounded & is_wide)
        self._bent, rest = np.flatnonzero(is_bent), np.flatnonzero(~is_bent)
        self._pull = np.zeros((len(is_bent), len(self._bent)))
        self._pull[rest] = -np.linalg.solve(
            hessian[np.ix_(rest, rest)], hessian[np.ix_(rest, self._bent)]
        )
        centre = self.mode.parameters
        self._level, self._slope = jax.jvp(self._unlogged, (centre,), (np.ones(len(centre)),))

    def _unlogged(self, place: Array) -> Array:
        values = self._unbounded.free_parameters(place)[self._bent]
        return jnp.where(self._unbounded.is_log_rate[self._bent], jnp.exp(values), values)

    def _unbounded_point(self, shift: Array) -> Array:
        place = self.mode.parameters + shift
        bend = (self._unlogged(place) - self._level) / self._slope - shift[self._bent]
        return place + self._pull @ bend

    def parameters(self, shift: Array) -> Array:
        """The model's parameters at some shift from the mode."""
        return self._unbounded.parameters(self._unbounded_point(shift))

    def cost(self, shift: Array) -> Array:
        """The negative log posterior density at some shift from the mode."""
        return self._unbounded.cost(self._unbounded_point(shift))
