"""Putting SURBA together from a release, and fitting it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inference.arrays import (
    ByBlock,
    Floats,
    Ints,
    Mask,
    by_block,
    leaves,
    values_of,
    with_leaves,
)
from assess.inference.densities import NormalErrors
from assess.inference.mixed import MixedProblem, States
from assess.inputs import Release, every, inside
from assess.models.fits.density import Cost, Density, Estimator
from assess.models.fits.input_errors import DataUse, InputErrors, with_input_errors
from assess.models.fits.layout import Layout
from assess.models.fits.mixed_result import MixedAssessment
from assess.models.fits.solved import FittedModel
from assess.models.fits.start import Start
from assess.models.parts.grid import Grid
from assess.models.parts.named_parameters import ParametersByName
from assess.models.parts.observation_errors import fitted_as_independent
from assess.models.parts.periods import continues_random_walk
from assess.models.parts.selectivity import walk_over_ages
from assess.models.parts.settings import SettingError
from assess.models.parts.surveys.at_age import SurveysAtAge
from assess.models.parts.surveys.settings import Surveys, in_use
from assess.models.parts.surveys.values import index_values
from assess.models.surba.model import Surba
from assess.models.surba.settings import Settings
from assess.models.surba.solved import RATIO, SSB, FittedSurba
from assess.result import Label, Result

STARTING_Z = 0.5
STARTING_SD = 0.2
LEAST_Z = 1e-3


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the parameters by maximum marginal likelihood."""
    fitted = solve(settings, release)
    result = fitted.result
    if not result.converged or result.by_year(SSB, fitted.whole).empty:
        return result
    errors = input_errors(settings, release, fitted)
    result = errors.completed(result, SSB, fitted.information())
    if not settings.reference_year:
        return result
    ratios = fitted.ratio_rows(settings.reference_year, errors.left_out.values())
    return replace(result, series=pd.concat([result.series, ratios], ignore_index=True))


def solve(settings: Settings, release: Release, start: Start | None = None) -> FittedSurba:
    """Fit the model, and keep it in memory for a retrospective."""
    assessment = prepare(settings, release)
    if start:
        start.move(assessment.problem.parameters, assessment.grid.component)
    found = assessment.search(settings.max_evaluations)
    result = assessment.result(found)
    if (result.series.estimate[result.series.quantity == "zbar"] < LEAST_Z).any():
        reason = "Z runs to zero: the indices do not fall with age as their fixed q implies"
        result = replace(result, converged=False, status=reason)
    return FittedSurba(
        result=result,
        layout=assessment.layout,
        parameters=assessment.problem.parameters,
        covariance=found.verdict.covariance,
        last_catch_year=int(assessment.grid.years[-1]),
        assessment=assessment,
        fit=found,
    )


def density(settings: Settings, release: Release, fitted: Result) -> Density:
    """The parameters' posterior, for sampling."""
    found = with_input_errors(
        prepare(settings, release).density(),
        release,
        lambda: input_errors(settings, release, solve(settings, release)),
    )
    if not settings.reference_year:
        return found
    row = settings.reference_year - found.layout.years[0]

    def around(centre: Floats) -> tuple[Cost, Estimator]:
        cost, estimator = found.around(centre)

        def with_ratio(draws: Floats, random: np.random.Generator) -> dict[str, Floats]:
            each = estimator(draws, random)
            return each | {RATIO: each[SSB] / each[SSB][:, [row]]}

        return cost, with_ratio

    return replace(found, around=around)


def input_errors(settings: Settings, release: Release, fitted: FittedModel) -> InputErrors:
    """How the estimates follow the sampling errors of the release."""

    def arrays(release: Release) -> list[Floats]:
        return [values_of(leaf) for leaf in leaves(prepare(settings, release).problem.model)]

    if not fitted.result.converged:
        return InputErrors(fitted.layout, {}, {})
    use = DataUse(("index",), fitted_as_independent(settings.surveys.items()))
    return InputErrors.of(release, fitted.layout, use, arrays, fitted.responses)


def prepare(settings: Settings, release: Release) -> MixedAssessment:
    """The model of resolved settings, with its data and starting values."""
    grid = Grid(release, str(settings.component), every(settings.years), every(settings.ages))
    years, ages = grid.shape
    early, depth = ages - 1, max(ages - 1, settings.last_year_mean_of)
    surveys, parameters = in_use(settings.surveys, at_age=True), ParametersByName(settings)
    cohort = early + np.subtract.outer(np.arange(years), np.arange(ages))
    died = STARTING_Z * np.minimum.outer(np.arange(years), np.arange(ages))
    log_sizes, is_seen = _guess_cohorts(grid, surveys, cohort, died)
    z = np.full(grid.shape, STARTING_Z)
    at_age = SurveysAtAge.of(grid, surveys, parameters, log_sizes[cohort] - died, z)
    assert at_age.likelihood is not None

    has_level, level_from = np.full(years, True), np.eye(depth + 1)[np.zeros(years, dtype=int)]
    if count := settings.last_year_mean_of:
        has_level[-1] = False
        level_from[-1] = inside(np.arange(depth + 1), (1, count)) / count
    is_step = continues_random_walk(grid.years, settings.breaks) & has_level
    sd_year = parameters.add_sd(Label("log_sd_z_year"), STARTING_SD, settings.sd_year)
    sd_age = parameters.add_sd(Label("log_sd_z_age"), STARTING_SD, settings.sd_age)
    parameters.refuse_unknown_names()
    is_zbar = inside(grid.ages, settings.zbar_ages)
    weight, spawner_weight = grid.weights(settings.ssb_weights)
    model = Surba(
        age_from_steps=walk_over_ages(np.eye(ages), is_zbar),
        age_steps=NormalErrors.of(
            np.eye(years, 1, dtype=bool).repeat(early, 1), np.full(early, sd_age)
        ),
        level_steps=NormalErrors.of(is_step[:, None], np.array([sd_year])),
        level_from=by_block(level_from),
        was_lived=by_block(np.arange(years)[:, None] >= np.arange(depth + 1)),
        weight=by_block(np.nan_to_num(weight)),
        spawner_weight=by_block(np.nan_to_num(spawner_weight)),
        zbar_share=is_zbar / is_zbar.sum(),
        indices=at_age.likelihood,
    )
    is_used = np.column_stack(
        [is_seen, _padded(np.column_stack([has_level, at_age.has_effect]), early)]
    )
    start: Floats = np.zeros(is_used.shape)
    start[:, 0], start[:, 1] = log_sizes, np.log(STARTING_Z)
    states = States(
        start=start,
        names=["the recruits", "Z", *map(Label.in_words, at_age.effects)],
        block_names=[str(year) for year in range(grid.years[0] - early, grid.years[-1] + 1)],
        carried=depth * start.shape[1],
        is_used=is_used,
        shared_start=np.zeros(early),
        shared_names=[f"Z at age {age}" for age in grid.ages[1:]],
    )
    data = [
        by_block(_padded(x.rows, early)) if isinstance(x, ByBlock) else x for x in leaves(model)
    ]
    has_numbers = is_seen[cohort]
    if not has_numbers.all():
        grid.warn(
            f"No survey sees the fish of {grid.where(~has_numbers)}, so they have no estimate."
        )
    totals = {"relative_ssb": spawner_weight, "relative_biomass": weight}
    is_known = {n: ((has_numbers & (w > 0)) | (w == 0)).all(axis=1) for n, w in totals.items()}
    if (year := settings.reference_year) and not is_known[SSB][year - grid.years[0]]:
        raise SettingError("reference_year", f"is {year}, which has no SSB.")
    is_known |= {RATIO: is_known[SSB], "zbar_weighted": has_numbers[:, is_zbar].all(axis=1)}
    return MixedAssessment(
        grid=grid,
        problem=MixedProblem(with_leaves(model, data), parameters, states),
        layout=Layout(
            [grid.component],
            grid.years,
            grid.ages,
            series=(*totals, "relative_recruitment", "zbar", "zbar_weighted", RATIO),
            at_age=("relative_numbers", "z"),
            is_known=is_known
            | {"relative_numbers": has_numbers, "relative_recruitment": has_numbers[:, 0]},
        ),
        constants=(),
        observed=at_age.observed,
        surveys=at_age,
    )


def _padded(rows: np.ndarray, early: int) -> np.ndarray:
    """Rows by year, after empty ones for the blocks before the first year."""
    return np.concatenate([np.zeros((early, *rows.shape[1:]), rows.dtype), rows])


def _guess_cohorts(grid: Grid, surveys: Surveys, cohort: Ints, died: Floats) -> tuple[Floats, Mask]:
    """Each cohort's log size in the survey that sets the scale, and whether any survey sees it."""
    values = {name: index_values(grid, name, survey) for name, survey in surveys.items()}
    name, q = next((name, survey.q) for name, survey in surveys.items() if survey.q)
    is_known = values[name] > 0
    sizes = np.log(values[name][is_known] / q[max(q)]) + died[is_known]
    count = np.bincount(cohort[is_known], minlength=cohort.max() + 1)
    total = np.bincount(cohort[is_known], sizes, minlength=len(count))
    seen = cohort[np.any([each > 0 for each in values.values()], axis=0)]
    log_sizes = np.where(count > 0, total / np.maximum(count, 1), sizes.mean())
    return log_sizes, np.isin(np.arange(len(count)), seen)
