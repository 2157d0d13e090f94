"""A release's sampling errors, as independent standard normal factors that move its cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Mask
from assess.inputs import Release, every, extent
from assess.models.fits.solved import CostKey
from assess.models.parts.grid import Grid
from assess.models.parts.sampling_errors import error_correlations
from warehouse.sampling_errors import LOGIT_SD, is_sampling_error, measured_by

NEGLIGIBLE_SHARE = 1e-6  # of a year's largest variance, for a factor to be dropped


class Loadings(NamedTuple):
    """Rows of a release's table, and the change in the log of each for one sd of each factor."""

    table: str
    cells: pd.DataFrame
    by_factor: Floats  # cells by factors


@dataclass(frozen=True)
class ErrorSource:
    """The sampling errors of one matrix or series. Its years are independent of each other."""

    grid: Grid
    quantity: str
    survey: str | None
    table: str
    covariances: Floats  # of its logs, as years by ages by ages. A series has one age

    @property
    def key(self) -> CostKey:
        """Its component, quantity and survey."""
        return self.grid.component, self.quantity, self.survey

    def loadings(self, *, shared_only: bool = False) -> list[Loadings]:
        """The factors, for its own cells and for those that were derived from them.

        With `shared_only`, just the variance that independent errors of the same sds would lack.
        """
        covariances = self.covariances
        largest = np.diagonal(covariances, axis1=1, axis2=2).max(axis=1, keepdims=True)
        if shared_only:
            covariances = covariances * (1 - np.eye(covariances.shape[1]))
        variances, vectors = np.linalg.eigh(covariances)
        year, factor = np.nonzero(variances > NEGLIGIBLE_SHARE * largest)
        if not len(year):
            return []
        moves = np.zeros((*covariances.shape[:2], len(year)))
        sds = np.sqrt(variances[year, factor])[:, None]
        moves[year, :, np.arange(len(year))] = vectors[year, :, factor] * sds
        found = [self._of_cells(self.quantity, moves)]
        if self.quantity == "stock_weight":
            is_weighed = self.grid.matrix("stock_weight") > 0
            found.append(self._of_cells("rivard_weight", _rivard(moves, is_weighed)))
        return [each for each in found if len(each.cells)]

    def _of_cells(self, quantity: str, moves: Floats) -> Loadings:
        grid, release = self.grid, self.grid.release
        rows_of = release.cells if self.table == "at_age" else release.series_rows
        cells = rows_of(grid.component, quantity, self.survey)
        cells = cells[cells.year.isin(grid.years) & (cells.value > 0)]
        if self.table == "at_age":
            cells = cells[cells.age.isin(grid.ages)]
        ages = cells.age.to_numpy(dtype=int) - grid.ages[0] if self.table == "at_age" else 0
        return Loadings(self.table, cells, moves[cells.year.to_numpy(int) - grid.years[0], ages])


def error_sources(release: Release) -> Iterator[ErrorSource]:
    """Each matrix and series that has a sampling error."""
    for table in ("at_age", "series"):
        rows: pd.DataFrame = getattr(release, table)
        names = [name for name in rows.quantity.unique() if is_sampling_error(name)]
        if not names:
            continue
        first, last = extent(rows.year[rows.quantity.isin(names)].to_numpy())
        rows = rows[rows.quantity.isin(names) & (rows.value > 0)]
        for key in rows[["component", "quantity", "survey"]].drop_duplicates().to_numpy():
            component, name, survey = (x if isinstance(x, str) else None for x in key)
            # A year's weights reach the Rivard weights of the years on each side.
            grid = Grid(release, str(component), every((first - 1, last + 1)), release.ages)
            yield _source(grid, str(name), survey, table)


def _source(grid: Grid, sd_name: str, survey: str | None, table: str) -> ErrorSource:
    quantity = measured_by(sd_name)
    if table == "series":
        variances = np.nan_to_num(grid.series(sd_name, survey))[:, None, None] ** 2
        return ErrorSource(grid, quantity, survey, table, variances)
    values, sds = grid.matrix(quantity, survey), grid.matrix(sd_name, survey)
    if sd_name.endswith(LOGIT_SD):
        sds = sds * (1 - values)
    sds = np.where((values > 0) & (sds > 0), sds, 0)
    covariances = error_correlations(grid, quantity, survey) * sds[:, :, None] * sds[:, None, :]
    return ErrorSource(grid, quantity, survey, table, covariances)


def _rivard(moves: Floats, is_weighed: Mask) -> Floats:
    """Changes in log Rivard weights from those in log weights, by the rules that derive them."""
    found, is_weighed = moves.copy(), is_weighed[..., None]
    if moves.shape[1] < 2:
        return found
    younger = moves[:, :-2].copy()
    younger[1:] = np.where(is_weighed[:-1, :-2], moves[:-1, :-2], younger[1:])
    found[:, 1:-1] = (moves[:, 1:-1] + younger) / 2
    second = (moves[:, 0] + moves[:, 1]) / 2
    second[:-1] = np.where(is_weighed[1:, 1], found[1:, 1], second[:-1])
    found[:, 0] = 2 * moves[:, 0] - second
    return found
