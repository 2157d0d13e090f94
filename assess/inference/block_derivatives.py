"""The derivatives of a batch of a mixed model's blocks, as JAX functions to be compiled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax.extend.core import jaxpr_as_fun

from assess.inference.arrays import Array, ByBlock, leaves, with_leaves
from assess.inference.banded import Chain
from assess.inference.data_gradient import slopes_in_floats
from assess.inference.padding import PaddedVector

Batch = tuple[list[Array], Array]  # the model's data, and each block's weight in the objective
PROCESS, OWN, OWN_HESSIAN = "process_cost", "own_cost", "own_hessian"


class Window(NamedTuple):
    """The states (random effects) that one block's term of the likelihood depends on."""

    own: Array
    carried: Array  # the first states of the block before, and on into earlier blocks
    shared: Array


class _Quadrants(NamedTuple):
    """Symmetric matrices by window, split between the carried states and the rest."""

    rest: Array
    between: Array  # carried by rest
    carried: Array


@dataclass(frozen=True)
class BlockDerivatives:
    """The functions behind `Kernels`. Each takes a batch, its windows and the parameters first.

    The carried states are differentiated apart from the rest (own and shared), since most of a
    model depends on only one of the two, and JAX skips what a direction cannot move.
    """

    model: Any
    chain: Chain
    is_padded: bool
    _traced: list[Any] = field(default_factory=list)

    def _split(self, array: Array, axis: int = 1) -> tuple[Array, Array]:
        """An axis of windows as the rest, and the carried states."""
        own, carried, shared = jnp.split(array, [self.chain.own, self.chain.width], axis)
        return jnp.concatenate([own, shared], axis), carried

    def _joined(self, rest: Array, carried: Array, axis: int = 1) -> Array:
        own, shared = jnp.split(rest, [self.chain.own], axis)
        return jnp.concatenate([own, carried, shared], axis)

    def each_block(
        self, method: str, batch: Batch, rest: Array, carried: Array, parameters: Array
    ) -> Any:
        """A method of the model, for each block. One named `own_...` gets no carried states."""
        seen = PaddedVector(parameters) if self.is_padded else parameters
        own = self.chain.own

        def one(rows: list[Array], rest: Array, carried: Array) -> Any:
            states = Window(rest[:own], carried, rest[own:])
            return getattr(with_leaves(self.model, rows), method)(states, seen)

        axes = [0 if isinstance(each, ByBlock) else None for each in leaves(self.model)]
        carried = carried[:, :0] if method.startswith("own_") else carried
        return jax.vmap(one, in_axes=(axes, 0, 0))(batch[0], rest, carried)

    def _cost(self, methods: Sequence[str], batch: Batch, *arguments: Array) -> Array:
        return (sum(self.each_block(name, batch, *arguments) for name in methods) * batch[1]).sum()

    def total(self, batch: Batch, windows: Array, parameters: Array) -> Array:
        """The objective."""
        return self._cost((PROCESS, OWN), batch, *self._split(windows), parameters)

    def first_order(self, batch: Batch, windows: Array, parameters: Array) -> Any:
        """The objective's gradients in the windows and in the parameters, and the report."""
        report = self.each_block("report", batch, *self._split(windows), parameters)
        return jax.grad(self.total, argnums=(1, 2))(batch, windows, parameters), report

    def undifferentiated(
        self, methods: list[str], batch: Batch, windows: Array, parameters: Array
    ) -> Any:
        """All that the derivatives ask of the model, and some further methods of it."""
        names = [x for x in (PROCESS, OWN, OWN_HESSIAN) if hasattr(self.model, x)] + methods
        return [self.each_block(name, batch, *self._split(windows), parameters) for name in names]

    def curvature(self, batch: Batch, windows: Array, parameters: Array) -> Any:
        """The objective, and its gradient and Hessian in each window."""
        value, gradients, hessians = self._derivatives(batch, windows, parameters)
        rest = self._joined(hessians.rest, hessians.between.mT, 2)
        carried = self._joined(hessians.between, hessians.carried, 2)
        return value, gradients, self._joined(rest, carried)

    def _derivatives(self, *arguments: Any) -> tuple[Array, Array, _Quadrants]:
        # Tracing is slow, and `slopes` differentiates this on arguments of the same shapes.
        if not self._traced:
            self._traced.append(jax.make_jaxpr(self._differentiated)(*arguments))
        value, gradients, *hessians = jaxpr_as_fun(self._traced[0])(*jax.tree.leaves(arguments))
        return value, gradients, _Quadrants(*hessians)

    def _differentiated(self, batch: Batch, windows: Array, parameters: Array) -> Any:
        rest, carried = self._split(windows)
        is_given = hasattr(self.model, OWN_HESSIAN)

        def in_rest(methods: Sequence[str], rest: Array) -> Any:
            return jax.value_and_grad(self._cost, 2)(methods, batch, rest, carried, parameters)

        def in_both(carried: Array) -> Any:
            return jax.grad(self._cost, (2, 3))([PROCESS], batch, rest, carried, parameters)

        methods = [PROCESS] if is_given else [PROCESS, OWN]
        (value, by_rest), (_, square) = _along_each_state(partial(in_rest, methods), rest)
        if is_given:
            own_value, own_gradients = in_rest([OWN], rest)
            given = self.each_block(OWN_HESSIAN, batch, rest, carried, parameters)
            value, by_rest = value + own_value, by_rest + own_gradients
            square += given * batch[1][:, None, None]
        (_, by_carried), others = _along_each_state(in_both, carried)
        return value, self._joined(by_rest, by_carried), _Quadrants(square, *others)

    def _lagrangian(
        self,
        batch: Batch,
        windows: Array,
        parameters: Array,
        spread: Array,
        multipliers: Array,
        share: Array = 1.0,
    ) -> Array:
        value, gradients, hessians = self._derivatives(batch, windows, parameters)
        rest, carried = self._split(spread)
        weights = _Quadrants(self._split(rest, 2)[0], *self._split(carried, 2))
        # With the inverse held still, this trace has the log determinant's gradient.
        sums = _Quadrants(*((x * y).sum() for x, y in zip(hessians, weights, strict=True)))
        half_trace = sums.between + (sums.rest + sums.carried) / 2
        return share * (value + half_trace) - (gradients * multipliers).sum()

    def slopes(self, *arguments: Array) -> Any:
        """The Lagrangian's gradients in the windows and in the parameters."""
        return jax.grad(self._lagrangian, argnums=(1, 2))(*arguments)

    def data_slopes(self, batch: Batch, *others: Array) -> Any:
        """The Lagrangian's gradient in each data array."""
        return slopes_in_floats(lambda data: self._lagrangian((data, batch[1]), *others), batch[0])

    def cross(self, batch: Batch, windows: Array, parameters: Array, directions: Array) -> Any:
        """How the objective's gradients change along each direction of the parameters."""

        def gradients(parameters: Array) -> Any:
            return jax.grad(self.total, argnums=(1, 2))(batch, windows, parameters)

        def along(direction: Array) -> Any:
            return jax.jvp(gradients, (parameters,), (direction,))[1]

        return jax.vmap(along, out_axes=-1)(directions)

    def linearised(
        self, method: str, batch: Batch, windows: Array, parameters: Array, directions: Array
    ) -> Any:
        """A method's values, and their changes along each direction of window and parameters."""

        def moved(shift: Array) -> Any:
            size = windows.shape[1]
            states = self._split(windows + shift[:size])
            return self.each_block(method, batch, *states, parameters + shift[size:])

        def along(direction: Array) -> Any:
            return jax.jvp(moved, (jnp.zeros(len(direction)),), (direction,))

        return jax.vmap(along, out_axes=(None, -1))(directions)


def _along_each_state(function: Callable[[Array], Any], states: Array) -> Any:
    """A function's values, and their changes along each state, which lie on the second axis.

    Blocks are separate, so one direction in every window at once gives a row of each Hessian.
    """

    def along(direction: Array) -> Any:
        return jax.jvp(function, (states,), (jnp.broadcast_to(direction, states.shape),))

    values, changes = jax.vmap(along, out_axes=(None, 0))(jnp.eye(states.shape[1]))
    return values, [jnp.moveaxis(each, 0, min(each.ndim - 1, 1)) for each in changes]
