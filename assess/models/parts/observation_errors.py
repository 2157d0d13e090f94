"""The observation errors of the catch and the surveys, put together from their settings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from assess.inference.arrays import Floats, Ints, Mask, by_block
from assess.inference.correlations import (
    Correlation,
    CorrelationMatrix,
    Gaps,
    PartlyGiven,
    Unstructured,
)
from assess.inference.densities import NormalErrors
from assess.inference.parameters import Parameters
from assess.inference.variances import (
    AddedVariance,
    KnownSd,
    SdFactor,
    VariancePower,
    VarianceRule,
)
from assess.inputs import Release
from assess.models.parts.age_groups import first_ages, group_of, later_groups
from assess.models.parts.cell_factors import factor_places
from assess.models.parts.grid import Grid
from assess.models.parts.sampling_errors import check_errors, fitted_covariances
from assess.models.parts.settings import SettingError
from assess.models.parts.sources import STARTING_CORRELATION, Source
from assess.result import Label

FACTOR_LIMITS = (-10.0, 10.0)  # SAM's, on the entries of an unstructured correlation's factor
LOG_EXTRA_SD_LIMITS = (-7.0, 7.0)
LOG_POWER_LIMITS = (-12.0, 1.5)
# Where the variance is tied to the prediction, the sd parameter has the observations' units.
LOG_TIED_SD_LIMITS = (-40.0, 40.0)


def source_keys(survey: str | None) -> tuple[str, ...]:
    """Where a model file has the settings of a survey, or of the catch (None)."""
    return ("catch",) if survey is None else ("surveys", survey)


def fitted_as_independent(sources: Iterable[tuple[str | None, Source]]) -> list[str | None]:
    """The sources whose settings say nothing of sampling errors, or of what their ages share."""
    return [
        name
        for name, source in sources
        if source.errors is None
        and source.correlation == "none"
        and not getattr(source, "year_effects", None)
    ]


def resolved_errors(
    source: Source, release: Release, component: str, survey: str | None, ages: Ints | None
) -> dict[str, Any]:
    """A source's settings of its errors, checked and filled in. A series has no `ages`."""
    keys = source_keys(survey)
    check_errors(source.errors, release, component, survey, at_age=ages is not None)
    if source.correlation_groups and source.correlation != "ar1":
        reason = 'has no effect without correlation = "ar1".'
        raise SettingError((*keys, "correlation_groups"), reason)
    if source.sd and source.variance_power_groups:
        reason = "cannot go with `variance_power_groups`, under which no sd is constant."
        raise SettingError((*keys, "sd"), reason)
    if ages is None:
        return {}
    filled = {
        key: first_ages((*keys, key), groups, ages)
        for key in ("sd_groups", "correlation_groups")
        if (groups := getattr(source, key))
    }
    powers = later_groups((*keys, "variance_power_groups"), source.variance_power_groups, ages)
    return filled | {"variance_power_groups": powers}


@dataclass(frozen=True)
class SourceErrors:
    """One source's errors, with a column for each age. A place is the index of a parameter, and is
    negative for none."""

    source: Source
    sampling_sd: Floats  # years by columns, as are the next two; NaN where none is used
    extra_places: Ints
    power_places: Ints
    sd_places: Ints
    gaps: list[Gaps]
    unstructured: tuple[Ints, Ints] | None  # the columns, and the places of their factor
    sampling_covariances: Floats | None = None  # years by columns by columns

    @classmethod
    def of(
        cls,
        grid: Grid,
        source: Source,
        survey: str | None,
        ages: Ints | None,
        is_fitted: Mask,
        sampling_sd: Floats,
        start: float,
        parameters: Parameters,
    ) -> Self:
        """Add the parameters, named for `survey`. `is_fitted` and `sampling_sd` are years by
        ages, or one column for a series, which has no `ages`."""
        what = "catch" if survey is None else "index"
        has_sampling = ~np.isnan(sampling_sd)

        def label(name: str, age: int | None, year: int | None = None) -> Label:
            return Label(f"{name}_{what}", survey, year, age)

        def add_extra(year: int, age: int | None) -> int:
            named = label("log_extra_sd", age, year)
            return parameters.add(named, 0.0, LOG_EXTRA_SD_LIMITS, is_spread=True)

        def groups(firsts: Any, is_wanted: Mask) -> dict[int | None, Mask]:
            """The wanted cells of each group that has any, by its first age."""
            if ages is None or not firsts:
                return {None: is_wanted} if firsts and is_wanted.any() else {}
            of_age = np.where(ages >= firsts[0], group_of(firsts, ages), -1)
            cells = {first: is_wanted & (of_age == first) for first in firsts}
            return {first: each for first, each in cells.items() if each.any()}

        extra_places = factor_places(
            (*source_keys(survey), "extra_sd"),
            source.extra_sd,
            grid.years,
            [None] if ages is None else ages.tolist(),
            is_fitted & ~has_sampling,
            add_extra,
        )
        extra_places[has_sampling] = -1
        power_places, can_tie = np.full(is_fitted.shape, -1), ~has_sampling & (extra_places < 0)
        for first, cells in groups(source.variance_power_groups, is_fitted & can_tie).items():
            named = label("log_variance_power", first)
            place = parameters.add(named, 0.0, LOG_POWER_LIMITS, is_spread=True, is_log_rate=True)
            power_places[can_tie & cells.any(axis=0)] = place
        sd_places = np.zeros(is_fitted.shape[1], dtype=int)
        if source.errors == "relative" and has_sampling.any():
            start /= float(np.nanmedian(sampling_sd))
        is_estimated = is_fitted & ~(has_sampling & (source.errors == "fixed"))
        if source.sd and not is_estimated.any():
            reason = 'has no effect with errors = "fixed".'
            raise SettingError((*source_keys(survey), "sd"), reason)
        for first, cells in groups(source.sd_groups, is_estimated).items():
            named = label("log_sd", first)
            sd_places[cells.any(axis=0)] = (
                parameters.add(named, 2 * np.log(start), LOG_TIED_SD_LIMITS, is_spread=True)
                if (power_places[cells] >= 0).any()
                else parameters.add_sd(named, start, source.sd)
            )
        gaps: list[Gaps] = [None] * len(sd_places)
        columns, unstructured = np.flatnonzero(is_fitted.any(axis=0)), None
        if ages is not None and source.correlation == "ar1":
            for column in range(columns[0] + 1, columns[-1] + 1):
                younger = np.arange(ages[column - 1], ages[column])
                gaps[column] = _gap_places(source, label("atanh_rho", None), younger, parameters)
        elif ages is not None and source.correlation == "unstructured" and len(columns) > 1:
            named = label("correlation_factor", None)
            unstructured = columns, _factor_places(named, ages[columns].tolist(), parameters)
        return cls(source, sampling_sd, extra_places, power_places, sd_places, gaps, unstructured)

    def correlated(self, correlations: Floats) -> Self:
        """A copy whose sampling errors have these correlations, as years by columns by columns.

        A `correlation` that the source estimates takes their place.
        """
        if self.source.correlation != "none":
            return self
        return replace(
            self, sampling_covariances=fitted_covariances(self.sampling_sd, correlations)
        )

    def matrices(self, is_seen: Mask, first: int) -> list[CorrelationMatrix]:
        """The source's correlation matrix, if it has one. Its columns start at `first`."""
        if self.unstructured:
            return [Unstructured.among(is_seen, first + self.unstructured[0], self.unstructured[1])]
        if self.sampling_covariances is None:
            return []
        columns = first + np.arange(len(self.sd_places))
        return [
            PartlyGiven(
                members=np.eye(is_seen.shape[1])[columns],
                is_seen=by_block(is_seen[:, columns]),
                places=self.sd_places,
                given=by_block(self.sampling_covariances),
                has_estimated=by_block(~(self.sampling_sd > 0) | (self.source.errors == "added")),
            )
        ]


def _gap_places(source: Source, label: Label, younger: Ints, parameters: Parameters) -> list[int]:
    """Add the correlations between each of some ages and the next."""
    if source.correlation_groups is None:
        return [parameters.add_correlation(label, STARTING_CORRELATION)] * len(younger)
    return [
        parameters.add_correlation(
            Label(label.name, label.survey, age=first), STARTING_CORRELATION, least=0
        )
        for first in group_of(source.correlation_groups, younger).tolist()
    ]


def _factor_places(label: Label, ages: list[int], parameters: Parameters) -> Ints:
    """Add the entries of an unstructured correlation's factor, one for each pair of ages."""
    places = np.zeros((len(ages), len(ages)), dtype=int)
    for older, younger in zip(*np.tril_indices(len(ages), -1), strict=True):
        named = Label(f"{label.name}_with_age_{ages[younger]}", label.survey, age=ages[older])
        places[older, younger] = parameters.add(named, 0.0, FACTOR_LIMITS, is_spread=True)
    return places


def joined_errors(sources: Sequence[SourceErrors], is_seen: Mask) -> NormalErrors:
    """The errors of some sources side by side, with only the parts that one of them needs."""
    widths = [len(each.sd_places) for each in sources]
    gaps = [gap for each in sources for gap in each.gaps]
    is_member = np.repeat([any(each.gaps) for each in sources], widths)
    firsts = np.cumsum([0, *widths])
    uses = np.repeat([str(each.source.errors) for each in sources], widths)
    return NormalErrors(
        by_block(is_seen),
        np.hstack([each.sd_places for each in sources]),
        Correlation.across(is_seen & is_member, gaps) if any(gaps) else None,
        tuple(
            matrix
            for each, first in zip(sources, firsts, strict=False)
            for matrix in each.matrices(is_seen, first)
        ),
        tuple(_variance_rules(sources, uses)),
    ).with_fat_tails(np.repeat([float(each.source.fat_tails) for each in sources], widths))


def _variance_rules(sources: Sequence[SourceErrors], uses: Any) -> list[VarianceRule]:
    sd, extras, powers = (
        np.hstack([getattr(each, name) for each in sources])
        for name in ("sampling_sd", "extra_places", "power_places")
    )
    rules: list[VarianceRule] = []
    if (is_known := (sd > 0) & (uses != "added")).any():
        keeps_estimate = ~(is_known & (uses == "fixed"))
        rules.append(KnownSd(by_block(np.log(np.where(is_known, sd, 1))), by_block(keeps_estimate)))
    if (is_added := (sd > 0) & (uses == "added")).any():
        rules.append(AddedVariance(by_block(np.where(is_added, sd**2, 0))))
    if (extras >= 0).any():
        rules.append(SdFactor(by_block(extras)))
    if (powers >= 0).any():
        rules.append(VariancePower(np.maximum(powers.max(axis=0), 0), by_block(powers >= 0)))
    return rules
