"""The response and the predictors, in the years that all of them have."""

from dataclasses import dataclass, field, replace

import numpy as np

from assess.inputs import Release, every
from assess.models.drivers.settings import Series, Settings
from assess.models.parts.settings import SettingError
from warehouse.array_types import Floats, Ints
from warehouse.errors import counted, spans

FEWEST_YEARS = 10  # with fewer, the largest model has no AICc
FEWEST_BEYOND_QUANTILE = 2
SAME_VALUE = 1e-9  # relative to the largest


@dataclass(frozen=True)
class Observations:
    """The response and predictors that every candidate model is fitted to."""

    years: Ints
    response: Floats
    predictors: Floats  # predictors by years
    labels: list[str]
    lost_years: dict[str, list[int]]  # years of the response, by the predictor that lacks them
    lags: list[int]
    # The share of each predictor's variance that is its sampling error, where that is released.
    error_shares: dict[str, float] = field(default_factory=dict)

    def outlyingness(self, at: int) -> float:
        """How far out a predictor's most extreme value is, in sds of its other years."""
        values, place = self.predictors[at], self._farthest_place(at)
        others = np.delete(values, place)
        return float(abs(values[place] - others.mean()) / others.std(ddof=1))

    def farthest(self, at: int) -> str:
        """A predictor's most extreme value and its year before the lag: `-999 in 2003`."""
        place = self._farthest_place(at)
        return f"{self.predictors[at, place]:g} in {self.years[place] - self.lags[at]}"

    def _farthest_place(self, at: int) -> int:
        return int(np.abs(self.predictors[at] - self.predictors[at].mean()).argmax())


def observe(settings: Settings, release: Release) -> Observations:
    """The data of resolved settings, or one error about why they cannot be fitted."""
    years = every(settings.years)
    response = _values(settings.response, years, release)
    years, response = years[~np.isnan(response)], response[~np.isnan(response)]
    labels = [each.label(str(settings.component)) for each in settings.predictors]
    predictors = np.array([_values(p, years - p.lag, release) for p in settings.predictors])
    is_missing = np.isnan(predictors)
    lost = {
        label: years[row].tolist()
        for label, row in zip(labels, is_missing, strict=True)
        if row.any()
    }
    is_kept = ~is_missing.any(axis=0)
    if len(years) < FEWEST_YEARS:
        reason = f"has {counted(len(years), 'year')} in use, and the search needs {FEWEST_YEARS}."
        raise SettingError("response", reason)
    if is_kept.sum() < FEWEST_YEARS:
        raise SettingError(
            "predictors",
            f"share {counted(int(is_kept.sum()), 'year')} with the response, and the search needs "
            f"{FEWEST_YEARS}: {losses_in_words(lost)}. Remove the shortest.",
        )
    lags = [each.lag for each in settings.predictors]
    data = Observations(
        years[is_kept], response[is_kept], predictors[:, is_kept], labels, lost, lags
    )
    _check_response(settings, data)
    for label, values in zip(labels, data.predictors, strict=True):
        if not _varies(values):
            reason = f"holds '{label}', which is constant in {spans(data.years)}, or in all but one"
            raise SettingError("predictors", f"{reason} of those years. Remove it.")
    return replace(data, error_shares=_error_shares(settings, data, release))


def losses_in_words(lost_years: dict[str, list[int]]) -> str:
    """The years that each predictor lacks: `bloom lacks 1990-1997; ice lacks 2003`."""
    return "; ".join(f"{label} lacks {spans(years)}" for label, years in lost_years.items())


def _values(named: Series, years: Ints, release: Release) -> Floats:
    component, quantity, survey = named.key
    values = release.yearly(component, quantity, years, survey)
    return np.where(np.isin(years, named.without_years), np.nan, values)


def _error_shares(settings: Settings, data: Observations, release: Release) -> dict[str, float]:
    shares = {}
    for each, label, values in zip(settings.predictors, data.labels, data.predictors, strict=True):
        component, quantity, survey = each.key
        log_sds = release.yearly(component, f"{quantity}_log_sd", data.years - each.lag, survey)
        if not np.isnan(log_sds).all():
            shares[label] = float(np.nanmean((values * log_sds) ** 2) / values.var(ddof=1))
    return shares


def _varies(values: Floats) -> bool:
    """Whether a series still varies with any one year left out, as the jackknife needs."""
    differs = np.abs(values - np.median(values)) > SAME_VALUE * np.abs(values).max()
    return bool(differs.sum() > 1)


def _check_response(settings: Settings, data: Observations) -> None:
    if settings.link != "identity" and (data.response <= 0).any():
        raise SettingError(
            "response",
            f"is zero or negative in {spans(data.years[data.response <= 0])}, which a "
            f"{settings.family} model with the {settings.link} link cannot fit. Use the quantile "
            "family with the identity link.",
        )
    if not _varies(data.response):
        reason = f"is constant in {spans(data.years)}, or in all but one of those years."
        raise SettingError("response", f"{reason} There is nothing to explain.")
    if settings.quantile is not None:
        beyond = len(data.years) * min(settings.quantile, 1 - settings.quantile)
        if round(beyond, 9) < FEWEST_BEYOND_QUANTILE:
            raise SettingError(
                "quantile",
                f"is {settings.quantile}, which leaves fewer than {FEWEST_BEYOND_QUANTILE} of the "
                f"{len(data.years)} years beyond it. Give one nearer to 0.5.",
            )
