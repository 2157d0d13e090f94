"""What a mixed model provides, and the four compiled functions that are made from it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax.stages import Lowered

from assess.inference.arrays import Array, ByBlock, Floats, classes, leaves, structure, with_leaves
from assess.inference.banded import Chain
from assess.inference.compile_cache import compiled


class Window(NamedTuple):
    """The states that one block's term can see."""

    own: Array
    carried: Array  # the first states of the block before, and on into earlier blocks
    shared: Array


class MixedModel(Protocol):
    """A frozen dataclass, or a tree of them. Arrays and floats in it are data, and may change
    without compiling again; any other field is structure."""

    def term(self, states: Window, parameters: Array) -> Array:
        """One block's part of the negative log density of the data and the states."""

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """One block's derived quantities."""


class Kernels:
    """A model's derivatives for all blocks at once, on NumPy arrays."""

    def __init__(self, model: MixedModel, chain: Chain, parameter_count: int) -> None:
        self._model, self._chain = model, chain
        data = leaves(model)
        self._axes = [0 if isinstance(each, ByBlock) else None for each in data]
        self._data = jax.device_put([x.rows if isinstance(x, ByBlock) else x for x in data])
        windows, parameters = np.zeros(chain.places.shape), np.zeros(parameter_count)
        covariances = np.zeros((*chain.places.shape, chain.width + chain.shared))

        def lowered(function: Callable[..., Any], *more: Floats) -> Callable[[], Lowered]:
            return lambda: jax.jit(function).lower(self._data, windows, parameters, *more)

        # The slowest to compile comes first.
        functions = {
            "trace": lowered(self._trace, covariances),
            "curvature": lowered(self._curvature),
            "cross": lowered(self._cross),
            "report": lowered(self._report),
        }
        sizes = (chain.blocks, chain.own, chain.carried, chain.shared, parameter_count)
        self._code = compiled(f"{structure(model)} {sizes}", classes(model), functions)

    def _run(self, name: str, states: Floats, *arguments: Floats) -> Any:
        return self._code[name](self._data, states[self._chain.places], *arguments)

    def curvature(self, states: Floats, parameters: Floats) -> tuple[float, Floats, Floats]:
        """The joint objective, its gradient in the states, and each window's Hessian."""
        value, gradients, hessians = map(np.asarray, self._run("curvature", states, parameters))
        return float(value), self._chain.gather(gradients), hessians

    def trace(
        self, states: Floats, parameters: Floats, covariances: Floats
    ) -> tuple[Floats, Floats]:
        """The gradients of half the Hessian's log determinant, in the states and parameters."""
        by_window, by_parameter = map(
            np.asarray, self._run("trace", states, parameters, covariances)
        )
        return self._chain.gather(by_window), by_parameter

    def cross(self, states: Floats, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The joint objective's gradient in the parameters, and that gradient's derivatives in
        the states and in the parameters."""
        gradient, by_window, second = map(np.asarray, self._run("cross", states, parameters))
        return gradient, self._chain.gather(by_window), second

    def report(self, states: Floats, parameters: Floats) -> dict[str, tuple[Floats, Floats]]:
        """Each derived quantity, with its derivatives in the window and then the parameters."""
        values, slopes = self._run("report", states, parameters)
        return {name: (np.asarray(values[name]), np.asarray(slopes[name])) for name in values}

    def _each_block(self, method: str, data: list[Array], windows: Array, parameters: Array) -> Any:
        def one(rows: list[Array], window: Array) -> Any:
            own, width = self._chain.own, self._chain.width
            states = Window(window[:own], window[own:width], window[width:])
            return getattr(with_leaves(self._model, rows), method)(states, parameters)

        return jax.vmap(one, in_axes=(self._axes, 0))(data, windows)

    def _total(self, data: list[Array], windows: Array, parameters: Array) -> Array:
        return self._each_block("term", data, windows, parameters).sum()

    def _curvature(self, data: list[Array], windows: Array, parameters: Array) -> Any:
        # Terms are separate, so one direction in every window at once gives a row of each Hessian.
        def along(direction: Array) -> Any:
            function = jax.value_and_grad(lambda each: self._total(data, each, parameters))
            (value, gradients), (_, rows) = jax.jvp(
                function, (windows,), (jnp.broadcast_to(direction, windows.shape),)
            )
            return value, gradients, rows

        return jax.vmap(along, out_axes=(None, None, 1))(jnp.eye(windows.shape[1]))

    def _trace(self, data: list[Array], windows: Array, parameters: Array, spread: Array) -> Any:
        def half_trace(windows: Array, parameters: Array) -> Array:
            return (self._curvature(data, windows, parameters)[2] * spread).sum() / 2

        return jax.grad(half_trace, argnums=(0, 1))(windows, parameters)

    def _cross(self, data: list[Array], windows: Array, parameters: Array) -> Any:
        def gradients(parameters: Array) -> Any:
            both = jax.grad(partial(self._total, data), argnums=(0, 1))(windows, parameters)
            return both, both[1]

        (by_window, second), gradient = jax.jacfwd(gradients, has_aux=True)(parameters)
        return gradient, by_window, second

    def _report(self, data: list[Array], windows: Array, parameters: Array) -> Any:
        def moved(shift: Array) -> Any:
            size = windows.shape[1]
            values = self._each_block(
                "report", data, windows + shift[:size], parameters + shift[size:]
            )
            return values, values

        zero = jnp.zeros(windows.shape[1] + len(parameters))
        slopes, values = jax.jacfwd(moved, has_aux=True)(zero)
        return values, slopes
