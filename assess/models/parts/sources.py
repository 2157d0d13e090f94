"""The settings of a data source (the catch or a survey), and its fitted observations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from assess.inference.arrays import Floats, Ints, Mask
from assess.inference.parameters import Parameters
from assess.inputs import every, extent, inside
from assess.models.parts.age_groups import AgeGroups, group_of
from assess.models.parts.grid import Grid
from assess.models.parts.sampling_errors import ErrorUse
from assess.models.parts.settings import SettingError, within
from assess.result import Label
from warehouse.settings.toml_files import AgeRange, Positive, Section, Share, Year, YearRange

STARTING_CORRELATION = 0.3


class Cells(Section):
    """A range of ages in a range of years."""

    ages: AgeRange
    years: YearRange


class FittedRange(Section):
    """The ages and years of a catch or a survey that are fitted."""

    ages: AgeRange | None = None
    years: YearRange | None = None
    exclude_years: list[Year] = Field(default_factory=list)
    exclude: list[Cells] = Field(default_factory=list)

    def in_years(self, years: Ints) -> Mask:
        """Which years are fitted."""
        return inside(years, self.years) & ~np.isin(years, self.exclude_years)

    def chosen(self, values: Floats, grid: Grid) -> Floats:
        """A matrix, with NaN in the cells that are not fitted."""
        is_fitted = np.outer(self.in_years(grid.years), inside(grid.ages, self.ages))
        for cells in self.exclude:
            is_fitted &= ~np.outer(inside(grid.years, cells.years), inside(grid.ages, cells.ages))
        return np.where(is_fitted, values, np.nan)

    def check_exclusions(
        self, keys: tuple[str, ...], observed: Ints, ages: tuple[int, int]
    ) -> None:
        """Refuse an exclusion that matches no observation, since it is most likely a mistake."""
        for year in set(self.exclude_years) - set(observed):
            raise SettingError((*keys, "exclude_years"), f"has {year}, a year with no value.")
        for cells in self.exclude:
            if not inside(every(ages), cells.ages).any():
                within((*keys, "exclude"), cells.ages, ages, "the model's ages")
            if not inside(observed, cells.years).any():
                reason = f"has {list(cells.years)}, and the values span {list(extent(observed))}."
                raise SettingError((*keys, "exclude"), reason)


class CellFactor(Section):
    """Cells that share one estimated factor, or with `each_year` one for each year."""

    years: YearRange
    ages: AgeRange | None = None
    each_year: bool = False


class Source(FittedRange):
    """The fitted ages and years of a catch or survey, and its observation errors at age."""

    sd: Positive | None = None
    sd_groups: AgeGroups = "one"
    errors: ErrorUse | None = None
    ageing_error: bool | None = None
    correlation: Literal["none", "ar1", "unstructured"] = "none"
    correlation_groups: AgeGroups | None = None
    variance_power_groups: AgeGroups | None = None
    extra_sd: list[CellFactor] = Field(default_factory=list)
    fat_tails: Share = 0.0

    def error_places(
        self, parameters: Parameters, what: str, survey: str | None, ages: Ints, start: float
    ) -> tuple[Ints, Ints]:
        """Add plain errors' parameters, and give each age's index of its sd and its correlation.

        `SourceErrors` does this with all the options.
        """
        sds = [
            parameters.add_sd(Label(f"log_sd_{what}", survey, age=int(first)), start, self.sd)
            for first in group_of(self.sd_groups, ages)
        ]
        place = -1
        if self.correlation == "ar1":
            label = Label(f"atanh_rho_{what}", survey)
            place = parameters.add_correlation(label, STARTING_CORRELATION)
        return np.array(sds), np.full(len(ages), place)


@dataclass(frozen=True)
class Observed:
    """Observations that a model's report predicts under the name `prediction`."""

    quantity: str
    prediction: str
    values: Floats  # years by columns; NaN where there is none
    surveys: Sequence[str | None]  # of each column
    ages: Sequence[int | None]
    is_censored: bool = False

    @property
    def source(self) -> str:
        """The data source's quantity: `landings` for `landings_lower`, as for `landings`."""
        return self.quantity.rsplit("_", 1)[0] if self.is_censored else self.quantity
