"""Selectivity curves in age, as logarithms so that their tails keep a gradient."""

from collections.abc import Callable
from inspect import signature

import jax.numpy as jnp
import numpy as np
from jax.nn import log_sigmoid

from assess.inference.arrays import Array, Floats, Mask


def log_logistic(ages: Array, a50: Array, slope: Array) -> Array:
    """The log of a logistic curve that rises to one, with 50% selection at `a50`."""
    return log_sigmoid(slope * (ages - a50))


def log_double_logistic(
    ages: Array, a50: Array, slope: Array, descent_age: Array, descent_slope: Array
) -> Array:
    """The log of a dome: a rising logistic times one that has fallen to 50% at `descent_age`."""
    return log_logistic(ages, a50, slope) + log_logistic(ages, descent_age, -descent_slope)


def log_gamma(ages: Array, peak: Array, width: Array) -> Array:
    """The log of the dome (age / peak) ** (peak / width) * exp((peak - age) / width)."""
    # The curve is zero at age 0, which no catch of that age could bear.
    ages = jnp.maximum(ages, 0.5)
    return (peak * jnp.log(ages / peak) + peak - ages) / width


def log_exponential_logistic(ages: Array, a50: Array, slope: Array, dome: Array) -> Array:
    """The log of Thompson's dome, which peaks at one and is logistic as `dome` goes to zero."""
    height = dome * jnp.log((1 - dome) / dome) - jnp.log1p(-dome)
    return height + dome * slope * (a50 - ages) + log_logistic(ages, a50, slope)


def log_flat(ages: Array) -> Array:
    """A log selectivity of zero: every age is fully selected."""
    return jnp.zeros(len(ages))


# Each form's function of the ages. A hybrid is logistic until some of its ages are set free.
FORMS: dict[str, Callable[..., Array]] = {
    "flat": log_flat,
    "logistic": log_logistic,
    "hybrid": log_logistic,
    "double-logistic": log_double_logistic,
    "gamma": log_gamma,
    "exponential-logistic": log_exponential_logistic,
}


def terms_of(form: str) -> list[str]:
    """The names of the values that fix a form's curve, in the order that its function takes."""
    return list(signature(FORMS[form]).parameters)[1:]


def log_curve(form: str, ages: Array, a50: Array, steepness: Array, *descent: Array) -> Array:
    """Log selectivity for any form but flat, from the values that `terms_of` names."""
    return FORMS[form](ages, a50, steepness, *descent)


def with_free_ages(log_values: Array, places: Array, parameters: Array) -> Array:
    """The log selectivity, with `parameters[places]` at each age whose index is not negative."""
    return jnp.where(places >= 0, parameters[places], log_values)


def walk_over_ages(members: Floats, is_level: Mask) -> Floats:
    """The matrix that turns steps between age groups into a log selectivity at age.

    `members` is ages by groups. The result has a mean of zero over the ages of `is_level`.
    """
    groups = members.shape[1]
    summed = members @ np.tri(groups, groups - 1, -1)
    centred: Floats = summed - summed[is_level].mean(axis=0)
    return centred
