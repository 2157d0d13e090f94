"""A weak prior on the first year's cohorts, which ageing error calls for.

A cohort that is seen only among its neighbours' misread fish could shrink to nothing at little
cost. Recruitment holds later cohorts up, but those of the first year have a flat prior.
"""

from dataclasses import dataclass
from typing import Self

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, by_block
from assess.models.parts.ageing_error import reading_matrix
from assess.models.parts.grid import Grid
from assess.models.state_space.settings import Settings

# Of the log ratio of two neighbouring cohorts, as they were at the same age.
COHORT_STEP_SD = 1.5


@dataclass(frozen=True)
class FirstCohorts:
    """Each age of the first year is lognormal about the survivors of the age before."""

    is_first_year: Array

    @classmethod
    def of(cls, grid: Grid, settings: Settings) -> Self | None:
        """The prior, if any source's ages are misread."""
        sources = [(None, settings.catch), *((n, x) for n, x in settings.surveys.items() if x.use)]
        matrices = (
            reading_matrix(grid, name, np.full(len(grid.ages), False))
            for name, source in sources
            if source.ageing_error
        )
        is_misread = any(not np.allclose(each.diagonal(), 1) for each in matrices)
        return cls(by_block(grid.years == grid.years[0])) if is_misread else None

    def scores(self, log_n: Array, z: Array) -> Array:
        """The standardised steps from age to age; zero after the first year."""
        steps = log_n[1:] - log_n[:-1] + z[:-1]
        # A plus group holds the survivors of every earlier year, and grows without end at no Z.
        steps = steps.at[-1].add(jnp.log(-jnp.expm1(-z[-1] - 0.01)))
        return self.is_first_year * steps / COHORT_STEP_SD
