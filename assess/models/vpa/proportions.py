"""Numbers at age for a VPA, where a release has only proportions and their totals."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats
from assess.inputs import Release
from assess.models.parts.grid import Grid
from warehouse.errors import OtolithError

WHOLE_WITHIN = 0.02


def with_numbers(release: Release, owners: list[str], is_biomass: Callable[[str], bool]) -> Release:
    """The release with a `catch` and an `index` at age in each year that has only proportions.

    The numbers are those that add up to the landings, or to the survey's index, with the source's
    own weights at age or else the stock's. `is_biomass` says whether a survey's index is a weight.
    """
    years = np.unique(release.at_age.year.to_numpy(dtype=int))
    grids = (Grid(release, owner, years, release.ages) for owner in owners)
    found = [rows for grid in grids for rows in _derived_rows(grid, is_biomass) if len(rows)]
    return replace(release, at_age=pd.concat([release.at_age, *found], ignore_index=True))


def _derived_rows(grid: Grid, is_biomass: Callable[[str], bool]) -> Iterator[pd.DataFrame]:
    for survey in (None, *grid.release.surveys(grid.component, "index_proportion")):
        quantity = "index" if survey else "catch"
        numbers = _numbers(grid, quantity, survey, survey is None or is_biomass(survey))
        numbers[(grid.matrix(quantity, survey) >= 0).any(axis=1)] = np.nan
        year, age = np.nonzero(numbers >= 0)
        cells = {"year": grid.years[year], "age": grid.ages[age], "value": numbers[year, age]}
        keys = {"component": grid.component, "quantity": quantity, "survey": survey}
        yield pd.DataFrame(keys | cells | {"origin": "derived"})


def _numbers(grid: Grid, quantity: str, survey: str | None, is_weighed: bool) -> Floats:
    shares = grid.matrix(f"{quantity}_proportion", survey)
    total = grid.series("index", survey) if survey else grid.series("landings") + grid.discards()
    sums = np.nansum(shares, axis=1)
    is_whole = (np.abs(sums - 1) < WHOLE_WITHIN) | (np.abs(sums / 100 - 1) < WHOLE_WITHIN)
    is_used = (sums > 0) & (total >= 0) & ~(grid.matrix(quantity, survey) >= 0).any(axis=1)
    # Among proportions that make a whole, a blank is an empty age. Any other blank is unknown.
    has_gap = np.isnan(shares[:, (shares >= 0).any(axis=0)]).any(axis=1)
    own = grid.matrix(f"{quantity}_weight", survey)
    weight = np.where(own > 0, own, grid.matrix("stock_weight")) if is_weighed else 1
    each = np.where(shares > 0, shares * weight, 0).sum(axis=1)
    if (is_lacking := is_used & (~(each > 0) | (has_gap & ~is_whole))).any():
        raise OtolithError(
            f"In {grid.release}, the proportions of the {survey or 'catch'} of '{grid.component}' "
            f"give no numbers in {grid.where(is_lacking)}: an age has no weight, or is blank in a "
            "year that does not add up to 1. Load what is missing."
        )
    scale = np.where(is_used, total / np.where(is_used, each, 1), np.nan)
    numbers: Floats = (shares if survey else np.nan_to_num(shares)) * scale[:, None]
    return numbers
