"""Searching a release for the drivers of a series, and testing what is found."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from assess.inputs import Release
from assess.models import HEADLINES
from assess.models.drivers import checks
from assess.models.drivers.basis import all_columns
from assess.models.drivers.chosen_model import ChosenModel
from assess.models.drivers.family import Family, NoOptimumError
from assess.models.drivers.full_model import FullModel, NoIntervalsError
from assess.models.drivers.gamma import Gamma
from assess.models.drivers.observations import Observations, observe
from assess.models.drivers.quantile import Quantile
from assess.models.drivers.search import (
    Ranking,
    Search,
    Term,
    aicc_penalty,
    candidates_among,
    columns_of,
    squared_correlation,
)
from assess.models.drivers.settings import Settings
from assess.models.drivers.verdict import (
    OUTLIER_REMEDY,
    SIGNIFICANCE,
    driver_warnings,
    terms_in_words,
)
from assess.models.fits.flags import flag_rows
from assess.models.parts.settings import SettingError
from assess.result import Result, diagnostic_rows, no_rows
from warehouse.array_types import Floats
from warehouse.errors import listed

EXACT_FIT = 1 - 1e-8


def fit(settings: Settings, release: Release) -> Result:
    """Rank the candidate models by AICc, choose one, and test it against null series."""
    try:
        # Threads only wait on each other over matrices this small.
        with threadpool_limits(1, "blas"):
            return _search_result(settings, observe(settings, release))
    except NoOptimumError as error:
        return Result.without_estimates(str(error), [])


def prepare(settings: Settings, data: Observations) -> Search:
    """The family, design matrix and candidate models of resolved settings."""
    link = str(settings.link)
    family: Family = Gamma(link) if settings.quantile is None else Quantile(link, settings.quantile)
    candidates = candidates_among(
        data.predictors,
        [each.bend for each in settings.predictors],
        settings.max_predictors,
        settings.max_correlation,
    )
    for at, label in enumerate(data.labels):
        if (Term(at, is_bent=False),) not in candidates:
            reason = f"holds '{label}', whose slope would rest on one year: {data.farthest(at)}."
            raise SettingError("predictors", f"{reason} {OUTLIER_REMEDY}")
    return Search(family, all_columns(data.predictors), candidates)


def _search_result(settings: Settings, data: Observations) -> Result:
    search, response, count = prepare(settings, data), data.response, settings.replicates
    ranking = search.rank(response)
    if (is_exact := ranking.deviance_explained > EXACT_FIT).any():
        simplest = min(compress(search.candidates, is_exact), key=lambda c: len(columns_of(c)))
        exact = terms_in_words(simplest, data.labels)
        reason = f"give the response exactly, by {exact}. Remove what it was computed from."
        raise SettingError("predictors", reason)
    # A stream for each step, so that none depends on how many numbers another draws.
    for_search, for_form, for_errors, for_lags = np.random.default_rng(settings.seed).spawn(4)
    at, terms = ranking.chosen, search.candidates[ranking.chosen]
    model = ChosenModel.of(search, terms, data, for_errors)
    model, interval_warnings = _with_intervals(settings, search, model, for_errors)
    # Reordering leaves the constant's AICc as it is, so it is the base of every replicate's gain.
    null_gains = ranking.aicc[0] - checks.search_null(
        search, response, data.years, count, for_search
    )
    p_search = checks.p_value(ranking.aicc[0] - ranking.aicc, null_gains)
    term_gains = search.gains_by_term(ranking)
    term_rows = model.term_rows(term_gains, checks.p_value(term_gains, null_gains))
    null_explained = checks.chosen_model_null(search.family, terms, response, count, for_form)
    left_out = checks.jackknife(search.family, model.design, response)
    standardised = search.family.standardised(response, model.fitted)
    by_lag, p_autocorrelation = checks.autocorrelation(standardised, data.years, count, for_lags)
    response_by_lag, _ = checks.autocorrelation(response, data.years, 0, for_lags)
    cost = float(ranking.aicc[at] - aicc_penalty(*model.design.shape))
    parameters = len(model.design) + 1
    figures = {
        "driver_found": bool(terms) and p_search[at] <= SIGNIFICANCE,
        "p_search": p_search[at],
        "p_chosen_model": float(checks.p_value(ranking.deviance_explained[at], null_explained)),
        "aic": cost + 2 * parameters,
        "aicc": ranking.aicc[at],
        "aicc_gain": ranking.aicc[0] - ranking.aicc[at],
        "null_aicc_gain_95": np.quantile(null_gains, 1 - SIGNIFICANCE),
        "deviance_explained": ranking.deviance_explained[at],
        "null_deviance_explained_95": np.quantile(null_explained, 1 - SIGNIFICANCE),
        "r2": ranking.r2[at],
        "jackknife_r2": 0
        if np.isnan(left_out).any()
        else float(squared_correlation(response, left_out)),
        **{f"autocorrelation_lag_{lag}": value for lag, value in by_lag.items()},
        "p_autocorrelation": p_autocorrelation,
        "response_autocorrelation": response_by_lag.get(1, np.nan),
        "observations": len(response),
        "parameters": parameters,
        "years_lost": len(set().union(*data.lost_years.values())),
        "candidates": len(search.candidates),
    }
    series = [
        model.fitted_rows().assign(quantity=HEADLINES["drivers"]),
        pd.DataFrame({"quantity": "jackknife", "year": data.years, "estimate": left_out}).dropna(),
    ]
    return Result(
        converged=True,
        status="converged",
        objective=cost / 2,
        max_gradient=np.nan,
        warnings=[
            *driver_warnings(terms, term_rows, data, figures, settings.max_correlation),
            *interval_warnings,
        ],
        series=pd.concat(series, ignore_index=True).assign(component=settings.component),
        at_age=no_rows(),
        parameters=model.parameters(str(settings.component)),
        residuals=_residual_rows(settings, model, standardised),
        diagnostics=diagnostic_rows(**figures),
        flags=_flag_rows(data, figures["p_search"], bool(figures["driver_found"])),
        driver_candidates=_candidate_rows(search, ranking, p_search, data.labels),
        driver_terms=term_rows,
        driver_effects=model.effects(),
        driver_partials=model.partials(),
    )


def _with_intervals(
    settings: Settings, search: Search, model: ChosenModel, random: np.random.Generator
) -> tuple[ChosenModel, list[str]]:
    """The chosen model with the intervals that the settings ask for, and warnings about them."""
    if settings.intervals == "chosen_model":
        return model, [
            'With `intervals = "chosen_model"`, the intervals take the choice of model as given '
            "and the errors as independent. They are too narrow, and may hold the truth only half "
            "the time."
        ]
    try:
        model = replace(model, full=FullModel.of(search, model.data, model.fitted, random))
    except NoIntervalsError as reason:
        warning = f"No intervals or standard errors are given. {reason}."
        return replace(model, covariance=None), [warning]
    effects = model.effects()
    hidden = effects.predictor[np.isinf(effects.se)].unique() if model.terms else []
    warning = (
        f"No interval is given for the effect of {listed(hidden)}, which other predictors add up "
        "to exactly. Remove one of them."
    )
    return model, [warning] if len(hidden) else []


def _residual_rows(settings: Settings, model: ChosenModel, standardised: Floats) -> pd.DataFrame:
    observed, fitted = model.data.response, model.fitted
    is_additive = settings.link == "identity"
    return pd.DataFrame(
        {
            "component": settings.component,
            "quantity": settings.response.series,
            "survey": pd.array([settings.response.survey] * len(fitted), dtype="string"),
            "year": model.data.years,
            "age": pd.array([None] * len(fitted), dtype="Int64"),
            "observed": observed,
            "predicted": fitted,
            "residual": observed - fitted if is_additive else np.log(observed / fitted),
            "standardised": standardised,
        }
    )


def _flag_rows(data: Observations, p_search: float, is_found: bool) -> pd.DataFrame:
    """The rows of `flags`. With no driver every year is flagged, so that `promote` says so."""
    rows = [("no_driver", year, p_search, not is_found) for year in data.years.tolist()]
    for label, years in data.lost_years.items():
        rows += [(f"lacks {label}", year, np.nan, True) for year in years]
    return flag_rows(rows)


def _candidate_rows(
    search: Search, ranking: Ranking, p_search: Floats, labels: list[str]
) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "terms": [terms_in_words(each, labels) for each in search.candidates],
            "predictors": [len(each) for each in search.candidates],
            "coefficients": [len(columns_of(each)) for each in search.candidates],
            "aicc": ranking.aicc,
            "delta_aicc": ranking.aicc - ranking.aicc.min(),
            "r2": ranking.r2,
            "deviance_explained": ranking.deviance_explained,
            "p_search": p_search,
            "is_chosen": np.arange(len(p_search)) == ranking.chosen,
        }
    )
    # Rounded, so that ties fall in the same order on every machine.
    order = np.argsort(ranking.aicc.round(6), kind="stable")
    return rows.iloc[order].reset_index(drop=True).assign(rank=np.arange(1, len(rows) + 1))
