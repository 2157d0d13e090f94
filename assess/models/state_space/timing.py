"""The years that a year's likelihood term uses: its own, the last, and its recruits' birth."""

import numpy as np

from assess.inference.arrays import Array, ByBlock, Ints, by_block

NOW, BEFORE, SPAWNED = range(3)


def years_back(count: int, recruitment_age: int) -> Ints:
    """Each year's lag to `NOW`, `BEFORE` and `SPAWNED`, going no earlier than the first year."""
    return np.minimum(np.arange(count)[:, None], [0, 1, recruitment_age])


def at_three_years(values: Array, recruitment_age: int) -> ByBlock:
    """Yearly data with a row for each of `NOW`, `BEFORE` and `SPAWNED`."""
    places = np.arange(len(values))[:, None] - years_back(len(values), recruitment_age)
    return by_block(values[places])
