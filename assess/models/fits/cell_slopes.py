"""How a model's data arrays follow from the cells of a release, found by nudging the cells."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Ints
from assess.inference.data_gradient import Directions
from assess.inputs import Release

ArraysOf = Callable[[Release], list[Floats]]
NUDGE = -1e-6  # downwards, so that a maturity stays under one
# What a nudge's own square can add to a slope, and what rounding can add for each unit of value.
RELATIVE_ERROR, ROUNDING = 1e-4, 1e-8


class CellSlopes(NamedTuple):
    """Some elements of one data array, each with its derivative in the log of one cell."""

    array: int
    elements: Ints  # in the flattened array
    cells: Ints
    slopes: Floats


class Nudger:
    """Finds which cell each element of a model's arrays comes from, in few builds of the arrays."""

    def __init__(self, release: Release, arrays_of: ArraysOf) -> None:
        self._release, self._arrays_of, self._base = release, arrays_of, arrays_of(release)
        self._known: dict[tuple[str, bytes], list[CellSlopes]] = {}

    def directions(self, table: str, cells: pd.DataFrame, loadings: Floats) -> Directions:
        """The changes to the arrays when the logs of some rows of `at_age` or `series` change by
        each column of `loadings`."""
        changes: Directions = {}
        for array, elements, places, slopes in self._cell_slopes(table, cells):
            shape = loadings.shape[1], *self._base[array].shape
            rows = changes.setdefault(array, np.zeros(shape)).reshape(shape[0], -1)
            rows[:, elements] += slopes * loadings[places].T
        return changes

    def _cell_slopes(self, table: str, cells: pd.DataFrame) -> list[CellSlopes]:
        """What mixes several years of one age, such as a mean that fills a gap, is left out."""
        if (key := (table, cells.index.to_numpy().tobytes())) not in self._known:
            found, is_whole = self._traced(table, cells.index, np.arange(len(cells)))
            if not is_whole:
                labels = cells["age" if table == "at_age" else "year"].to_numpy()
                groups = [np.flatnonzero(labels == each) for each in np.unique(labels)]
                found = [x for own in groups for x in self._traced(table, cells.index, own)[0]]
            self._known[key] = found
        return self._known[key]

    def _traced(self, table: str, index: pd.Index, places: Ints) -> tuple[list[CellSlopes], bool]:
        """The elements that follow just one of some cells, and whether all that move are such.

        Three nudges do it: one equal in all cells, one that numbers them, and one that checks.
        """
        count, random = len(places), np.random.default_rng(0)
        sizes = np.array([np.ones(count), np.arange(count) / count, random.uniform(0.5, 1, count)])
        check = self._slopes(table, index[places], sizes[-1])
        if not any(each.any() for each in check):
            return [], True
        if count > 1:
            nudged = [*(self._slopes(table, index[places], each) for each in sizes[:2]), check]
        else:
            nudged = [[each * size / sizes[-1] for each in check] for size in sizes]
        found, is_whole = [], True
        for array, (base, *slopes) in enumerate(zip(self._base, *nudged, strict=True)):
            noise = ROUNDING * np.abs(np.nan_to_num(base, posinf=0, neginf=0)).ravel()
            elements = np.flatnonzero((np.abs(slopes) > noise).any(axis=0))
            moves = np.array(slopes)[:, elements]
            with np.errstate(divide="ignore", invalid="ignore"):
                fraction = np.nan_to_num(moves[1] / moves[0]).clip(0, 1)
            cells = np.rint(fraction * count).clip(max=count - 1).astype(int)
            misfit = np.abs(moves - moves[0] * sizes[:, cells]).max(axis=0)
            is_one = misfit <= RELATIVE_ERROR * np.abs(moves[0]) + noise[elements]
            is_whole &= bool(is_one.all())
            if is_one.any():
                found.append(
                    CellSlopes(array, elements[is_one], places[cells[is_one]], moves[0, is_one])
                )
        return found, is_whole

    def _slopes(self, table: str, index: pd.Index, sizes: Floats) -> list[Floats]:
        rows: pd.DataFrame = getattr(self._release, table)
        factors = pd.Series(np.exp(NUDGE * sizes), index).reindex(rows.index, fill_value=1.0)
        changed: dict[str, Any] = {table: rows.assign(value=rows.value * factors)}
        return list(_differences(self._base, self._arrays_of(replace(self._release, **changed))))


def _differences(base: list[Floats], nudged: list[Floats]) -> Iterator[Floats]:
    for before, after in zip(base, nudged, strict=True):
        change = np.zeros(before.size)
        if before.dtype.kind == "f" and before.shape == after.shape:
            with np.errstate(invalid="ignore"):
                change = np.nan_to_num((after - before).ravel() / NUDGE, posinf=0, neginf=0)
        yield change
