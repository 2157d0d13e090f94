"""A release's landings, compositions and indices, whether it has numbers or proportions."""

from dataclasses import dataclass, replace

import numpy as np

from assess.inference.arrays import Floats, Ints, Mask
from assess.inputs import Release, inside
from assess.models.parts.ageing_error import reading_matrix
from assess.models.parts.grid import Grid
from assess.models.parts.plus_groups import survey_plus_age
from assess.models.parts.sampling_errors import uses_errors
from assess.models.parts.settings import SettingError
from assess.models.parts.surveys.values import Weighting, index_weighting
from assess.models.sca.errors import index_sds
from assess.models.sca.settings import CompositionSettings, SurveySettings
from warehouse.errors import OtolithError, counted
from warehouse.settings.stock import WHOLE_STOCK

WHOLE_WITHIN = 0.02
TRACE = 1e-12
# How many times its neighbours' a year's landings may be, and how many times any other year's.
ODD_LANDINGS, IMPOSSIBLE_LANDINGS = 20, 30


@dataclass(frozen=True)
class Series:
    """The catch of one component, or a survey of one component or of their sum."""

    grid: Grid
    survey: str | None
    settings: CompositionSettings
    composition: Floats  # years by ages, on any scale; NaN where it is not fitted
    index: Floats  # by year; NaN where it is not fitted
    weighting: Weighting | None
    used_sds: Floats | None = None  # the index's sampling errors, if its `errors` uses them
    plus_age: int | None = None  # a survey's own
    reading: Floats | None = None  # true ages by the ages read, under ageing error

    @property
    def index_sds(self) -> Floats:
        """The sampling error that is used for each year's index, or else NaN."""
        return np.full(len(self.index), np.nan) if self.used_sds is None else self.used_sds

    @property
    def column_ages(self) -> Ints:
        """The age of the column that counts the fish of each age."""
        return _column_ages(self.grid, self.plus_age)

    @property
    def gathering(self) -> Floats:
        """Ages by columns: which fish each column counts. Older ones keep their own, unseen."""
        ages = self.grid.ages
        return np.where(self.column_ages[:, None] == ages, 1.0, np.eye(len(ages)))

    @property
    def counting(self) -> Floats:
        """True ages by columns: the share of the fish that each column counts, as they are read."""
        if self.reading is None:
            return self.gathering
        # A column that no fish is read into still needs a finite prediction.
        never_read = np.diag(TRACE * (self.reading.sum(axis=0) == 0))
        return (self.reading + never_read) @ self.gathering

    @property
    def is_hidden(self) -> Mask:
        """The years that a refit leaves out."""
        return self.grid.release.is_hidden(self.survey, self.grid.years)

    @property
    def fitted_composition(self) -> Floats:
        """The age composition, with NaN in the years that a refit leaves out."""
        return np.where(self.is_hidden[:, None], np.nan, self.composition)


def _column_ages(grid: Grid, plus_age: int | None) -> Ints:
    return grid.ages if plus_age is None else np.minimum(grid.ages, plus_age)


def _proportions(grid: Grid, survey: str | None) -> Floats:
    return grid.matrix("index_proportion" if survey else "catch_proportion", survey)


def at_age(grid: Grid, survey: str | None) -> Floats:
    """A source's proportions at age, or its numbers in the years that have no proportions."""
    shares = _proportions(grid, survey)
    numbers = grid.matrix("index" if survey else "catch", survey)
    return np.where((shares >= 0).any(axis=1, keepdims=True), shares, numbers)


def survey_names(release: Release, component: str) -> set[str]:
    """The surveys that have an index or a composition of a component."""
    names = (release.surveys(component, quantity) for quantity in ("index", "index_proportion"))
    return set(release.series_surveys(component, "index")).union(*names)


def survey_owners(release: Release, components: list[str], name: str) -> list[str]:
    """The components that have a survey, and the whole stock if every one is fitted."""
    is_whole = len(components) > 1 and set(components) == set(release.stock.components)
    owners = [*components, WHOLE_STOCK] if is_whole else components
    return [owner for owner in owners if name in survey_names(release, owner)]


def catch_weight(grid: Grid) -> Floats:
    """Weights in the catch, else the stock's; NaN where there are neither."""
    weight, stock = grid.matrix("catch_weight"), grid.matrix("stock_weight")
    if (is_borrowed := ~(weight > 0) & (stock > 0)).any():
        grid.warn(f"Stock weights stand in for the catch weights of {grid.where(is_borrowed)}.")
    return np.where(is_borrowed, stock, weight)


def landings(grid: Grid) -> Floats:
    """Landings and any discards by year, in t; else catch times weight; else NaN."""
    reported, catch = grid.series("landings") + grid.discards(), grid.matrix("catch")
    is_caught = (catch > 0).any(axis=0)
    summed = np.where(is_caught & (catch != 0), catch * catch_weight(grid), 0).sum(axis=1)
    is_summed = np.isnan(reported) & (catch >= 0).any(axis=1) & (summed >= 0)
    if is_summed.any():
        grid.warn(
            f"There are no landings for {grid.where(is_summed)}; catch times weight stands in."
        )
    return np.where(is_summed, summed, reported)


def checked_landings(grid: Grid) -> Floats:
    """Every year's landings, checked for gaps and outliers, which would rescale the stock."""
    tonnes, release = landings(grid), grid.release
    if np.isnan(tonnes).any():
        raise OtolithError(
            f"A catch-at-age model needs every year's landings, and {release} has none for "
            f"'{grid.component}' in {grid.where(np.isnan(tonnes))}. Load them (as 0 where nothing "
            "was landed), or narrow the model's `years`."
        )
    second, largest = np.sort(tonnes)[-2:]
    if largest > IMPOSSIBLE_LANDINGS * second > 0:
        raise OtolithError(
            f"The landings of '{grid.component}' in {grid.where(tonnes == largest)} "
            f"({largest:,.0f} t) are more than the stock could give: {largest / second:,.0f} times "
            "those of any other year. Check them, and their unit."
        )
    neighbours = np.maximum(np.append(tonnes[1:], 0), np.append(0, tonnes[:-1]))
    if (is_odd := (neighbours > 0) & (tonnes > ODD_LANDINGS * neighbours)).any():
        grid.warn(
            f"The landings of {grid.where(is_odd)} are over {ODD_LANDINGS} times those of the "
            "years beside them. If that is a slip, the stock's size is wrong too."
        )
    if np.isnan(grid.series("landings")).any() and grid.component != WHOLE_STOCK:
        whole = release.yearly(WHOLE_STOCK, "landings", grid.years)
        if (whole > 0).any():
            grid.warn(
                "The landings of the whole stock are not split by component, and are not used."
            )
    later = replace(grid, years=grid.years[-1:] + 1, warnings=[])
    if (at_age(later, None) > 0).any() and np.isnan(landings(later)).all():
        grid.warn(
            f"The catch of {later.years[0]} is left out: it has no landings, and lacks a "
            "number or a weight."
        )
    return tonnes


def _composition(grid: Grid, survey: str | None, settings: CompositionSettings) -> Floats:
    values = at_age(grid, survey)
    # Among proportions that make a whole, a blank is an empty age. Any other blank is unknown.
    totals = np.nansum(_proportions(grid, survey), axis=1, keepdims=True)
    is_whole = (np.abs(totals - 1) < WHOLE_WITHIN) | (np.abs(totals / 100 - 1) < WHOLE_WITHIN)
    values = settings.chosen(np.where(is_whole, np.nan_to_num(values), values), grid)
    # One age alone says nothing of a composition.
    values[((values > 0).sum(axis=1) < 2) | (settings.composition_weight == 0)] = np.nan
    return values


def catch_series(grid: Grid, settings: CompositionSettings) -> Series:
    """The data series of a component's catch: its age composition, and no index."""
    no_index = np.full(len(grid.years), np.nan)
    composition = _composition(grid, None, settings)
    reading = _reading(grid, None, settings, composition)
    return Series(grid, None, settings, composition, no_index, None, reading=reading)


def _reading(
    grid: Grid, survey: str | None, settings: CompositionSettings, values: Floats
) -> Floats | None:
    is_read = np.sum(values > 0, axis=0) > 0
    return reading_matrix(grid, survey, is_read) if settings.ageing_error else None


def survey_series(grid: Grid, name: str, settings: SurveySettings, ssb_weights: str) -> Series:
    """The data series of a survey. With numbers at age, its index is their weighted sum."""
    numbers = settings.chosen(grid.matrix("index", name), grid)
    is_summed = bool((numbers > 0).any())
    index = np.nansum(numbers, axis=1) if is_summed else grid.series("index", name)
    is_surveyed = (numbers >= 0).any(axis=1) if is_summed else index >= 0
    is_wanted = (settings.chosen(np.ones(grid.shape), grid) > 0).any(axis=1) & (settings.weight > 0)
    is_surveyed &= is_wanted
    if is_summed and (is_lost := is_wanted & ~is_surveyed & (grid.series("index", name) > 0)).any():
        grid.warn(
            f"The {name} index of {grid.where(is_lost)} has no numbers at age, and is left out."
        )
    elif not is_summed and settings.weight and not is_surveyed.any():
        grid.warn(f"The {name} survey has no index, so only its ages are fitted.")
    if zeros := int((is_surveyed & (index == 0)).sum()):
        grid.warn(f"Left out {counted(zeros, 'zero')} of the {name} index.")
    is_surveyed &= index > 0
    has_value = (numbers >= 0) | (settings.chosen(_proportions(grid, name), grid) >= 0)
    plus_age = survey_plus_age(
        settings.plus_group, grid.release, grid.component, name, grid.ages[has_value.any(axis=0)]
    )
    columns = _column_ages(grid, plus_age)
    is_counted = numbers >= 0 if is_summed else inside(columns, settings.ages)
    weighting = index_weighting(grid, name, settings.measures, ssb_weights, is_surveyed, is_counted)
    # The older fish weigh what the plus group's do in the observed sum, or in the survey's weights.
    is_weighed = settings.measures == "biomass" and (grid.matrix("index_weight", name) > 0).any()
    if plus_age is not None and (is_summed or is_weighed):
        weighting = weighting._replace(weight=weighting.weight[:, columns - grid.ages[0]])
    terms = numbers * weighting.weight if is_summed else None
    index = index if terms is None else np.nansum(terms, axis=1)
    index = np.where(is_surveyed & (index > 0), index, np.nan)
    sds = index_sds(grid, name, index > 0, terms) if uses_errors(settings.errors) else None
    composition = np.where(grid.ages > columns, np.nan, _composition(grid, name, settings))
    reading = _reading(grid, name, settings, np.fmax(composition, numbers))
    if reading is not None and is_summed:  # a fish counts, and weighs, as the age that it is read
        weighting = weighting._replace(weight=weighting.weight @ reading.T)
    series = Series(grid, name, settings, composition, index, weighting, sds, plus_age, reading)
    if not (index > 0).any() and not (series.composition > 0).any():
        reason = "has nothing to fit in the model's years. Widen them, or set use = false."
        raise SettingError(("surveys", name), reason)
    return series


def log_relative_selectivity(series: Series) -> Floats:
    """A series' log relative selectivity by year and age; zero if it has none."""
    grid, settings = series.grid, series.settings
    is_needed = np.full(grid.shape, settings.relative_selectivity)
    if series.survey is not None:
        is_fitted = (series.index > 0) | (series.composition > 0).any(axis=1)
        is_needed &= np.outer(is_fitted, inside(grid.ages, settings.ages))
    is_needed &= grid.ages == series.column_ages
    values = grid.log_relative_selectivity(series.survey, is_needed)
    if series.survey is not None and series.reading is not None:
        values = _beyond_its_ages(series, values, is_needed)
    return values[:, series.column_ages - grid.ages[0]]


def _beyond_its_ages(series: Series, values: Floats, is_needed: Mask) -> Floats:
    """A survey's log relative selectivity at the ages that it counts only when they are misread:
    the release's, or else that of its nearest age."""
    grid, (first, last) = series.grid, series.settings.ages or series.grid.ages[[0, -1]]
    own, whole = (
        each.matrix("relative_selectivity", series.survey)
        for each in (grid, replace(grid, component=WHOLE_STOCK))
    )
    loaded = whole if np.isnan(own).all() else own
    is_loaded = (loaded > 0) & is_needed.any(axis=1, keepdims=True)
    nearest = values[:, grid.ages.clip(first, last) - grid.ages[0]]
    return np.where(is_loaded, np.log(np.where(is_loaded, loaded, 1)), nearest)
