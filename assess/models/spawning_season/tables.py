"""The result tables of a fitted spawning season, and the flags of its doubtful years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates
from assess.inference.mixed import MixedFit
from assess.inference.parameters import Parameters
from assess.inputs import Release, every
from assess.models.fits.flags import Flag, flag_rows, flag_warnings
from assess.models.fits.results import LabelledEstimates, fit_result, labelled_estimates
from assess.models.parts.egg_tows import median_days
from assess.models.spawning_season.curves import (
    MAIN_SEASON,
    Curve,
    daily_share,
    day_of,
    spawned_by,
    summary,
)
from assess.models.spawning_season.model import DAYS
from assess.models.spawning_season.settings import Settings
from assess.result import Label, Result, data_digest, diagnostic_rows, estimate_rows, parameter_rows

MILESTONES = {
    "start_day": 0.025,
    "main_start_day": MAIN_SEASON[0],
    "peak_day": 0.5,
    "main_end_day": MAIN_SEASON[1],
    "end_day": 0.975,
}
# The share spawned by a year's first sample, or left after its last, at which its curve is a guess.
MOST_UNSEEN = 0.5
MEANINGS = {
    "mistimed_survey": "the survey fell outside the middle 70% of the spawning",
    "spawning_stage": "the fish in a spawning stage peak far from the curve's own peak",
    "unsampled_season": "the samples miss half of the season, so its curve leans on other years",
}


def result_of(
    fit: MixedFit,
    parameters: Parameters,
    samples: pd.DataFrame,
    settings: Settings,
    release: Release,
) -> Result:
    """The fit's result tables. A failed fit has no estimates."""
    if fit.mode is None or not fit.verdict.converged:
        return Result.without_estimates(fit.verdict.status, fit.verdict.warnings)
    years, component, report = every(settings.years), str(settings.component), fit.reported()
    estimates = labelled_estimates(fit, parameters) | _curve_rows(years.tolist(), report)
    rows = parameter_rows(estimates, component)
    curves = Curve.by_year(rows)
    days = median_days(release, settings.survey, 1) if settings.survey else {}
    days |= settings.survey_day
    series = pd.DataFrame(
        {"component": component, "quantity": name, "year": year} | summary(values)
        for year, curve in curves.items()
        for name, values in _derived(curve, days.get(year))
    )
    plateau = estimate_rows(component, "gonad_plateau", *report["plateau"], year=years)
    flags = flag_rows(_flags(curves, days, samples, settings))
    expected, variance = report["samples"][0][samples.year - years[0], :, samples.place].T
    fitted = samples[["year", "day", "sample_id", "fish", "observed"]].assign(
        predicted=expected, standardised=(samples.observed - expected) / np.sqrt(variance)
    )
    warnings = [*fit.verdict.warnings, *flag_warnings(flags, MEANINGS)]
    if not days.keys() & curves.keys():
        warnings.append("No year has an egg survey or a `survey_day`, so there is no daily share.")
    return fit_result(
        fit,
        warnings,
        series=pd.concat([series, plateau]).sort_values(["quantity", "year"], ignore_index=True),
        parameters=rows,
        diagnostics=diagnostic_rows(
            observations=round(samples.fish.sum()),
            parameters=parameters.estimated,
            aic=2 * fit.mode.value + 2 * parameters.estimated,
            data_digest=data_digest(samples[["year", "day", "fish", "observed"]].to_numpy(float)),
        ),
        flags=flags,
        gonad_samples=fitted,
    )


def _curve_rows(years: list[int], report: Estimates) -> LabelledEstimates:
    """Each year's peak, log scale and their correlation, for an egg index to draw from."""
    peak_se, scale_se = report["peak_day"][1], DAYS * report["log_scale"][1]
    twice_covariance = report["peak_and_scale"][1] ** 2 - peak_se**2 - scale_se**2
    correlation = np.clip(twice_covariance / np.maximum(2 * peak_se * scale_se, 1e-300), -1, 1)
    parts = {
        "peak_day": report["peak_day"],
        "log_scale": report["log_scale"],
        "peak_scale_correlation": (correlation, np.full(len(years), np.nan)),
    }
    return {
        Label(name, year=year): (estimate, se)
        for name, columns in parts.items()
        for year, estimate, se in zip(years, *columns, strict=True)
    }


def _derived(curve: Curve, day: float | None) -> Iterator[tuple[str, np.ndarray]]:
    moments = {name: day_of(share, curve.peak, curve.scale) for name, share in MILESTONES.items()}
    yield from moments.items()
    yield "season_days", moments["end_day"] - moments["start_day"]
    if day is not None:
        yield "survey_day", np.full(2, float(day))
        yield "daily_share", daily_share(day, curve.peak, curve.scale)
        yield "spawned_before_survey", spawned_by(day, curve.peak, curve.scale)


def timing_flag(year: int, day: float, curve: Curve) -> Flag:
    """The flag of a mistimed survey. Its value is the share spawned before the median day."""
    before = float(spawned_by(day, curve.peak[0], curve.scale[0]))
    return "mistimed_survey", year, before, not MAIN_SEASON[0] <= before <= MAIN_SEASON[1]


def _flags(
    curves: dict[int, Curve], days: dict[int, float], samples: pd.DataFrame, settings: Settings
) -> Iterator[Flag]:
    for year, curve in curves.items():
        own, peak, scale = samples[samples.year == year], curve.peak[0], curve.scale[0]
        if year in days:
            yield timing_flag(year, days[year], curve)
        ends = spawned_by(np.array([own.day.min(), own.day.max()], dtype=float), peak, scale)
        unseen = max(ends[0], 1 - ends[1]) if len(own) else 1.0
        yield "unsampled_season", year, unseen, unseen > MOST_UNSEEN
        # By day, so that a day with many samples counts no more than another.
        spawning = own.groupby("day").spawning.mean()
        if spawning.any() and unseen <= MOST_UNSEEN:
            lag = float(np.average(spawning.index, weights=spawning) - peak)
            yield "spawning_stage", year, lag, abs(lag) > settings.peak_tolerance_days
