"""The result tables and warnings of a fitted tagging model."""

from dataclasses import replace

import jax
import numpy as np
import pandas as pd
from scipy.special import expit

from assess.inference.arrays import Floats, Ints
from assess.inference.mixed import MixedFit, MixedProblem
from assess.inputs import Release
from assess.models.fits.flags import below_minimum_flags
from assess.models.fits.results import LabelledEstimates, fit_result, labelled_estimates
from assess.models.tagging.experiments import Experiments, tagged_fish
from assess.models.tagging.likelihood import RecaptureLikelihood
from assess.models.tagging.model import Tagging
from assess.models.tagging.penalised_fits import Fits, posterior_means
from assess.models.tagging.recaptures import REWARDS
from assess.models.tagging.settings import Settings
from assess.result import (
    Z_95,
    Label,
    Result,
    data_digest,
    diagnostic_rows,
    estimate_rows,
    parameter_rows,
)
from warehouse.errors import spans

# A year's M shows only in the recaptures of the years after it.
RECENT_YEARS = 2
MOST_LEFT_OUT = 0.1
MOST_DISPERSION = 1.5
LEAST_STEP_OF_M = 0.1
REPORTING = "logit_reporting"


def as_result(
    fit: MixedFit | Fits,
    problem: MixedProblem,
    experiments: Experiments,
    settings: Settings,
    release: Release,
) -> Result:
    """The fit's result tables. A failed fit keeps its last estimates, with no errors."""
    fits = fit if isinstance(fit, Fits) else Fits.unpenalised(fit)
    fit = fits.estimates
    mode, model, component = fit.mode, problem.model, str(settings.component)
    assert mode is not None and isinstance(model, Tagging)
    report = _report(fits)
    values = np.concatenate([mode.states, model.given, mode.parameters])
    expected = np.asarray(jax.jit(RecaptureLikelihood.fates)(model.returns, values).expected)
    expected, observed = expected[..., : len(experiments.groups)], experiments.counts()
    variance = np.exp(2 * values[model.returns.patchiness_place])
    dispersion = _dispersion(experiments, observed, expected, variance)
    estimates = _parameters(fits, problem)
    at_age = [
        _rate_rows(component, name, report[name], year=experiments.years, age=experiments.ages)
        for name in ("f", "natural_mortality")
    ]
    left_out = len(tagged_fish(release, component)) - len(experiments.fish)
    flags, estimated = _flags(experiments, settings), problem.parameters.estimated
    result = fit_result(
        fit,
        warnings=[
            *fits.warnings,
            *_flat_m_warnings(estimates, is_allowed_for=fits.intervals is not None),
            *_fishing_season_warnings(experiments, settings),
            *_data_warnings(experiments, flags, left_out, dispersion),
        ],
        series=_series(report, experiments, settings),
        at_age=pd.concat(at_age, ignore_index=True),
        parameters=parameter_rows(estimates, component),
        residuals=_residuals(experiments, observed, expected).assign(component=component),
        diagnostics=diagnostic_rows(
            observations=len(experiments.fish),
            recaptures=len(experiments.recaptured),
            experiments=experiments.groups.number.nunique(),
            fish_left_out=left_out,
            recaptures_left_out=experiments.fish.recapture_year.count() - observed.sum(),
            dispersion=dispersion,
            parameters=estimated,
            aic=2 * fits.objective + 2 * estimated,
            data_digest=_digest(experiments),
        ),
        flags=flags,
        recaptures=_recaptures(experiments, observed, expected),
    )
    return replace(result, objective=fits.objective)


def _report(fits: Fits) -> dict[str, Floats]:
    """For each reported quantity: its estimates, and the centres and sds of their intervals."""
    own = {
        name: np.array([x[0], x[0], se[0]]) for name, (x, se) in fits.estimates.reported().items()
    }
    if fits.intervals is None:
        return own
    means = posterior_means(fits.intervals)
    for name, (x, se) in fits.intervals.reported().items():
        # A rate's error is relative, and goes with it to the centre.
        own[name][1:] = means[name], se[0] * (1 if name == REPORTING else means[name] / x[0])
    return own


def _interval(estimate: Floats, centre: Floats, sd: Floats) -> tuple[Floats, Floats, Floats]:
    """An estimate's root mean squared error, and a normal 95% interval stretched to hold it."""
    lower, upper = centre - Z_95 * sd, centre + Z_95 * sd
    return np.hypot(sd, estimate - centre), np.minimum(lower, estimate), np.maximum(upper, estimate)


def _rate_rows(component: str, name: str, figures: Floats, **axes: Ints) -> pd.DataFrame:
    estimate, centre, sd = figures
    log_se, *ends = _interval(np.log(estimate), np.log(centre), sd / centre)
    lower, upper = (np.exp(end[np.isfinite(estimate)]) for end in ends)
    rows = estimate_rows(component, name, estimate, estimate * log_se, **axes)
    return rows.assign(lower=lower, upper=upper)


def _parameters(fits: Fits, problem: MixedProblem) -> LabelledEstimates:
    """The estimates. The errors of means and effects allow for larger sds too."""
    estimates = labelled_estimates(fits.estimates, problem.parameters)
    if fits.intervals is not None:
        for each, wide in zip(
            problem.parameters.each, fits.intervals.verdict.standard_errors, strict=True
        ):
            value, se = estimates[each.label]
            if wide > se and not each.is_spread:
                estimates[each.label] = value, wide
    return estimates


def _digest(experiments: Experiments) -> float:
    """A digest of the counts that ignores the groups' order, which renaming an area changes."""
    parts = (experiments.released(), experiments.counts())
    columns = np.vstack([each.reshape(-1, len(experiments.groups)) for each in parts])
    return data_digest(columns[:, np.lexsort(columns)])


def _series(
    report: dict[str, Floats], experiments: Experiments, settings: Settings
) -> pd.DataFrame:
    component, years = str(settings.component), experiments.years
    first = 0 if settings.first_m == "estimated" else 1  # a given M is no estimate
    parts = [
        _rate_rows(component, "tag_m", report["tag_m"][:, first:], year=years[first:]),
        _rate_rows(component, "tag_f", report["tag_f"], year=years),
    ]
    if (experiments.fish.reward == "low").any():
        rate, (se, lower, upper) = expit(report[REPORTING][0]), _interval(*report[REPORTING])
        rows = estimate_rows(component, "reporting_rate", rate, se * rate * (1 - rate), year=years)
        parts.append(rows.assign(lower=expit(lower), upper=expit(upper)))
    return pd.concat(parts, ignore_index=True)


def _residuals(experiments: Experiments, observed: Floats, expected: Floats) -> pd.DataFrame:
    """Residuals of the recaptures by year and age. Zeros appear only in `recaptures`."""
    seen, mean = (experiments.by_year_and_age(x.sum(axis=(0, 1))) for x in (observed, expected))
    year, age = np.nonzero(seen)
    seen, mean = seen[year, age], mean[year, age]
    return pd.DataFrame(
        {
            "quantity": "recaptures",
            "survey": pd.array([None] * len(year), dtype="string"),
            "year": experiments.years[year],
            "age": pd.array(experiments.ages[age], dtype="Int64"),
            "observed": seen,
            "predicted": mean,
            "residual": np.log(seen / mean),
            "standardised": (seen - mean) / np.sqrt(mean),
        }
    )


def _recaptures(experiments: Experiments, observed: Floats, expected: Floats) -> pd.DataFrame:
    year, age, is_followed = experiments.cells()
    released = experiments.released()[:, :2].sum(axis=1)  # the last two fates share their fish
    reward, since, group = np.nonzero(is_followed & (released[:, None] > 0))
    groups = experiments.groups.iloc[group]
    keys = {
        "release_year": groups.year.to_numpy(),
        "experiment": groups.experiment.to_numpy(),
        "area": groups.area.to_numpy(),
        "release_age": groups.age.to_numpy(),
        "reward": np.array(REWARDS)[reward],
        "year": experiments.years[year[since, group]],
        "age": experiments.ages[age[since, group]],
    }
    amounts = {
        "released": released[reward, group],
        "observed": observed.sum(axis=1)[reward, since, group],
        "expected": expected.sum(axis=1)[reward, since, group],
    }
    return pd.DataFrame(keys | amounts).groupby(list(keys)).sum().reset_index()


def _dispersion(
    experiments: Experiments, observed: Floats, expected: Floats, variance: float
) -> float:
    """Pearson's dispersion of later years' recaptures by experiment, where one is expected."""
    seen, mean = (
        experiments.by_experiment(x.sum(axis=(0, 1)))[:, 1:] for x in (observed, expected)
    )
    seen, mean = seen[mean >= 1], mean[mean >= 1]
    return float(np.mean((seen - mean) ** 2 / (mean + variance * mean**2))) if len(mean) else np.nan


def _flags(experiments: Experiments, settings: Settings) -> pd.DataFrame:
    years = experiments.years
    caught = experiments.by_year_and_age(experiments.counts().sum(axis=(0, 1))).sum(axis=1)
    tests = {
        "few_recaptures": (caught, settings.least_recaptures),
        "few_later_years": ((years[-1] - years).astype(float), RECENT_YEARS),
    }
    return below_minimum_flags(years, tests)


def _flat_m_warnings(estimates: LabelledEstimates, *, is_allowed_for: bool) -> list[str]:
    log_sd, atanh_phi = (estimates[Label(name)][0] for name in ("log_sd_m", "atanh_phi_m_year"))
    step = np.exp(log_sd) * np.sqrt(2 * (1 - np.tanh(atanh_phi)))
    intervals = (
        "which the intervals allow for"
        if is_allowed_for
        else "so the intervals suit its mean, and may be far too narrow for one year"
    )
    warning = (
        f"The tags show little change in M, about {step:.0%} a year. They may only be too few to "
        f"show it, {intervals}."
    )
    return [warning] if step < LEAST_STEP_OF_M else []


def _fishing_season_warnings(experiments: Experiments, settings: Settings) -> list[str]:
    if settings.fishing_by_month is not None:
        return []
    warnings, groups, caught = [], experiments.groups, experiments.recaptured
    if groups.fishing_left.isna().any():
        warnings.append(
            f"There are no monthly landings for {spans(groups.year[groups.fishing_left.isna()])}, "
            "so fishing is taken as even through the year. Load them, or give `fishing_by_month`."
        )
    too_late = caught[(caught.fishing_left == 0) & (caught.recapture_year == caught.year)]
    if len(too_late):
        warnings.append(
            f"In {spans(too_late.year)}, fish were tagged and caught after the year's last "
            "landing. Load the later months, or give `fishing_by_month`."
        )
    return warnings


def _data_warnings(
    experiments: Experiments, flags: pd.DataFrame, left_out: int, dispersion: float
) -> list[str]:
    warnings, thin = [], flags[flags.is_raised & (flags.name == "few_recaptures")]
    if (thin.value == 0).any():
        warnings.append(
            f"No tag came back in {spans(thin.year[thin.value == 0])}, which is read as next to no "
            "fishing. If those recaptures are only not loaded, F and M are wrong."
        )
    if (thin.value > 0).any():
        warnings.append(
            f"Few tags came back in {spans(thin.year[thin.value > 0])}, so F and M there lean on "
            "the other years."
        )
    if left_out > MOST_LEFT_OUT * (tagged := left_out + len(experiments.fish)):
        warnings.append(
            f"{left_out:,} of {tagged:,} tagged fish are left out: outside `years` or `ages`, or "
            "below `least_in_experiment` or `least_at_age`."
        )
    if dispersion > MOST_DISPERSION:
        warnings.append(
            f"The experiments' recaptures vary {dispersion:.1f} times as much as the model allows, "
            "so its intervals are too narrow. Look in estimates.recaptures for those that stray."
        )
    return warnings
