"""Putting the condition model together from a release, and fitting it."""

import calendar

import numpy as np

from assess.inference.arrays import by_block
from assess.inference.mixed import MixedProblem, States, fit_mixed
from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import searching
from assess.inputs import Release
from assess.models.condition.model import MONTHS, Condition, MonthlyDeviations, Volatility
from assess.models.condition.samples import Samples, released_fish
from assess.models.condition.settings import Settings
from assess.models.condition.tables import as_result
from assess.result import Label, Result

OFF = -1  # in place of the index of a parameter that the model lacks
STARTING_CORRELATION = 0.5
STARTING_SD_VOLATILITY = 0.1
LEAST_STARTING_SD = 0.01


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the parameters by maximum marginal likelihood, and M from them."""
    samples = samples_of(settings, release)
    fitted = fit_mixed(problem := prepare(settings, samples), settings.max_evaluations)
    if fitted.mode is None:
        return Result.without_estimates(fitted.verdict.status, fitted.verdict.warnings)
    with searching():
        return as_result(fitted, problem.parameters, samples, settings)


def samples_of(settings: Settings, release: Release) -> Samples:
    """The sampled fish within the years and length groups of resolved settings."""
    assert settings.years and settings.length_groups_mm, "the settings must be resolved"
    fish = released_fish(release, str(settings.component))
    return Samples.of(fish, settings.years, settings.length_groups_mm)


def prepare(settings: Settings, samples: Samples) -> MixedProblem:
    """The condition model with its data and starting values."""
    parameters, groups = Parameters(), len(samples.groups)
    spread = max(float(samples.condition.std()), LEAST_STARTING_SD)
    seasons = _seasons(settings, parameters, groups, spread / 4)
    sd_fish = parameters.add_sd(Label("log_sd_fish"), spread)
    sd_set = parameters.add_sd(Label("log_sd_set"), spread / 4) if settings.set_effects else OFF
    harmonic = [
        parameters.add(Label(name), 0) if settings.harmonic else OFF
        for name in ("harmonic_cos", "harmonic_sin")
    ]
    months = calendar.month_name[1:]
    names = [f"condition from {mm} mm in {month}" for month in months for mm in samples.groups]
    volatility = None
    if settings.volatility:
        phi = parameters.add_correlation(Label("atanh_phi_volatility"), STARTING_CORRELATION)
        sd = parameters.add_sd(Label("log_sd_volatility"), STARTING_SD_VOLATILITY)
        volatility = Volatility(np.array(phi), np.array(sd))
        names += [f"the sd among fish in {month}" for month in months]
    model = Condition(
        groups=groups,
        is_first=by_block(samples.years == samples.years[0]),
        seasons=seasons,
        volatility=volatility,
        sets=samples.sets(),
        harmonic_places=np.array(harmonic),
        sd_fish_place=np.array(sd_fish),
        sd_set_place=np.array(sd_set),
    )
    size = MONTHS * (groups + settings.volatility)
    start = np.zeros((len(samples.years), size))
    return MixedProblem(model, parameters, States(start, names, [*map(str, samples.years)], size))


def _seasons(
    settings: Settings, parameters: Parameters, groups: int, sd: float
) -> MonthlyDeviations:
    def correlation(name: str, is_on: bool) -> int:
        return parameters.add_correlation(Label(name), STARTING_CORRELATION) if is_on else OFF

    if settings.last_month and settings.last_year:
        # The process is stationary while the sum and the difference both lie within -1 and 1.
        terms = {"atanh_phi_year_plus_month": True, "atanh_phi_year_less_month": True}
        mix = np.array([[0.5, -0.5], [0.5, 0.5]])
    else:
        terms = {"atanh_phi_month": settings.last_month, "atanh_phi_year": settings.last_year}
        mix = np.eye(2)
    return MonthlyDeviations(
        phi_places=np.array([correlation(name, is_on) for name, is_on in terms.items()]),
        phi_mix=mix,
        sd_place=np.array(parameters.add_sd(Label("log_sd_process"), sd)),
        rho_place=np.array(correlation("atanh_rho_length", groups > 1)),
    )
