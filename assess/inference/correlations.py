"""Correlations within a block's errors. Each whitens them by its lower Cholesky factor.

The methods take NumPy's arrays as well as JAX's, so that simulation needs no compiling.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Ints, Mask, by_block

# The parameters of the gaps between an error and the one before it; None starts a new family.
Gaps = Sequence[int] | None


def _patterns(is_seen: Mask) -> Mask:
    """The blocks' patterns of observed errors, or only one if it serves all, which is faster."""
    seen = is_seen[is_seen.any(axis=1)]
    return seen[:1] if len(seen) and (seen == seen[0]).all() else is_seen


def _data(rows: Array, is_seen: Mask) -> Array:
    return by_block(rows) if len(rows) == len(is_seen) else rows[0]


@dataclass(frozen=True)
class Correlation:
    """AR(1): two errors correlate by the product of the correlations of the gaps between them.

    So each is conditioned on the last one seen before it.
    """

    place: Array  # for each error, the indices of the correlations of the gaps back to that one
    previous: Array  # picks out the error that each is conditioned on
    distance: Array  # how many gaps have each correlation; zero where there is none

    @classmethod
    def among(cls, is_seen: Mask, places: Ints, families: Array, positions: Ints) -> Self:
        """The AR(1) structure in which errors of one family have the correlation rho ** distance.

        The distance is between `positions`. An error with a negative `places` entry is independent.
        """
        gaps: list[Gaps] = [None] * len(places)
        for before, now in pairwise(np.flatnonzero(places >= 0).tolist()):
            if families[before] == families[now]:
                gaps[before + 1 : now] = [()] * (now - before - 1)
                gaps[now] = [int(places[now])] * int(positions[now] - positions[before])
        return cls.across(is_seen & (places >= 0), gaps)

    @classmethod
    def across(cls, is_seen: Mask, gaps: Sequence[Gaps]) -> Self:
        """The correlation of the errors that `is_seen` marks, as blocks by errors."""
        patterns, crossed = _patterns(is_seen), {}
        previous = np.zeros((*patterns.shape, len(gaps)))
        for block, row in enumerate(patterns):
            for before, now in pairwise(np.flatnonzero(row).tolist()):
                if None not in (between := gaps[before + 1 : now + 1]):
                    previous[block, now, before] = 1
                    crossed[block, now] = Counter(place for gap in between for place in gap or ())
        most = max(map(len, crossed.values()), default=1)
        places, distances = np.zeros((2, *patterns.shape, most), dtype=int)
        for cell, own in crossed.items():
            places[cell][: len(own)], distances[cell][: len(own)] = list(own), list(own.values())
        return cls(*(_data(each, is_seen) for each in (places, previous, distances)))

    def whitened(self, scaled: Array, parameters: Array) -> tuple[Array, Array]:
        """Errors of unit sd, along the last axis, made independent; and each one's log sd given
        those before it."""
        xp, kept = parameters.__array_namespace__(), self.previous.sum(axis=-1)
        columns = (each.reshape(len(kept), -1).T for each in (self.place, self.distance))
        for place, distance in zip(*columns, strict=True):
            rho = xp.tanh(parameters[place])
            # A first power would have no second derivative at zero, which is a bound of rho.
            power = xp.where(distance > 1, rho ** xp.maximum(distance, 2), rho)
            kept = kept * xp.where(distance > 0, power, 1)
        log_sd = xp.log1p(-(kept**2)) / 2
        return (scaled - kept * (scaled @ self.previous.T)) * xp.exp(-log_sd), log_sd


@dataclass(frozen=True)
class CorrelationMatrix:
    """A correlation matrix among some members of a block's errors."""

    members: Array  # picks them out
    is_seen: Array
    places: Array

    @classmethod
    def among(cls, is_seen: Mask, columns: Ints, places: Ints) -> Self:
        """The correlation of some columns of the errors that `is_seen` marks."""
        patterns = _patterns(is_seen[:, columns]).astype(float)
        return cls(np.eye(is_seen.shape[1])[columns], _data(patterns, is_seen), places)

    def matrix(self, parameters: Array) -> Array:
        """The members' correlation matrix."""
        raise NotImplementedError

    def whitened(self, scaled: Array, parameters: Array) -> tuple[Array, Array]:
        """As `Correlation.whitened`."""
        xp, identity = parameters.__array_namespace__(), np.eye(len(self.members))
        is_pair = self.is_seen[:, None] * self.is_seen
        inverse = _inverse_factor(identity + is_pair * (self.matrix(parameters) - identity))
        change = self.members.T @ (inverse - identity) @ self.members
        return scaled + scaled @ change.T, -xp.log(xp.diagonal(inverse)) @ self.members


def _inverse_factor(matrix: Array) -> Array:
    """The inverse of a matrix's lower Cholesky factor.

    For JAX it is by plain elimination. JAX shares a batch of LAPACK calls among its threads and
    waits for them, so two such batches at once can take every thread, and hang.
    """
    if isinstance(matrix, np.ndarray):
        return np.linalg.inv(np.linalg.cholesky(matrix))

    def eliminated(rows: Array, masks: tuple[Array, Array]) -> tuple[Array, None]:
        is_pivot, is_below = masks
        column = rows[:, :size] @ is_pivot
        scale = (column @ is_pivot) ** -0.5
        multiples = is_below * column * scale**2 + is_pivot * (1 - scale)
        return rows - multiples[:, None] * (is_pivot @ rows), None

    size = len(matrix)
    masks = np.eye(size), np.tri(size, k=-1).T
    return jax.lax.scan(eliminated, jnp.hstack([matrix, np.eye(size)]), masks)[0][:, size:]


@dataclass(frozen=True)
class Equal(CorrelationMatrix):
    """One correlation between every pair. `places` is the index of its atanh."""

    def matrix(self, parameters: Array) -> Array:
        rho = parameters.__array_namespace__().tanh(parameters[self.places])
        return rho + (1 - rho) * np.eye(len(self.members))


@dataclass(frozen=True)
class Unstructured(CorrelationMatrix):
    """Any correlation: L L' scaled to a unit diagonal, where L is unit lower-triangular.

    `places` is a matrix of the indices of L's entries, of which those below the diagonal count.
    """

    def matrix(self, parameters: Array) -> Array:
        size = len(self.members)
        factor = np.eye(size) + np.tri(size, k=-1) * parameters[self.places]
        factor = factor * (factor**2).sum(axis=1, keepdims=True) ** -0.5
        return factor @ factor.T


@dataclass(frozen=True)
class PartlyGiven(CorrelationMatrix):
    """Errors that are each the sum of two parts: one whose covariance is given, and an independent
    one whose log sd is the parameter at `places`."""

    given: Array  # the covariance of the given parts
    has_estimated: Array  # which errors have the second part; all must have one of the two

    def matrix(self, parameters: Array) -> Array:
        xp = parameters.__array_namespace__()
        estimated = self.has_estimated * xp.exp(2 * parameters[self.places])
        covariance = self.given + estimated * np.eye(len(self.members))
        scale = xp.diagonal(covariance) ** -0.5
        return covariance * scale * scale[:, None]
