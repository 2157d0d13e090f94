"""Fitting the state-space model, and what studies and sampling ask of it."""

from dataclasses import replace
from functools import partial

import numpy as np

from assess.inference.arrays import ByBlock, leaves, values_of
from assess.inputs import Release
from assess.models.fits.density import Density
from assess.models.fits.input_errors import DataUse, InputErrors, with_input_errors
from assess.models.fits.other_bounds import beside_other_bounds
from assess.models.fits.solved import DatedArray, FittedModel
from assess.models.fits.start import Start
from assess.models.parts.observation_errors import fitted_as_independent
from assess.models.parts.settings import updated
from assess.models.state_space.assembly import prepare
from assess.models.state_space.fit_checks import other_optimum_warning, outlier_warning, with_causes
from assess.models.state_space.resolving import SMOOTHING
from assess.models.state_space.settings import Settings
from assess.models.state_space.solved import FittedStateSpace
from assess.result import Result

ONLY_FROM_COHORT_ANALYSIS = (
    'The search from start = "zero", which is SAM\'s, failed, so this fit is from start = '
    '"cohort-analysis". With fat tails there may be other optima, which the jitters of '
    "`otolith diagnose` look for."
)


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the parameters by maximum marginal likelihood."""
    search = partial(solve, settings, release)
    fitted = beside_other_bounds(search(), search, settings.optimum)
    return input_errors(settings, release, fitted).result_of(fitted)


def solve(settings: Settings, release: Release, start: Start | None = None) -> FittedModel:
    """Fit the model, and keep it in memory for diagnostics and advice."""
    fitted = _solve(settings, release, start)
    if start:
        return fitted
    if settings.recruitment.smoothing == 0 and not fitted.result.converged:
        fitted = _from_a_rounded_corner(settings, release) or fitted
    return _beside_another_start(fitted, settings, release) if settings.has_fat_tails else fitted


def _from_a_rounded_corner(settings: Settings, release: Release) -> FittedStateSpace | None:
    """A sharp hockey stick, started from a rounded one so that the search passes few corners."""
    rounded = updated(settings, recruitment=updated(settings.recruitment, smoothing=SMOOTHING))
    first = _solve(rounded, release, None).result
    return _solve(settings, release, Start(first)) if first.converged else None


def _beside_another_start(
    fitted: FittedStateSpace, settings: Settings, release: Release
) -> FittedStateSpace:
    """A fat-tailed fit, with a warning if a search from the other start ends elsewhere."""
    elsewhere = "cohort-analysis" if settings.first_start == "zero" else "zero"
    other = _solve(updated(settings, start=elsewhere), release, None)
    if fitted.result.converged:
        found = other_optimum_warning(fitted.result, other.result, elsewhere)
    elif other.result.converged and not settings.start:
        fitted, found = other, [ONLY_FROM_COHORT_ANALYSIS]
    else:
        return fitted
    return replace(fitted, result=replace(fitted.result, warnings=fitted.result.warnings + found))


def _solve(settings: Settings, release: Release, start: Start | None) -> FittedStateSpace:
    fitted = FittedStateSpace.of(prepare(settings, release, start), settings)
    result = with_causes(fitted.result, fitted.assessment, settings)
    warnings = result.warnings + outlier_warning(result, settings)
    return replace(fitted, result=replace(result, warnings=warnings))


def dated_data(settings: Settings, release: Release, fitted: Result) -> list[DatedArray]:
    """The model's data arrays, with the years of those that vary by year."""
    assessment = prepare(settings, release)
    years = assessment.grid.years[0] + np.arange(len(assessment.problem.states.start))
    return [
        DatedArray(values_of(leaf), years if isinstance(leaf, ByBlock) else None)
        for leaf in leaves(assessment.problem.model)
    ]


def input_errors(settings: Settings, release: Release, fitted: FittedModel) -> InputErrors:
    """How the estimates follow the sampling errors of the release."""
    sources = [(None, settings.catch), *settings.surveys.items()]
    use = DataUse(("catch", "index", *settings.processes), fitted_as_independent(sources))
    return InputErrors.of_fit(fitted, release, use, partial(dated_data, settings))


def density(settings: Settings, release: Release, fitted: Result) -> Density:
    """The parameters' posterior, for sampling."""
    # With fat tails the states have several modes, and the fit's own is the one to follow.
    return with_input_errors(
        prepare(settings, release, Start(fitted)).density(),
        release,
        lambda: input_errors(settings, release, solve(settings, release, Start(fitted))),
    )
