"""Negative log densities that mixed models are built from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient
from jax.scipy.special import log_ndtr

from assess.inference.arrays import Array, Floats, Ints, Mask, by_block, values_of

Tie = tuple[int, int, float, float]

HALF_LOG_TWO_PI = float(np.log(2 * np.pi)) / 2


class Term(NamedTuple):
    """Independent standardised errors, the log of each one's sd, and which are observed."""

    scaled: Array
    log_sd: Array
    is_seen: Array

    def costs(self) -> Array:
        """The negative log density of each error; zero for one that is not observed."""
        return self.is_seen * (self.scaled**2 / 2 + (self.log_sd + HALF_LOG_TWO_PI))


@dataclass(frozen=True)
class Correlation:
    """AR(1) between neighbouring errors: each is conditioned on the last one seen before it."""

    place: Array  # the index of each error's correlation among the parameters
    previous: Array  # picks out the error that each is conditioned on
    distance: Array  # to that error; zero where there is none

    @classmethod
    def among(cls, is_seen: Mask, places: Ints, families: Array, positions: Ints) -> Self:
        """The AR(1) structure in which errors of one family have the correlation rho ** distance.

        The distance is between `positions`. An error with a negative `places` entry is independent.

        Those whose correlation has a negative place are independent.
        """
        # Blocks in which nothing is seen can take any pattern, and one pattern is faster.
        patterns = is_seen[is_seen.any(axis=1)]
        is_constant = len(patterns) > 0 and bool((patterns == patterns[0]).all())
        seen = patterns[:1] if is_constant else is_seen
        previous = np.zeros((*seen.shape, len(places)))
        for block, row in enumerate(seen):
            for family in set(families):
                chain = np.flatnonzero(row & (families == family) & (places >= 0))
                previous[block, chain[1:], chain[:-1]] = 1
        distance = ((positions - previous @ positions) * previous.sum(axis=-1)).astype(int)
        if is_constant:
            return cls(np.maximum(places, 0), previous[0], distance[0])
        return cls(np.maximum(places, 0), by_block(previous), by_block(distance))


@dataclass(frozen=True)
class NormalErrors:
    """A block's vector of normal errors, of which only the observed (`is_seen`) count."""

    is_seen: Array
    sd_place: Array  # the index of each error's log sd among the parameters
    correlation: Correlation | None

    @classmethod
    def of(
        cls,
        is_seen: Mask,
        sd_places: Ints,
        correlation_places: Ints | None = None,
        families: Sequence[str] | None = None,
        positions: Ints | None = None,
    ) -> Self:
        """Errors that are independent, or correlated as `Correlation.among` says."""
        correlation = None
        if correlation_places is not None and (correlation_places >= 0).any():
            along = np.arange(len(sd_places)) if positions is None else positions
            family_names = np.array(families or [""] * len(sd_places))
            correlation = Correlation.among(is_seen, correlation_places, family_names, along)
        return cls(by_block(is_seen), sd_places, correlation)

    def hiding(self, is_hidden: Mask) -> Self:
        """A copy that ignores some errors and needs no compiling. Hide a block's families whole."""
        return replace(self, is_seen=by_block(self.is_seen.rows * ~is_hidden))

    def term(self, errors: Array, parameters: Array, log_scale: Array = 0.0) -> Term:
        """The errors standardised, each given those before it. `log_scale` adds to each log sd."""
        log_sd = parameters[self.sd_place] + log_scale
        scaled = errors * jnp.exp(-log_sd)
        if (link := self.correlation) is None:
            return Term(scaled, log_sd, self.is_seen)
        rho = jnp.tanh(parameters[link.place])
        kept = jnp.where(link.distance > 0, rho ** jnp.maximum(link.distance, 1), 0)
        log_conditional_sd = jnp.log1p(-(kept**2)) / 2
        fresh = (scaled - kept * (link.previous @ scaled)) * jnp.exp(-log_conditional_sd)
        return Term(fresh, log_sd + log_conditional_sd, self.is_seen)

    def cost(self, errors: Array, parameters: Array, log_scale: Array = 0.0) -> Array:
        """The negative log density."""
        return self.term(errors, parameters, log_scale).costs().sum()

    def fitted(self, observed: Array, predicted: Array, parameters: Array) -> Array:
        """Predictions, standardised residuals and negative log densities, with no gradient."""
        term = self.term(observed - predicted, parameters)
        return stop_gradient(jnp.stack([predicted, term.scaled, term.costs()]))

    def drawn(self, parameters: Floats, random: np.random.Generator) -> Floats:
        """Simulated errors, by block."""
        scaled = random.normal(size=self.is_seen.rows.shape)
        if (link := self.correlation) is not None:
            distance = np.broadcast_to(values_of(link.distance), scaled.shape)
            previous = np.broadcast_to(values_of(link.previous), (*scaled.shape, scaled.shape[1]))
            kept = np.where(distance > 0, np.tanh(parameters[link.place]) ** distance, 0)
            for column in range(scaled.shape[1]):
                before = (previous[:, column] * scaled).sum(axis=1)
                share = kept[:, column]
                scaled[:, column] = share * before + np.sqrt(1 - share**2) * scaled[:, column]
        errors: Floats = scaled * np.exp(parameters[self.sd_place])
        return errors


@dataclass(frozen=True)
class DifferencePriors:
    """Normal priors on differences of parameters: a walk's steps, or deviations from a mean."""

    place: Array
    other_place: Array  # negative for none, which ties the parameter to `offset` alone
    offset: Array
    sd: Array

    @classmethod
    def of(cls, ties: Sequence[Tie]) -> Self:
        """The priors from rows of `place`, `other_place`, `offset` and `sd`."""
        columns = np.reshape(ties, (-1, 4)).T
        return cls(columns[0].astype(int), columns[1].astype(int), columns[2], columns[3])

    @staticmethod
    def steps(walk: Sequence[int], sd: float | None) -> list[Tie]:
        """The priors on a random walk's steps, by parameter index. A repeated index is no step."""
        return [(now, before, 0, sd or 0) for before, now in pairwise(walk) if now != before]

    def cost(self, parameters: Array) -> Array:
        """The negative log density, less its constant."""
        difference = parameters[self.place] - picked(parameters, self.other_place) - self.offset
        return ((difference / self.sd) ** 2).sum() / 2


def picked(parameters: Array, places: Array) -> Array:
    """The parameters at some indices, and zero where the index is negative."""
    return jnp.where(places >= 0, parameters[places], 0)


def cost_below(limit: Array) -> Array:
    """The negative log probability that a standard normal lies below a limit."""
    return -log_ndtr(limit, series_order=8)


def cost_between(lower: Array, upper: Array) -> Array:
    """The negative log probability that a standard normal lies between two limits.

    Far outside them the plain difference is zero and has no gradient, so it is taken in the lower
    tail and in logarithms.
    """
    is_high = lower + upper > 0
    limits = jnp.stack([jnp.where(is_high, -lower, upper), jnp.where(is_high, -upper, lower)])
    near, far = cost_below(limits)
    return near - jnp.log1p(-jnp.exp(near - far))
