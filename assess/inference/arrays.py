"""A model as a tree of frozen dataclasses and tuples, split into its arrays and structure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warehouse.array_types import Floats as Floats
from warehouse.array_types import Ints as Ints
from warehouse.array_types import Mask as Mask

# NumPy's while a model is built, and JAX's while it is compiled.
Array = Any
Estimates = dict[str, tuple[Floats, Floats]]  # by name, values and their standard errors

Tree = TypeVar("Tree")


@dataclass(frozen=True)
class ByBlock:
    """Data with one row for each block. A model's methods see the row of their own block."""

    rows: NDArray[Any]


def by_block(rows: ArrayLike) -> ByBlock:
    """Mark data as having one row for each block. A mask becomes ones and zeros."""
    values = np.asarray(rows)
    return ByBlock(values.astype(float) if values.dtype == bool else values)


def leaves(tree: Any) -> list[ByBlock | NDArray[Any]]:
    """The data of a tree, in the order of its fields."""
    if isinstance(tree, ByBlock | np.ndarray):
        return [tree]
    if isinstance(tree, float):
        return [np.asarray(tree)]
    return [leaf for branch in _branches(tree) for leaf in leaves(branch)]


def values_of(leaf: ByBlock | NDArray[Any]) -> NDArray[Any]:
    """The array of a leaf."""
    return leaf.rows if isinstance(leaf, ByBlock) else leaf


def _branches(tree: Any) -> list[Any]:
    if is_dataclass(tree):
        return [getattr(tree, each.name) for each in fields(tree)]
    return list(tree) if isinstance(tree, tuple) else []


def with_leaves(tree: Tree, values: Sequence[Any]) -> Tree:
    """The tree with other data in place of its own."""

    def rebuilt(node: Any, remaining: Iterator[Any]) -> Any:
        if isinstance(node, ByBlock | np.ndarray | float):
            return next(remaining)
        if is_dataclass(node) and not isinstance(node, type):
            parts = {x.name: rebuilt(getattr(node, x.name), remaining) for x in fields(node)}
            return replace(node, **parts)
        if isinstance(node, tuple):
            return getattr(node, "_make", tuple)([rebuilt(each, remaining) for each in node])
        return node

    result: Tree = rebuilt(tree, iter(values))
    return result


def cache_key(tree: Any, sizes: object) -> tuple[str, set[type]]:
    """The description and the classes under which a model's compiled code is cached."""
    return f"{structure(tree)} {sizes}", classes(tree)


def structure(tree: Any) -> str:
    """All of a tree that compiled code depends on: its classes, flags, counts and shapes."""

    def shape(leaf: ByBlock | NDArray[Any]) -> str:
        if isinstance(leaf, ByBlock):
            return f"by block {shape(leaf.rows)}"
        return f"{leaf.dtype}{leaf.shape}"

    return repr(with_leaves(tree, [shape(leaf) for leaf in leaves(tree)]))


def classes(tree: Any) -> set[type]:
    """The dataclasses that a tree is made of."""
    own = {type(tree)} if is_dataclass(tree) else set()
    return own.union(*map(classes, _branches(tree)))
