"""The three years that one year's term looks at: its own, the last, and its recruits' birth."""

import numpy as np

from assess.inference.arrays import Array, ByBlock, Ints, by_block

NOW, BEFORE, SPAWNED = range(3)


def years_back(count: int, recruitment_age: int) -> Ints:
    """For each year, how far back those three lie. The first year stands in for earlier ones."""
    return np.minimum(np.arange(count)[:, None], [0, 1, recruitment_age])


def at_three_years(values: Array, recruitment_age: int) -> ByBlock:
    """Data by year, with a row for each of the three."""
    places = np.arange(len(values))[:, None] - years_back(len(values), recruitment_age)
    return by_block(values[places])
