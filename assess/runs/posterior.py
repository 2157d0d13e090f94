"""Sampling a fitted model's posterior, and summarising the draws as a `Result`."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from assess.inference.arrays import Floats
from assess.inference.coordinates import Unbounded
from assess.inference.nuts import (
    GOOD_EFFECTIVE_SIZE,
    GOOD_R_HAT,
    MOST_DOUBLINGS,
    Chains,
    convergence,
    sample_chains,
)
from assess.models.fits.density import Density
from assess.models.fits.layout import Layout
from assess.result import Label, Result, diagnostic_rows, label_rows
from warehouse.errors import OtolithError, counted
from warehouse.progress import progress_bar
from warehouse.settings.toml_files import Section

USABLE_R_HAT = 1.05
QUANTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975}


class Sampling(Section):
    """How a posterior is sampled."""

    chains: Annotated[int, Field(ge=2, le=64)] = 4
    warmup: Annotated[int, Field(ge=20, le=100_000)] = 400
    draws: Annotated[int, Field(ge=20, le=100_000)] | None = None
    acceptance: Annotated[float, Field(ge=0.5, le=0.999)] = 0.85
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1


def sample_posterior(density: Density, fit: Result, sampling: Sampling) -> Result:
    """Draw from a model's posterior, starting at its fit."""
    layout, parameters = density.layout, density.parameters
    whole = layout.components[0]
    labels = [label.within(whole) for label in parameters.labels]
    stored = fit.estimates_by_label()
    if lacking := [label for label in labels if label not in stored]:
        raise OtolithError(f"The run has no estimate of {lacking[0].in_words()}. Refit it.")
    fitted = np.array([stored[label] for label in labels])
    cost, estimator = density.around(fitted)
    with progress_bar("Sampling") as advance:
        chains = sample_chains(
            Unbounded(cost, parameters, fitted), advance=advance, **sampling.model_dump()
        )
    flat = chains.draws.reshape(-1, len(labels))
    estimates = estimator(flat, np.random.default_rng(sampling.seed))
    is_drawn = parameters.column("lower") < parameters.column("upper")
    variables = {label: flat[:, place] for place, label in enumerate(labels) if is_drawn[place]}
    series_names, at_age_names = layout.names(estimates)
    for name in series_names:
        for component, values in layout.parts(name, estimates[name]):
            for year, column in zip(layout.years.tolist(), values.T, strict=True):
                if np.isfinite(column).all():
                    variables[Label(name, year=year, component=component)] = column
    draws = np.array(list(variables.values())).reshape(len(variables), sampling.chains, -1)
    keys = label_rows(list(variables), whole)
    quantiles = np.quantile(draws, list(QUANTILES.values()), axis=(1, 2))
    is_varying = np.ptp(draws, axis=(1, 2)) > 0
    checks = {
        name: np.where(is_varying, x, np.nan)
        for name, x in convergence(draws.transpose(1, 2, 0)).items()
    }
    posterior = keys.assign(**dict(zip(QUANTILES, quantiles, strict=True)), **checks)
    by_chain = keys.loc[keys.index.repeat(sampling.chains)].reset_index(drop=True)
    by_chain["chain"] = np.tile(np.arange(1, sampling.chains + 1), len(keys))
    by_chain["draws"] = pd.Series(list(draws.reshape(len(by_chain), -1)))
    worst = list(variables)[int(np.nan_to_num(checks["r_hat"]).argmax())]
    figures = _convergence_figures(posterior, chains)
    is_usable = figures["max_r_hat"] < USABLE_R_HAT
    return Result(
        converged=is_usable,
        status="converged"
        if is_usable
        else f"the chains disagree: R-hat is {figures['max_r_hat']:.2f} for {worst.in_words()}",
        objective=np.nan,
        max_gradient=np.nan,
        warnings=_warnings(figures, worst, len(flat)),
        series=_summary(layout, series_names, estimates),
        at_age=_summary(layout, at_age_names, estimates),
        parameters=label_rows(labels, whole).assign(
            estimate=np.median(flat, axis=0), se=np.where(is_drawn, flat.std(axis=0), np.nan)
        ),
        residuals=fit.residuals.iloc[:0],
        diagnostics=diagnostic_rows(**figures),
        posterior=posterior,
        draws=by_chain,
    )


def _summary(layout: Layout, names: list[str], estimates: dict[str, Floats]) -> pd.DataFrame:
    """Medians and quantiles, as rows of `series` or `at_age`."""
    tables: list[pd.DataFrame] = []
    for name in names:
        axes = layout.axes(name)
        keys = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        for component, values in layout.parts(name, estimates[name]):
            values = values.reshape(len(values), -1)
            median, lower, upper = np.quantile(values, list(QUANTILES.values()), axis=0)
            with np.errstate(divide="ignore", invalid="ignore"):
                spread = np.log(values).std(axis=0)
            log_se, lower, upper = np.where(upper > lower, [spread, lower, upper], np.nan)
            figures = {"estimate": median, "log_se": log_se, "lower": lower, "upper": upper}
            rows = keys.to_frame(index=False).assign(component=component, quantity=name, **figures)
            tables.append(rows[np.isfinite(median)])
    return pd.concat(tables, ignore_index=True)


def _convergence_figures(posterior: pd.DataFrame, chains: Chains) -> dict[str, float]:
    ssb = posterior[posterior.name.str.endswith("ssb")]
    # Chains that never moved have no R-hat, and are as poor as can be.
    return {
        "max_r_hat": float(np.nan_to_num(posterior.r_hat.max(), nan=np.inf, posinf=np.inf)),
        "min_ess_bulk": float(posterior.ess_bulk.min()),
        "min_ess_tail": float(posterior.ess_tail.min()),
        "max_r_hat_ssb": float(ssb.r_hat.max()),
        "min_ess_ssb": float(ssb[["ess_bulk", "ess_tail"]].to_numpy().min()),
        "divergences": chains.divergences,
        "at_most_doublings": chains.at_most_doublings,
        "gradients": chains.gradients,
    }


def _warnings(figures: dict[str, float], worst: Label, count: int) -> list[str]:
    warnings = []
    if not figures["max_r_hat"] < GOOD_R_HAT:
        warnings.append(
            f"The chains have not mixed well: R-hat is {figures['max_r_hat']:.3f} for "
            f"{worst.in_words()}, and should be under {GOOD_R_HAT}. Take more draws."
        )
    if not (least := min(figures["min_ess_bulk"], figures["min_ess_tail"])) >= GOOD_EFFECTIVE_SIZE:
        warnings.append(
            f"The smallest effective sample size is {least:.0f}, and should be "
            f"{GOOD_EFFECTIVE_SIZE} for intervals that can be relied on. Take more draws."
        )
    if divergences := int(figures["divergences"]):
        warnings.append(
            f"{divergences} of {count} draws diverged, so part of the posterior may be missed. "
            "A higher acceptance gives fewer."
        )
    if cut := int(figures["at_most_doublings"]):
        warnings.append(
            f"{counted(cut, 'draw')} stopped at {2**MOST_DOUBLINGS} steps: the posterior is far "
            "from normal, and some parameter may be poorly determined."
        )
    return warnings
