"""Indices at age under ageing error: each column gathers fish from several true ages."""

from dataclasses import dataclass
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Ints, Mask
from assess.models.parts.ageing_error import reading_matrix
from assess.models.parts.grid import Grid
from assess.models.parts.surveys.settings import Surveys

# How far apart two log catchabilities must be for the rise between them to count in full.
RISE_ROUNDING = 0.1


@dataclass(frozen=True)
class ReadAges:
    """Arrays are columns by true ages.

    Catchability acts on the true age. An age that is not fitted takes that of the nearest one that
    is, and below the first it goes on falling as it does from the second to the first.
    """

    chance: Array  # that such a fish is counted in the column
    q_column: Array  # the column whose catchability it has
    years_below: Array  # how far it is below the survey's first age
    first_two: Array  # columns by two: those of the survey's first and second age

    @classmethod
    def of(
        cls, grid: Grid, surveys: Surveys, names: list[str], ages: Ints, is_plus_group: Mask
    ) -> Self | None:
        """The mapping for columns of these surveys and ages; None if none has ageing error."""
        if not any(survey.ageing_error for survey in surveys.values()):
            return None
        is_older = is_plus_group[:, None] & (grid.ages > ages[:, None])
        is_counted = (grid.ages == ages[:, None]) | is_older
        chance, years_below = is_counted.astype(float), np.zeros(is_counted.shape)
        q_column, first_two = np.zeros(chance.shape, dtype=int), np.zeros((len(ages), 2), dtype=int)
        for name, survey in surveys.items():
            own = np.flatnonzero(np.array(names) == name)
            q_column[own] = own[np.abs(grid.ages[:, None] - ages[own]).argmin(axis=1)]
            first_two[own] = own[0], own[min(1, len(own) - 1)]
            if survey.ageing_error:
                matrix = reading_matrix(grid, name, np.isin(grid.ages, ages[own]))
                chance[own] = is_counted[own] @ matrix.T
                years_below[own] = np.maximum(ages[own[0]] - grid.ages, 0)
        return cls(chance, q_column, years_below, first_two)

    def log_indices(self, log_q: Array, log_n: Array, z: Array, timing: Array) -> Array:
        """The log index of each column, given its log catchability for fish truly of its age."""
        rise = log_q[self.first_two[:, 1]] - log_q[self.first_two[:, 0]]
        # Rounded, since a search would stick at the corner of max(rise, 0).
        fall = (rise * jax.nn.sigmoid(rise / RISE_ROUNDING))[:, None] * self.years_below
        caught = jnp.exp(log_q[self.q_column] - fall + log_n - timing[:, None] * z)
        return jnp.log((self.chance * caught).sum(axis=1))
