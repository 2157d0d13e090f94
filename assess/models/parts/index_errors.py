"""The sd of each log index in a model with no random effects, given its sampling error."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Floats, Ints, Mask
from assess.inference.correlations import PartlyGiven
from assess.inference.parameters import SD_LIMITS, Parameters
from assess.models.parts.sampling_errors import ErrorUse, fitted_covariances, uses_errors
from assess.models.parts.surveys.settings import INDEX_SD_LIMITS
from assess.result import Label

# Sampling errors often understate the whole error several times over.
FACTOR_LIMITS = (0.05, 100.0)


class VarianceParts(NamedTuple):
    """Each observation's variance is `multiplier` times the estimated one, plus `known`."""

    multiplier: Array
    known: Array

    @classmethod
    def of(cls, use: ErrorUse | None, sds: Floats) -> Self:
        """The parts for one source's sampling sds, which are NaN where there is none."""
        has_sd, variance = (sds > 0) & uses_errors(use), np.nan_to_num(sds) ** 2
        multiplier = variance if use == "relative" else float(use != "fixed")
        return cls(np.where(has_sd, multiplier, 1.0), has_sd * variance * (use != "relative"))

    def log_sds(self, log_estimated: Array) -> Array:
        """The log sd of each observation, from the log of its estimated sd or factor."""
        return jnp.log(self.multiplier * jnp.exp(2 * log_estimated) + self.known) / 2


class CorrelatedAges(NamedTuple):
    """The correlations between the ages of each survey and year, among observations in one vector.

    Its arrays are those of `PartlyGiven`, with a first axis of such groups.
    """

    members: Array  # the observation at each age of each group
    slots: Array  # by observation: its place among the flattened `members`
    is_seen: Array
    places: Array
    given: Array
    has_estimated: Array

    @classmethod
    def of(
        cls, slots: Ints, sds: Floats, correlations: Floats, sd_places: Ints, is_added: Mask
    ) -> Self | None:
        """None if no two errors are correlated. `correlations` is groups by ages by ages, and the
        other arrays run over the observations."""
        members = np.full(correlations.shape[:2], -1)
        members.flat[slots] = np.arange(len(slots))
        is_seen = members >= 0
        own = np.where(is_seen, sds[members], np.nan)
        if (given := fitted_covariances(own, correlations)) is None:
            return None
        has_estimated = ~(own > 0) | is_added[members]
        return cls(members, slots, 1.0 * is_seen, sd_places[members], given, 1.0 * has_estimated)

    def whitened(self, scaled: Array, parameters: Array) -> tuple[Array, Array]:
        """Errors of unit sd made independent, and each one's log sd given the younger ages."""

        def of_group(errors: Array, *parts: Array) -> tuple[Array, Array]:
            return PartlyGiven(np.eye(len(errors)), *parts).whitened(errors, parameters)

        white, log_sd = jax.vmap(of_group)(scaled[self.members], *self[2:])
        return white.ravel()[self.slots], log_sd.ravel()[self.slots]

    def coloured(self, white: Floats, parameters: Floats) -> Floats:
        """The inverse of `whitened`, for simulation."""
        identity, found = np.eye(self.members.shape[1]), []
        for errors, *parts in zip(white[self.members], *self[2:], strict=True):
            whitening = PartlyGiven(identity, *parts).whitened(identity, parameters)[0]
            found.append(np.linalg.solve(whitening.T, errors))
        scaled: Floats = np.ravel(found)[self.slots]
        return scaled


def add_index_sd(
    parameters: Parameters,
    label: Label,
    use: ErrorUse | None,
    sds: Floats,
    start: float,
    fixed: float | None = None,
) -> int:
    """Add the estimated sd of some observations, or the factor on their sampling `sds`.

    Returns its index, or -1 if their errors are all fixed.
    """
    has_sd, limits = (sds > 0) & uses_errors(use), INDEX_SD_LIMITS
    if use == "fixed" and has_sd.all():
        return -1
    if use == "relative" and has_sd.any():
        start, limits = start / float(np.median(sds[has_sd])), FACTOR_LIMITS
    elif use == "added" and has_sd.all():  # the sampling errors are the floor
        limits = (SD_LIMITS[0], limits[1])
    low, high = np.log((fixed, fixed) if fixed else limits)
    return parameters.add(label, np.log(start), (low, high), is_spread=True)
