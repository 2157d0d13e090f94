"""Gradients with respect to a model's data, of which the integer indices have none."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from assess.inference.arrays import Array


def slopes_in_floats(function: Callable[[list[Array]], Array], data: list[Array]) -> list[Array]:
    """A function's gradient in each of its arrays, with zeros for those that are not floats."""
    slopes = jax.grad(function, allow_int=True)(data)
    return [
        slope if jnp.issubdtype(each.dtype, jnp.floating) else jnp.zeros(each.shape)
        for each, slope in zip(data, slopes, strict=True)
    ]
