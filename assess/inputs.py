"""A release, read once and then held in memory as a source of arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from warehouse.connection import Db, reading
from warehouse.errors import OtolithError, listed, spans, suggest
from warehouse.release_content import content_hash, find_release
from warehouse.sql import column, frame, scalar
from warehouse.stock import WHOLE_STOCK, Stock

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Release:
    """All that a model of a stock may read."""

    release_id: int
    content_hash: str
    stock: Stock
    at_age: pd.DataFrame
    series: pd.DataFrame

    def __str__(self) -> str:
        return f"release {self.release_id} of {self.stock.stock}"

    @property
    def ages(self) -> Ints:
        """The stock's ages; the last is a plus group."""
        return np.arange(self.stock.ages[0], self.stock.ages[1] + 1)

    def cells(self, component: str, quantity: str, survey: str | None = None) -> pd.DataFrame:
        """The cells of a matrix that have a value."""
        return _rows(self.at_age, component, quantity, survey)

    def surveys(self, component: str, quantity: str) -> list[str]:
        """The surveys that have a quantity at age."""
        rows = self.at_age.dropna(subset=["value", "survey"])
        return sorted(set(rows.survey[(rows.component == component) & (rows.quantity == quantity)]))

    def matrix(
        self, component: str, quantity: str, years: Ints, survey: str | None = None
    ) -> Floats:
        """Years by ages, with NaN wherever there is no value."""
        cells = self.cells(component, quantity, survey)
        wide = cells.pivot(index="year", columns="age", values="value")
        return wide.reindex(index=years, columns=self.ages).to_numpy(dtype=float, copy=True)

    def rate(self, component: str, quantity: str, years: Ints) -> Floats:
        """A matrix that falls back on the whole stock's, and then on the stock file's setting."""
        values = self.matrix(component, quantity, years)
        setting = np.array(getattr(self.stock, quantity), dtype=float)
        for fallback in (self.matrix(WHOLE_STOCK, quantity, years), setting):
            values = np.where(np.isnan(values), fallback, values)
        return values

    def survey_timing(self, component: str, survey: str, years: Ints) -> Floats:
        """The share of each year gone at a survey: as loaded, else as the stock file says."""
        declared = self.stock.surveys.get(survey)
        timing = np.full(len(years), declared.timing if declared else None, dtype=float)
        for owner in (WHOLE_STOCK, component):
            rows = _rows(self.series, owner, "survey_timing", survey)
            loaded = rows.set_index("year").value.reindex(years).to_numpy(dtype=float)
            timing = np.where(np.isnan(loaded), timing, loaded)
        return timing

    def where(self, chosen: NDArray[np.bool_], years: Ints) -> str:
        """Cells of a years-by-ages mask, in words."""
        whole = chosen.all(axis=1)
        parts = [spans(years[whole].tolist())] if whole.any() else []
        parts += [
            f"{year} at age {spans(self.ages[row].tolist())}"
            for year, row in zip(years[~whole], chosen[~whole], strict=True)
            if row.any()
        ]
        return listed(parts, most=5)


def _rows(table: pd.DataFrame, component: str, quantity: str, survey: str | None) -> pd.DataFrame:
    of_survey = table.survey.isna() if survey is None else table.survey == survey
    chosen = (table.component == component) & (table.quantity == quantity) & of_survey
    return table[chosen & table.value.notna()]


def read_release(stock: str, release_id: int | None = None, *, db: Db = None) -> Release:
    """A stock's latest release, or the one given. The warehouse is closed on return."""
    with reading(db) as con:
        if release_id is None:
            release_id = scalar(
                con, "select release_id from vetted.releases where stock = ?", stock
            )
        if release_id is None:
            stocks = column(con, "select distinct stock from raw.stocks")
            if stock not in stocks:
                raise OtolithError(
                    f"The warehouse has no stock '{stock}'. {suggest(stock, stocks)}"
                )
            raise OtolithError(f"{stock} has no release yet. Run `otolith build --vet` first.")
        row = find_release(con, release_id)
        if row["stock"] != stock:
            raise OtolithError(
                f"Release {release_id} is of {row['stock']}, and the model is of {stock}. "
                "`otolith releases` lists them."
            )
        if content_hash(con, release_id, row["settings"]) != row["content_hash"]:
            raise OtolithError(
                f"Release {release_id} no longer matches its hash: its tables were edited after "
                "it was vetted. Restore the warehouse from a backup."
            )
        at_age, series = (
            frame(con, f"from released.{table} where release_id = ? order by all", release_id)
            for table in ("at_age", "series")
        )
    settings = Stock.model_validate_json(row["settings"])
    return Release(row["release_id"], row["content_hash"], settings, at_age, series)
