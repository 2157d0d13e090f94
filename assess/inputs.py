"""A release, read once and then held in memory as a source of arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from assess.result import Result
from warehouse.array_types import Floats, Ints, Mask
from warehouse.errors import OtolithError, listed, spans, suggest
from warehouse.settings.stock import WHOLE_STOCK, Stock
from warehouse.store.connection import Db, reading
from warehouse.store.sql import column, frame, scalar
from warehouse.vetting.release_content import check_unedited, find_release
from warehouse.vetting.release_records import read_records
from warehouse.vetting.standing import latest_release_id

Key = tuple[str, str, str | None]  # component, quantity and survey


@dataclass(frozen=True)
class Release:
    """A release of a stock's vetted data: all that a model may read."""

    release_id: int
    content_hash: str
    stock: Stock
    at_age: pd.DataFrame
    series: pd.DataFrame
    # By the name of their table in `released`, if the release has any.
    records: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    # The runs that the model builds on, by the setting that names each.
    runs: Mapping[str, Result] = field(default_factory=dict)
    # For a refit: the years of a survey, or of the catch (None), that are predicted and not fitted.
    hidden: Mapping[str | None, list[int]] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"release {self.release_id} of {self.stock.stock}"

    @property
    def ages(self) -> Ints:
        """The stock's ages; the last is a plus group."""
        return np.arange(self.stock.ages[0], self.stock.ages[1] + 1)

    def is_hidden(self, survey: str | None, years: Ints) -> Mask:
        """Which years of a survey, or of the catch (None), a refit leaves out of the likelihood."""
        return np.isin(years, self.hidden.get(survey, []))

    def cells(self, component: str, quantity: str, survey: str | None = None) -> pd.DataFrame:
        """The cells of a matrix that have a value."""
        return self.at_age.iloc[self._at_age.rows(component, quantity, survey)]

    def surveys(self, component: str, quantity: str) -> list[str]:
        """The surveys that have a quantity at age."""
        return self._at_age.surveys(component, quantity)

    def loaded_ages(self, component: str, quantity: str, survey: str | None) -> Ints:
        """The ages that a matrix has a cell for, even an empty one."""
        return np.array(sorted(self._at_age.ages.get((component, quantity, survey), ())), dtype=int)

    def plus_age(self, component: str, survey: str) -> int | None:
        """The age that a survey's file wrote as `9+`, if that is below the stock's plus group."""
        ages = self.series_rows(component, "index_plus_age", survey).value
        return int(ages.min()) if len(ages) else None

    def loaded_cells(self, component: str, quantity: str, survey: str | None) -> pd.DataFrame:
        """The cells of a matrix, with the empty ones."""
        rows = self.at_age
        is_source = rows.survey.isna() if survey is None else rows.survey.isin([survey])
        return rows[(rows.component == component) & (rows.quantity == quantity) & is_source]

    def series_surveys(self, component: str, quantity: str) -> list[str]:
        """The surveys that have a quantity as a series."""
        return self._series.surveys(component, quantity)

    def series_rows(self, component: str, quantity: str, survey: str | None = None) -> pd.DataFrame:
        """The rows of a series that have a value."""
        return self.series.iloc[self._series.rows(component, quantity, survey)]

    def yearly(
        self, component: str, quantity: str, years: Ints, survey: str | None = None
    ) -> Floats:
        """A series in some years, with NaN wherever there is no value."""
        return self._series.array((component, quantity, survey), year=years)

    def matrix(
        self, component: str, quantity: str, years: Ints, survey: str | None = None
    ) -> Floats:
        """A quantity as years by ages, with NaN wherever there is no value."""
        return self._at_age.array((component, quantity, survey), year=years, age=self.ages)

    def rate(self, component: str, quantity: str, years: Ints) -> Floats:
        """A rate such as M, years by ages: the component's, else the stock's, else the setting."""
        values = self.matrix(component, quantity, years)
        setting = np.array(self.stock.rate(quantity, component), dtype=float)
        for fallback in (self.matrix(WHOLE_STOCK, quantity, years), setting):
            values = np.where(np.isnan(values), fallback, values)
        if isinstance(getattr(self.stock, quantity), dict) and np.isnan(values).any():
            raise OtolithError(
                f"In {self}, the components differ in {quantity}, so '{component}' has none. "
                f"Add its share to that table of the stock file, as in {component} = 0.5."
            )
        return values

    def survey_timing(self, component: str, survey: str, years: Ints) -> Floats:
        """A survey's timing as a fraction of each year: as loaded, else as the stock file says."""
        declared = self.stock.surveys.get(survey)
        timing = np.full(len(years), declared.timing if declared else None, dtype=float)
        for owner in (WHOLE_STOCK, component):
            loaded = self.yearly(owner, "survey_timing", years, survey)
            timing = np.where(np.isnan(loaded), timing, loaded)
        return timing

    def require(self, component: str, model: str, needs: Mapping[str, object]) -> None:
        """Refuse a release that lacks stock weights, maturity, or any of `needs` that is false."""
        biology = {
            name: self._at_age.rows(component, name, None) for name in ("stock_weight", "maturity")
        }
        if lacking := [name for name, is_there in {**needs, **biology}.items() if not is_there]:
            raise OtolithError(
                f"For the component '{component}', {self} lacks what {model} needs: "
                f"{', '.join(lacking)}. Load that, then build and vet."
            )

    def where(self, chosen: Mask, years: Ints) -> str:
        """Cells of a years-by-ages mask, in words."""
        return cells_in_words(chosen, years, self.ages)

    @cached_property
    def _at_age(self) -> "_Lookup":
        return _Lookup(self.at_age, ("year", "age"))

    @cached_property
    def _series(self) -> "_Lookup":
        return _Lookup(self.series, ("year",))


class _Lookup:
    """A long table's values by their key. Filtering a frame each time would slow a fit."""

    def __init__(self, table: pd.DataFrame, axes: tuple[str, ...]) -> None:
        self._values = table.value.to_numpy(dtype=float, na_value=np.nan)
        self._axes = {name: table[name].to_numpy(dtype=np.int64) for name in axes}
        self._rows: dict[Key, list[int]] = {}
        surveys = [name if isinstance(name, str) else None for name in table.survey.tolist()]
        keys = list(zip(table.component.tolist(), table.quantity.tolist(), surveys, strict=True))
        self.ages: dict[Key, set[int]] = {}
        for key, age in zip(keys, self._axes.get("age", ()), strict=False):
            self.ages.setdefault(key, set()).add(age)
        for row in np.flatnonzero(~np.isnan(self._values)).tolist():
            self._rows.setdefault(keys[row], []).append(row)

    def rows(self, component: str, quantity: str, survey: str | None) -> list[int]:
        return self._rows.get((component, quantity, survey), [])

    def surveys(self, component: str, quantity: str) -> list[str]:
        return sorted(key[2] for key in self._rows if key[:2] == (component, quantity) and key[2])

    def array(self, key: Key, **axes: Ints) -> Floats:
        values = np.full([len(wanted) for wanted in axes.values()], np.nan)
        if not (values.size and self.rows(*key)):
            return values
        rows = np.array(self.rows(*key), dtype=np.int64)
        places, is_wanted = [], np.full(len(rows), True)
        for name, wanted in axes.items():
            labels = self._axes[name][rows]
            places.append((labels[:, None] == wanted).argmax(axis=1))
            is_wanted &= np.asarray(wanted)[places[-1]] == labels
        values[tuple(each[is_wanted] for each in places)] = self._values[rows[is_wanted]]
        return values


def cells_in_words(chosen: Mask, years: Ints, ages: Ints) -> str:
    """Cells of a years-by-ages mask: `1991-1993, 2002 at age 4-5`."""
    years_of: dict[str, list[int]] = {}
    for year, row in zip(years.tolist(), chosen, strict=True):
        if row.any():
            which = "" if row.all() else f" at age {spans(ages[row].tolist())}"
            years_of.setdefault(which, []).append(year)
    return listed((spans(years_of[which]) + which for which in sorted(years_of, key=bool)), most=5)


def inside(values: Ints, span: tuple[int, int] | None) -> Mask:
    """Which values lie in a range; all of them when there is none."""
    return np.full(len(values), True) if span is None else (values >= span[0]) & (values <= span[1])


def every(span: tuple[int, int] | None) -> Ints:
    """The ages or years of a resolved range."""
    assert span is not None, "the settings must be resolved"
    return np.arange(span[0], span[1] + 1)


def extent(values: Ints) -> tuple[int, int]:
    """The first and last of some ages or years."""
    return int(values.min()), int(values.max())


def read_release(stock: str, release_id: int | None = None, *, db: Db = None) -> Release:
    """A stock's latest release, or the one given. The warehouse is closed on return."""
    with reading(db) as con:
        if release_id is None:
            release_id = latest_release_id(con, stock)
        if release_id is None:
            stocks = column(con, "select distinct stock from raw.stocks")
            if stock not in stocks:
                raise OtolithError(
                    f"The warehouse has no stock '{stock}'. {suggest(stock, stocks)}"
                )
            if scalar(con, "select count(*) from released.releases where stock = ?", stock):
                raise OtolithError(
                    f"Every release of {stock} was withdrawn. Correct its data, and run `otolith "
                    "build --vet`."
                )
            raise OtolithError(f"{stock} has no release yet. Run `otolith build --vet` first.")
        row = find_release(con, release_id)
        if row["stock"] != stock:
            raise OtolithError(
                f"Release {release_id} is of {row['stock']}, and the model is of {stock}. "
                "`otolith releases` lists them."
            )
        check_unedited(con, row)
        at_age, series = (
            frame(con, f"from released.{table} where release_id = ? order by all", release_id)
            for table in ("at_age", "series")
        )
        records = read_records(con, release_id)
    settings = Stock.model_validate_json(row["settings"])
    return Release(row["release_id"], row["content_hash"], settings, at_age, series, records)
