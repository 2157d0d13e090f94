"""The result tables and warnings of a fitted condition model."""

import calendar

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats
from assess.inference.mixed import MixedFit
from assess.inference.parameters import Parameters
from assess.models.condition.mortality import Starvation, monthly_rates, yearly_index
from assess.models.condition.samples import Samples
from assess.models.condition.settings import Settings
from assess.models.fits.flags import below_minimum_flags
from assess.models.fits.results import LabelledEstimates, fit_result, labelled_estimates
from assess.result import Label, Result, data_digest, diagnostic_rows, no_rows, parameter_rows
from warehouse.errors import listed, spans

# How far the model's share below the threshold may lie from that of the fish, as a ratio.
TAIL_TOLERANCE = 1.25
TAIL_ERRORS = 3


def as_result(
    fit: MixedFit, parameters: Parameters, samples: Samples, settings: Settings
) -> Result:
    """The fit's result tables. A failed fit has no M, which needs the parameters' covariance."""
    assert fit.mode is not None
    report, flags = fit.reported(), _flags(samples, settings)
    estimates = labelled_estimates(fit, parameters) | _ar_coefficients(report, settings)
    tail = _fish_below(samples, report, estimates, settings.threshold)
    series, months = no_rows(), pd.DataFrame()
    if fit.verdict.converged:
        weights = np.array(settings.group_weights)
        starvation = Starvation.drawn(fit, settings.threshold, weights, settings.seed)
        rates = monthly_rates(report["mean"][0], report["log_sd"][0], settings.threshold)
        series = _series(starvation.index_draws, yearly_index(rates, weights), samples, settings)
        months = _months(samples, report, starvation, settings.threshold)
    fish, estimated = float(samples.fish["count"].sum()), parameters.estimated
    columns = ["year", "month", "relative_condition", "count"]
    return fit_result(
        fit,
        warnings=[*fit.verdict.warnings, *_warnings(samples, flags, *tail)],
        series=series,
        parameters=parameter_rows(estimates, str(settings.component)),
        diagnostics=diagnostic_rows(
            observations=round(fish),
            parameters=estimated,
            states=int(fit.mode.factor.chain.is_free.sum()),
            aic=2 * fit.mode.value + 2 * estimated,
            bic=2 * fit.mode.value + np.log(fish) * estimated,
            observed_fish_below=tail[0],
            expected_fish_below=tail[1],
            data_digest=data_digest(samples.fish[columns].sort_values(columns).to_numpy(float)),
        ),
        flags=flags,
        condition_months=months,
    )


def _ar_coefficients(report: Estimates, settings: Settings) -> LabelledEstimates:
    """The autoregressive coefficients of last month and last year, where the model has them."""
    terms = {"phi_month": settings.last_month, "phi_year": settings.last_year}
    values, errors = report["phi"]
    return {
        Label(name): (values[0, place], errors[0, place] or np.nan)
        for place, (name, is_on) in enumerate(terms.items())
        if is_on
    }


def _series(draws: Floats, at_mode: Floats, samples: Samples, settings: Settings) -> pd.DataFrame:
    def summary(values: Floats) -> dict[str, Floats]:
        lower, upper = np.quantile(values, [0.025, 0.975], axis=0)
        log_se = np.log(np.where(values > 0, values, np.nan)).std(axis=0)
        return {"estimate": values.mean(axis=0), "log_se": log_se, "lower": lower, "upper": upper}

    quantities = {
        "condition_m": summary(settings.base_m + draws),
        "condition_index": summary(draws),
        "condition_m_at_mode": {"estimate": settings.base_m + at_mode},
    }
    keys = {"component": settings.component, "year": samples.years}
    parts = [pd.DataFrame({**keys, "quantity": name, **each}) for name, each in quantities.items()]
    return pd.concat(parts, ignore_index=True)


def _months(
    samples: Samples, report: Estimates, starvation: Starvation, threshold: float
) -> pd.DataFrame:
    mean, se = report["mean"]
    year, month, group = np.indices(mean.shape)
    columns = {
        "year": samples.years[year],
        "month": month + 1,
        "length_from_mm": np.array(samples.groups)[group],
        "fish": samples.counts(),
        "observed_condition": samples.means(samples.condition),
        "observed_share_below": samples.means((samples.condition < threshold).astype(float)),
        "condition": mean,
        "condition_se": se,
        "sd_fish": np.exp(report["log_sd"][0])[year, month],
        "share_below": starvation.share_below,
        "monthly_m": starvation.rates,
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def _flags(samples: Samples, settings: Settings) -> pd.DataFrame:
    by_month = samples.counts().sum(axis=2)
    tests = {
        "few_fish": (by_month.sum(axis=1), settings.least_fish),
        "few_months": ((by_month > 0).sum(axis=1).astype(float), settings.least_months),
    }
    return below_minimum_flags(samples.years, tests)


def _fish_below(
    samples: Samples, report: Estimates, estimates: LabelledEstimates, threshold: float
) -> tuple[float, float]:
    """How many of the fish lie below the threshold, and how many the model expects there."""
    log_sd_set, _ = estimates.get(Label("log_sd_set"), (-np.inf, np.nan))
    log_sd = np.logaddexp(2 * report["log_sd"][0], 2 * log_sd_set) / 2
    shares = -np.expm1(-monthly_rates(report["mean"][0], log_sd, threshold))
    observed = samples.fish["count"].to_numpy() @ (samples.condition < threshold)
    return float(observed), float((samples.counts() * shares).sum())


def _warnings(samples: Samples, flags: pd.DataFrame, observed: float, expected: float) -> list[str]:
    warnings = []
    if (weight := samples.fish.weight_type.iloc[0]) != "gutted":
        warnings.append(
            f"Condition is of {weight} weight, which also follows feeding and spawning. The usual "
            "threshold, 0.85, is for the gutted weight of cod."
        )
    if flags.is_raised.any():
        warnings.append(
            f"Few fish or months were sampled in {spans(flags.year[flags.is_raised])}, so M there "
            "leans on the other years."
        )
    if len(unseen := np.flatnonzero(~samples.counts().any(axis=(0, 2)))):
        months = listed((calendar.month_name[month + 1] for month in unseen.tolist()), most=12)
        warnings.append(f"No year has fish from {months}, so that part of M is not observed.")
    is_far = max(observed, expected) > TAIL_TOLERANCE * min(observed, expected)
    if is_far and abs(observed - expected) > TAIL_ERRORS * np.sqrt(expected):
        warnings.append(
            f"{observed:,.0f} fish lie below the threshold, where the model expects "
            f"{expected:,.0f}. Condition is not normal, and M is too "
            f"{'low' if observed > expected else 'high'}. Look for wrong weights."
        )
    return warnings
