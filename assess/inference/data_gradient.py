"""Derivatives with respect to a model's data, of which the integer indices have none."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Floats, cache_key, leaves, values_of
from assess.inference.compile_cache import compiled

# Changes to some of a model's data arrays, by the array's place among its `leaves`. The first axis
# of each runs over the same directions.
Directions = dict[int, Floats]
DIRECTIONS_AT_A_TIME = 32


def slopes_in_floats(function: Callable[[list[Array]], Array], data: list[Array]) -> list[Array]:
    """A function's gradient in each of its arrays, with zeros for those that are not floats."""
    slopes = jax.grad(function, allow_int=True)(data)
    return [
        slope if jnp.issubdtype(each.dtype, jnp.floating) else jnp.zeros(each.shape)
        for each, slope in zip(data, slopes, strict=True)
    ]


def along_data(
    function: Callable[..., Any],
    model: Any,
    arguments: Sequence[Floats],
    sets: Sequence[Directions],
    description: str,
) -> list[Any]:
    """How `function(data, *arguments)` changes along each set of directions of a model's data.

    Each of its arrays gains the directions as a first axis. `description` names the compiled code.
    """
    data = jax.device_put([values_of(leaf) for leaf in leaves(model)])
    moved = sorted({place for directions in sets for place in directions})

    def along(data: list[Array], arguments: Sequence[Array], changes: list[Array]) -> Any:
        def of_moved(arrays: list[Array]) -> Any:
            new = dict(zip(moved, arrays, strict=True))
            return function([new.get(place, x) for place, x in enumerate(data)], *arguments)

        start = [data[place] for place in moved]
        return jax.vmap(lambda change: jax.jvp(of_moved, (start,), (change,))[1])(changes)

    def batch(directions: Directions, first: int) -> list[Floats]:
        changes = {place: np.zeros((DIRECTIONS_AT_A_TIME, *data[place].shape)) for place in moved}
        for place, rows in directions.items():
            changes[place][: len(rows) - first] = rows[first : first + DIRECTIONS_AT_A_TIME]
        return list(changes.values())

    key = cache_key(model, f"{description} {moved} {[each.shape for each in arguments]}")
    lowered = {"along": lambda: jax.jit(along).lower(data, arguments, batch({}, 0))}
    code = compiled(*key, lowered)["along"]

    def of_set(directions: Directions) -> Any:
        count = len(next(iter(directions.values())))
        firsts = range(0, count, DIRECTIONS_AT_A_TIME)
        parts = [jax.device_get(code(data, arguments, batch(directions, x))) for x in firsts]
        return jax.tree.map(lambda *each: np.concatenate(each)[:count], *parts)

    return [of_set(directions) for directions in sets]
