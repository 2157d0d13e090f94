"""Putting the state-space model together from a release, and fitting it."""

import numpy as np

from assess.inference.arrays import ByBlock, Floats, Mask, by_block, leaves, values_of
from assess.inference.densities import NormalErrors
from assess.inference.mixed import MixedProblem, States
from assess.inference.parameters import Parameters
from assess.inputs import Release, every, inside
from assess.models.fits.density import Density
from assess.models.fits.layout import POPULATION_AT_AGE, POPULATION_SERIES, Layout
from assess.models.fits.mixed_result import MixedAssessment
from assess.models.fits.solved import DatedArray, FittedModel
from assess.models.fits.start import Start
from assess.models.parts.cohort_guess import StartingPopulation, guess_population
from assess.models.parts.grid import Grid
from assess.models.parts.sources import Observed
from assess.models.parts.surveys.at_age import SurveysAtAge
from assess.models.parts.surveys.settings import in_use
from assess.models.parts.surveys.totals import TotalIndices
from assess.models.state_space.biology import Biology, base_mortality
from assess.models.state_space.catch import CatchAtAge, catch_weights
from assess.models.state_space.fishing import FishingStates, group_fishing
from assess.models.state_space.landings import Landings, landings_bounds
from assess.models.state_space.model import StateSpace
from assess.models.state_space.recruitment import StockRecruit
from assess.models.state_space.separable import curve_selectivity, free_selectivity
from assess.models.state_space.settings import Settings
from assess.models.state_space.solved import FittedStateSpace
from assess.result import Label, Result
from warehouse.errors import spans

STARTING_SURVIVAL_SD = 0.15
STARTING_RECRUITMENT_SD_LIMITS = (0.3, 1.5)


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the parameters by maximum marginal likelihood."""
    return prepare(settings, release).fit(settings.max_evaluations)


def solve(settings: Settings, release: Release, start: Start | None = None) -> FittedModel:
    """Fit the model, and keep it in memory for diagnostics and advice."""
    return FittedStateSpace.of(prepare(settings, release, start), settings)


def dated_data(settings: Settings, release: Release, fitted: Result) -> list[DatedArray]:
    """The model's data arrays, with the years of those that vary by year."""
    assessment = prepare(settings, release)
    return [
        DatedArray(values_of(leaf), assessment.grid.years if isinstance(leaf, ByBlock) else None)
        for leaf in leaves(assessment.problem.model)
    ]


def density(settings: Settings, release: Release, fitted: Result) -> Density:
    """The parameters' posterior, for sampling."""
    return prepare(settings, release).density()


def prepare(settings: Settings, release: Release, start: Start | None = None) -> MixedAssessment:
    """The model of resolved settings, with its data and starting values."""
    grid = Grid(release, str(settings.component), every(settings.years), every(settings.ages))
    parameters, m = Parameters(), base_mortality(grid, settings.natural_mortality)
    catch = settings.catch.chosen(grid.matrix("catch"), grid)
    is_fished = _fished_ages(grid, catch)
    catch_weight = catch_weights(grid, catch, is_fished)
    observed: list[Observed] = []
    landings, scale = None, np.ones(len(grid.years))
    if settings.catch.likelihood == "continuation-ratio":
        summed = np.where(is_fished, catch * catch_weight, 0).sum(axis=1)
        lower, upper = landings_bounds(grid, settings, summed)
        grid.require(
            catch_weight, (lower > 0) | (upper > 0), "catch_weight", "Fitting the landings"
        )
        landings, observed = Landings.of(grid, settings, lower, upper)
        # Only the composition of the catch counts, so the start takes its size from the landings.
        middle = np.sqrt(np.fmin(lower, upper) * np.fmax(lower, upper))
        scale = np.nan_to_num(middle / np.where(summed > 0, summed, np.nan), nan=1)
    elif any((grid.series(f"landings_{side}") > 0).any() for side in ("lower", "upper")):
        grid.warn(
            'The landings\' bounds are not used. catch.likelihood = "continuation-ratio" fits them.'
        )
    guess = guess_population(catch * scale[:, None], m)

    process_errors = _process_errors(grid, settings, guess, parameters)
    form, mean_place, curve = settings.recruitment.form, None, None
    if form == "mean":
        mean_place = np.array(parameters.add(Label("mean_log_recruits"), guess.log_n[:, 0].mean()))
    elif form != "random-walk":
        curve = StockRecruit.of(grid, settings, guess, parameters)
    if start:  # only now, since the curve is scaled by the guess and must keep its meaning
        guess = _from_estimates(guess, start.fitted, grid)
    fishing = _fishing(grid, settings, is_fished, guess.log_f, parameters)
    catch_at_age, observed_catch = CatchAtAge.of(grid, settings.catch, catch, is_fished, parameters)
    observed.append(observed_catch)
    at_age = SurveysAtAge.of(
        grid, in_use(settings.surveys, at_age=True), parameters, guess.log_n, guess.z
    )
    totals = None
    if series := in_use(settings.surveys, at_age=False):
        totals, observed_totals = TotalIndices.of(
            grid, series, settings.ssb_weights, parameters, guess.log_n
        )
        observed.append(observed_totals)

    lasting = np.hstack([guess.log_n, fishing.start])
    model = StateSpace(
        lasting=lasting.shape[1],
        is_fished=is_fished.astype(float),
        is_fbar=inside(grid.ages, settings.fbar_ages).astype(float),
        fbar_by_abundance=settings.fbar_weighting == "abundance",
        catch_weight=by_block(np.nan_to_num(catch_weight)),
        biology=Biology.of(grid, settings, m, parameters),
        fishing=fishing.form,
        process_errors=process_errors,
        mean_recruits_place=mean_place,
        stock_recruit=curve,
        catch=catch_at_age,
        landings=landings,
        indices=at_age.likelihood,
        totals=totals,
    )
    if start:
        start.move(parameters, grid.component)
    first = np.hstack([lasting, np.zeros(at_age.has_effect.shape)])
    years_seen = max(1, int(grid.ages[0])) if curve else 1
    states = States(
        start=first,
        names=[
            *(f"N at age {age}" for age in grid.ages),
            *fishing.names,
            *map(Label.in_words, at_age.effects),
        ],
        block_names=list(map(str, grid.years)),
        carried=(years_seen - 1) * first.shape[1] + model.lasting,
        is_used=np.hstack([np.full(lasting.shape, True), at_age.has_effect]),
        shared_start=fishing.shared_start,
        shared_names=fishing.shared_names,
    )
    weight, spawner_weight = grid.weights(settings.ssb_weights)
    inputs = {"ssb": spawner_weight, "biomass": weight, "catch_biomass": catch_weight}
    return MixedAssessment(
        grid=grid,
        problem=MixedProblem(model, parameters, states),
        layout=Layout(
            [grid.component],
            grid.years,
            grid.ages,
            series=(*POPULATION_SERIES, "catch_biomass", "a50"),
            at_age=POPULATION_AT_AGE,
            is_known={name: np.isfinite(values).all(axis=1) for name, values in inputs.items()},
        ),
        constants=("log_alpha", "log_beta"),
        observed=[*observed, *at_age.observed],
        surveys=at_age,
    )


def _from_estimates(guess: StartingPopulation, fitted: Result, grid: Grid) -> StartingPopulation:
    n, f = (fitted.matrix(name, grid.component, grid.years, grid.ages) for name in ("numbers", "f"))
    return guess._replace(
        log_n=np.log(np.where(n > 0, n, np.exp(guess.log_n))),
        log_f=np.log(np.where(f > 0, f, np.exp(guess.log_f))),
    )


def _fished_ages(grid: Grid, catch: Floats) -> Mask:
    is_fished: Mask = np.sum(catch > 0, axis=0) > 0
    whole = grid.release.matrix(grid.component, "catch", grid.years[(catch > 0).any(axis=1)])
    if ignored := set(grid.release.ages[(whole > 0).any(axis=0)]) - set(grid.ages[is_fished]):
        grid.warn(f"Fish aged {spans(ignored)} were caught, and the model takes them as unfished.")
    return is_fished


def _process_errors(
    grid: Grid, settings: Settings, guess: StartingPopulation, parameters: Parameters
) -> NormalErrors:
    spread = float(np.clip(np.diff(guess.log_n[:, 0]).std(), *STARTING_RECRUITMENT_SD_LIMITS))
    recruits = parameters.add_sd(Label("log_sd_recruitment"), spread, settings.recruitment.sd)
    survivors = parameters.add_sd(
        Label("log_sd_survival"), STARTING_SURVIVAL_SD, settings.survival.sd
    )
    # The first year's states have a flat prior.
    is_seen = np.outer(grid.years > grid.years[0], np.full(len(grid.ages), True))
    return NormalErrors.of(is_seen, np.where(grid.ages == grid.ages[0], recruits, survivors))


def _fishing(
    grid: Grid, settings: Settings, is_fished: Mask, log_f: Floats, parameters: Parameters
) -> FishingStates:
    if settings.fishing.form == "separable":
        return free_selectivity(grid, settings, is_fished, log_f, parameters)
    build = group_fishing if settings.fishing.form in ("random-walk", "ar1") else curve_selectivity
    return build(grid, settings.fishing, is_fished, log_f, parameters)
