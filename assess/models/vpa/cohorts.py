"""The VPA's arithmetic: from the survivors, back through the catches, to every estimate."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

from assess.inference.arrays import Array

NEWTON_STEPS = 8


class Population(NamedTuple):
    """A VPA's data, as years by ages unless noted. Tuned ages are below the oldest true age."""

    catch: Array
    natural_mortality: Array
    spawner_weight: Array  # weight times maturity
    weight: Array
    f_before_spawning: Array
    m_before_spawning: Array
    parameter_of_age: Array  # by tuned age: its survivors' index in the parameter vector, or -1
    is_heincke: Array  # by tuned age
    partial_recruitment: Array  # by age
    is_fbar: Array  # by age
    fbar_by_abundance: Array  # one flag
    assumed_survivors: ArrayLike = 0.0  # by tuned age, where above zero; only a refit has any
    plus_group_f: ArrayLike = 0.0  # in the last year; zero for Heincke's


class Regions(NamedTuple):
    """The populations of several components that are tuned together, on one parameter vector."""

    each: tuple[Population, ...]


def populations(stock: Population | Regions) -> tuple[Population, ...]:
    """The one population of a VPA, or those of its regions."""
    return stock.each if isinstance(stock, Regions) else (stock,)


class Indices(NamedTuple):
    """The survey indices that tune a VPA, with one entry for each observation."""

    year: Array  # a row of the matrices
    age: Array  # a column
    log_value: Array
    timing: Array
    is_annual_mean: Array
    weight: Array  # zero for one that a refit hides
    q_group: Array  # observations by catchabilities: 1 where the observation has that q
    is_older: Array | None = None  # by observation and age: the rest of a survey's own plus group
    sees: Array | None = None  # by observation and region, if there are several: 1 where it counts


def solve_f(catch: ArrayLike, natural_mortality: ArrayLike, survivors: ArrayLike) -> Array:
    """The F at which a group of ages (the last axis) gives its catch and leaves its survivors."""
    m, caught = jnp.asarray(natural_mortality), jnp.sum(jnp.asarray(catch), axis=-1) > 0
    # A group with no catch solves a stand-in problem, so that no NaN reaches the gradient.
    ratio = jnp.where(caught[..., None], catch, 1.0) / jnp.asarray(survivors)[..., None]

    def newton(log_f: Array, ratio: Array, m: Array) -> Array:
        f = jnp.exp(log_f)[..., None]
        z = f + m
        left = ratio * z / (f * jnp.expm1(z))  # each age's share of the survivors
        slope = jnp.sum(left * (f / z - 1 + f / jnp.expm1(-z)), axis=-1) / jnp.sum(left, axis=-1)
        return log_f - jnp.log(jnp.sum(left, axis=-1)) / slope

    fixed = jax.lax.stop_gradient((ratio, m))
    pope = jnp.log(jnp.log1p(jnp.sum(fixed[0] * jnp.exp(-fixed[1] / 2), axis=-1)))
    root = jax.lax.fori_loop(0, NEWTON_STEPS, lambda _, log_f: newton(log_f, *fixed), pope)
    # Steps taken from the root leave it in place and carry its exact derivatives.
    return jnp.where(caught, jnp.exp(newton(newton(root, ratio, m), ratio, m)), 0.0)


def numbers_caught_from(catch: Array, f: Array, natural_mortality: Array) -> Array:
    """Baranov's equation, solved for the numbers at the start of the year."""
    z = f + natural_mortality
    return catch * z / (f * -jnp.expm1(-z))


def _last_year(log_survivors: Array, stock: Population) -> tuple[Array, Array]:
    catch, m = stock.catch[-1], stock.natural_mortality[-1]
    is_assumed = jnp.asarray(stock.assumed_survivors) > 0
    estimated = jnp.exp(log_survivors[stock.parameter_of_age])
    survivors = jnp.where(is_assumed, stock.assumed_survivors, estimated)
    tuned_f = solve_f(catch[:-2, None], m[:-2, None], survivors)
    tuned_numbers = survivors * jnp.exp(tuned_f + m[:-2])
    heincke_f = jnp.log(
        jnp.sum(stock.is_heincke * tuned_numbers * jnp.exp(-m[:-2]))
        / jnp.sum(stock.is_heincke * survivors)
    )
    assumed_f = stock.partial_recruitment * heincke_f
    is_set = jnp.asarray(stock.plus_group_f) > 0
    assumed_f = assumed_f.at[-2:].set(jnp.where(is_set, stock.plus_group_f, assumed_f[-2:]))
    has_survivors = jnp.pad((stock.parameter_of_age >= 0) | is_assumed, (0, 2))
    return (
        jnp.where(
            has_survivors, jnp.pad(tuned_numbers, (0, 2)), numbers_caught_from(catch, assumed_f, m)
        ),
        jnp.where(has_survivors, jnp.pad(tuned_f, (0, 2)), assumed_f),
    )


def _year_before(later: Array, year: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
    catch, m = year
    young_f = solve_f(catch[:-2, None], m[:-2, None], later[1:-1])
    # The oldest true age and the plus group both survive into the plus group, under one F.
    old_f = jnp.full(2, solve_f(catch[-2:], m[-2:], later[-1]))
    numbers = jnp.concatenate(
        [later[1:-1] * jnp.exp(young_f + m[:-2]), numbers_caught_from(catch[-2:], old_f, m[-2:])]
    )
    return numbers, (numbers, jnp.concatenate([young_f, old_f]))


def back_calculate(log_survivors: Array, stock: Population) -> tuple[Array, Array]:
    """Numbers on 1 January and F, by year and age."""
    last_numbers, last_f = _last_year(log_survivors, stock)
    earlier = (stock.catch[:-1], stock.natural_mortality[:-1])
    _, (numbers, f) = jax.lax.scan(_year_before, last_numbers, earlier, reverse=True)
    return jnp.vstack([numbers, last_numbers]), jnp.vstack([f, last_f])


def _log_alive(z: Array, indices: Indices) -> Array:
    """The log share of the year's first numbers that each observation (the last axis) sees."""
    some_z = jnp.where(z > 0, z, 1e-100)
    return jnp.where(
        indices.is_annual_mean, jnp.log(-jnp.expm1(-some_z) / some_z), -indices.timing * z
    )


def _log_seen(numbers: Array, z: Array, indices: Indices) -> Array:
    """The log of the fish that each observation sees in one population."""
    cells = indices.year, indices.age
    log_alive = _log_alive(z[cells], indices)
    log_seen = jnp.log(numbers[cells]) + log_alive
    if indices.is_older is None:
        return log_seen
    alive = numbers[indices.year] * jnp.exp(
        _log_alive(z[indices.year].T, indices).T - log_alive[:, None]
    )
    return log_seen + jnp.log1p((indices.is_older * alive).sum(axis=1) / numbers[cells])


def _reported(numbers: Array, f: Array, stock: Population) -> dict[str, Array]:
    m = stock.natural_mortality
    before_spawning = f * stock.f_before_spawning + m * stock.m_before_spawning
    return {
        "numbers": numbers,
        "f": f,
        "natural_mortality": m,
        "ssb": jnp.sum(numbers * stock.spawner_weight * jnp.exp(-before_spawning), axis=1),
        "biomass": jnp.sum(numbers * stock.weight, axis=1),
        "recruitment": numbers[:, 0],
    }


def _with_total(regions: list[dict[str, Array]]) -> dict[str, Array]:
    """Years by regions, with their total last. Its rates are means weighted by numbers."""
    stacked = {name: jnp.stack([each[name] for each in regions], axis=1) for name in regions[0]}
    share = stacked["numbers"] / stacked["numbers"].sum(axis=1, keepdims=True)
    weights = {"f": share, "natural_mortality": share}
    return {
        name: jnp.concatenate([x, (weights.get(name, 1) * x).sum(axis=1, keepdims=True)], axis=1)
        for name, x in stacked.items()
    }


def estimates(
    log_survivors: Array, stock: Population | Regions, indices: Indices
) -> dict[str, Array]:
    """The residuals and every reported quantity."""
    regions = [_reported(*back_calculate(log_survivors, x), x) for x in populations(stock)]
    seen = [_log_seen(x["numbers"], x["f"] + x["natural_mortality"], indices) for x in regions]
    if indices.sees is None:
        values, log_seen = regions[0], seen[0]
    else:
        values = _with_total(regions)
        log_seen = jnp.log((indices.sees * jnp.exp(jnp.stack(seen, axis=1))).sum(axis=1))
    log_ratio = indices.log_value - log_seen
    in_group = indices.q_group * (indices.weight > 0)[:, None]
    log_q = log_ratio @ in_group / jnp.maximum(in_group.sum(axis=0), 1)
    first = populations(stock)[0]
    fbar_weight = first.is_fbar * jnp.where(first.fbar_by_abundance, values["numbers"], 1.0)
    return values | {
        "residuals": log_ratio - indices.q_group @ log_q,
        "log_q": log_q,
        "fbar": jnp.sum(values["f"] * fbar_weight, axis=-1) / jnp.sum(fbar_weight, axis=-1),
    }


@dataclass(frozen=True)
class SumOfSquares:
    """The plain VPA, whose parameters are the log survivors."""

    stock: Population | Regions
    indices: Indices

    def report(self, parameters: Array) -> dict[str, Array]:
        """The residuals and every reported quantity."""
        return estimates(parameters, self.stock, self.indices)

    def cost(self, parameters: Array) -> Array:
        """The weighted sum of squares."""
        return self.indices.weight @ self.report(parameters)["residuals"] ** 2
