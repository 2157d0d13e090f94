"""Putting the state-space model together from its settings and a release."""

from dataclasses import replace

import numpy as np

from assess.inference.arrays import ByBlock, Floats, Mask, by_block, leaves, with_leaves
from assess.inference.densities import NormalErrors
from assess.inference.kernels import Normaliser
from assess.inference.mixed import MixedProblem, States
from assess.inference.parameters import Parameters
from assess.inputs import Release, every, inside
from assess.models.fits.layout import POPULATION_AT_AGE, POPULATION_SERIES, Layout
from assess.models.fits.mixed_result import MixedAssessment
from assess.models.fits.start import Start
from assess.models.parts.age_groups import first_ages, group_of
from assess.models.parts.cohort_guess import StartingPopulation, guess_population
from assess.models.parts.grid import Grid
from assess.models.parts.named_parameters import ParametersByName
from assess.models.parts.sources import Observed
from assess.models.parts.surveys.at_age import SurveysAtAge
from assess.models.parts.surveys.settings import in_use
from assess.models.parts.surveys.totals import Fishery, TotalIndices
from assess.models.state_space.biology import Biology, base_mortality
from assess.models.state_space.catch import CatchAtAge, catch_weights
from assess.models.state_space.first_cohorts import FirstCohorts
from assess.models.state_space.fishing import FishingStates, group_fishing
from assess.models.state_space.landings import Landings, landings_bounds
from assess.models.state_space.missing_cells import FatTailedGaps, MissingCells
from assess.models.state_space.model import StateSpace
from assess.models.state_space.process_data import process_observations
from assess.models.state_space.processes import (
    YEARS_PAST_THE_DATA,
    ProcessStates,
    with_gaps_filled,
)
from assess.models.state_space.recruitment import CURVES, period_means, stock_recruit
from assess.models.state_space.separable import curve_selectivity, free_selectivity
from assess.models.state_space.settings import Settings
from assess.result import Label, Result
from warehouse.errors import spans

STARTING_SURVIVAL_SD = 0.15
STARTING_RECRUITMENT_SD_LIMITS = (0.3, 1.5)


def prepare(settings: Settings, release: Release, start: Start | None = None) -> MixedAssessment:
    """The model of resolved settings, with its data and starting values."""
    grid = Grid(release, str(settings.component), every(settings.years), every(settings.ages))
    of_processes = process_observations(grid, settings)
    grid = replace(grid, replaced={name: with_gaps_filled(x) for name, x in of_processes.items()})
    parameters, m = ParametersByName(settings), base_mortality(grid, settings.natural_mortality)
    catch = settings.catch.chosen(grid.matrix("catch"), grid)
    is_fished = _fished_ages(grid, catch)
    catch_weight = catch_weights(grid, catch, is_fished, settings.catch.keep_zero_weights)
    landings, observed, scale = _landings(grid, settings, catch, is_fished, catch_weight)
    guess = guess_population(catch * scale[:, None], m)

    process_errors = _process_errors(grid, settings, guess, parameters)
    means = period_means(grid, settings, guess, parameters)
    curve = stock_recruit(grid, settings, guess, parameters)
    if start:  # only now, since a curve is scaled by the guess and must keep its meaning
        guess = _from_estimates(guess, start.fitted, grid)
    fishing = _fishing(grid, settings, is_fished, guess.log_f, parameters)
    catch_at_age, observed_catch = CatchAtAge.of(grid, settings.catch, catch, is_fished, parameters)
    observed.append(observed_catch)
    at_age = SurveysAtAge.of(
        grid, in_use(settings.surveys, at_age=True), parameters, guess.log_n, guess.z
    )
    totals = None
    if series := in_use(settings.surveys, at_age=False):
        fishery = Fishery(np.exp(guess.log_f) * is_fished, guess.z, catch_weight)
        totals, observed_totals = TotalIndices.of(
            grid, series, settings.ssb_weights, parameters, guess.log_n, fishery
        )
        observed.append(observed_totals)
    biology = Biology.of(grid, settings, m, parameters)
    fields = [
        ProcessStates.of(grid, quantity, each, of_processes[quantity], parameters)
        for quantity, each in sorted(settings.processes.items())
    ]
    if not release.hidden:  # a peel may have lost a period, and with it a parameter
        parameters.refuse_unknown_names()
    if start:
        start.move(parameters, grid.component)

    missing_cells = MissingCells.of(grid, settings, at_age.observed)
    # The states that no later year depends on, each with the years that have it.
    passing = dict(zip(map(Label.in_words, at_age.effects), at_age.has_effect.T, strict=True))
    if missing_cells:
        passing["the missing cells"] = missing_cells.is_missing.rows.any(axis=1)
    states = _states(grid, settings, guess, fishing, fields, passing)
    if not start and settings.first_start == "zero":
        states.start[:, : len(grid.ages) + len(fishing.names)] = 0
    model = StateSpace(
        lasting=len(states.names) - len(passing),
        is_fished=is_fished.astype(float),
        is_fbar=inside(grid.ages, settings.fbar_ages).astype(float),
        fbar_by_abundance=settings.fbar_weighting == "abundance",
        catch_weight=by_block(np.nan_to_num(catch_weight)),
        biology=biology,
        fishing=fishing.form,
        process_errors=process_errors,
        mean_recruits_place=means,
        stock_recruit=curve,
        catch=catch_at_age,
        landings=landings,
        indices=at_age.likelihood,
        totals=totals,
        missing_cells=missing_cells,
        first_cohorts=FirstCohorts.of(grid, settings),
    )
    normalisers: tuple[Normaliser, ...] = (FatTailedGaps.of(grid, settings),)
    normalisers += tuple(each.normaliser for each in fields)
    return MixedAssessment(
        grid=grid,
        problem=MixedProblem(_with_processes(model, fields), parameters, states, normalisers),
        layout=_layout(grid, settings, catch_weight),
        constants=("log_alpha", "log_beta"),
        observed=[*observed, *at_age.observed, *(each.observed for each in fields)],
        surveys=at_age,
        later_blocks=len(states.start) - len(grid.years),
    )


def _landings(
    grid: Grid, settings: Settings, catch: Floats, is_fished: Mask, catch_weight: Floats
) -> tuple[Landings | None, list[Observed], Floats]:
    """The landings' likelihood and observations, and the scale that they give each year's catch."""
    if settings.catch.likelihood != "continuation-ratio":
        if any((grid.series(f"landings_{side}") > 0).any() for side in ("lower", "upper")):
            grid.warn(
                "The landings' bounds are not used. "
                'catch.likelihood = "continuation-ratio" fits them.'
            )
        return None, [], np.ones(len(grid.years))
    summed = np.where(is_fished, catch * catch_weight, 0).sum(axis=1)
    lower, upper = landings_bounds(grid, settings, summed)
    grid.require(catch_weight, (lower > 0) | (upper > 0), "catch_weight", "Fitting the landings")
    # Only the composition of the catch counts, so the start takes its size from the landings.
    middle = np.sqrt(np.fmin(lower, upper) * np.fmax(lower, upper))
    scale = np.nan_to_num(middle / np.where(summed > 0, summed, np.nan), nan=1)
    return *Landings.of(grid, settings, lower, upper), scale


def _states(
    grid: Grid,
    settings: Settings,
    guess: StartingPopulation,
    fishing: FishingStates,
    fields: list[ProcessStates],
    passing: dict[str, Mask],
) -> States:
    """The random effects of each year, in the order that `StateSpace` reads them."""
    later = YEARS_PAST_THE_DATA if fields else 0

    def joined(population: Floats, of_fields: list[Floats], effects: Floats) -> Floats:
        first, last = (np.pad(each, ((0, later), (0, 0))) for each in (population, effects))
        return np.hstack([first, *of_fields, last])

    population = np.hstack([guess.log_n, fishing.start])
    has_effect = np.array([*passing.values()], dtype=float).reshape(-1, len(grid.years)).T
    start = joined(population, [each.start for each in fields], np.zeros(has_effect.shape))
    is_used = joined(
        np.ones(population.shape), [each.is_used.astype(float) for each in fields], has_effect
    )
    years_seen = max(1, int(grid.ages[0])) if settings.recruitment.form in CURVES else 1
    return States(
        start=start,
        names=[
            *(f"N at age {age}" for age in grid.ages),
            *fishing.names,
            *(f"{each.process.quantity} at age {age}" for each in fields for age in grid.ages),
            *passing,
        ],
        block_names=[str(grid.years[0] + block) for block in range(len(start))],
        carried=years_seen * start.shape[1] - len(passing),
        is_used=is_used > 0,
        shared_start=fishing.shared_start,
        shared_names=fishing.shared_names,
    )


def _with_processes(model: StateSpace, fields: list[ProcessStates]) -> StateSpace:
    """The model with its processes, which run on through years in which nothing else counts."""
    if not fields:
        return model
    rows = np.arange(len(fields[0].start))
    last = len(rows) - 1 - YEARS_PAST_THE_DATA
    data = [
        by_block(each.rows[np.minimum(rows, last)]) if isinstance(each, ByBlock) else each
        for each in leaves(model)
    ]
    processes = tuple(each.process for each in fields)
    return replace(
        with_leaves(model, data), processes=processes, is_assessed=by_block(rows <= last)
    )


def _layout(grid: Grid, settings: Settings, catch_weight: Floats) -> Layout:
    weight, spawner_weight = grid.weights(settings.ssb_weights)
    inputs = {"ssb": spawner_weight, "biomass": weight, "catch_biomass": catch_weight}
    return Layout(
        [grid.component],
        grid.years,
        grid.ages,
        series=(*POPULATION_SERIES, "catch_biomass", "a50"),
        at_age=(*POPULATION_AT_AGE, "stock_weight", "catch_weight", "maturity"),
        is_known={name: np.asarray(np.isfinite(x).all(axis=1)) for name, x in inputs.items()},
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
    survival, older = settings.survival, grid.ages[1:]
    groups = first_ages(("survival", "sd_groups"), survival.sd_groups, older)
    survivors = [
        parameters.add_sd(
            Label("log_sd_survival", age=first if len(groups) > 1 else None),
            STARTING_SURVIVAL_SD,
            survival.sd,
        )
        for first in group_of(groups, older).tolist()
    ]
    # The first year's states have a flat prior.
    is_seen = np.outer(grid.years > grid.years[0], np.full(len(grid.ages), True))
    fat_share = np.array([settings.recruitment.fat_tails, *[survival.fat_tails] * len(older)])
    return NormalErrors.of(is_seen, np.array([recruits, *survivors])).with_fat_tails(fat_share)


def _fishing(
    grid: Grid, settings: Settings, is_fished: Mask, log_f: Floats, parameters: Parameters
) -> FishingStates:
    if settings.fishing.form == "separable":
        return free_selectivity(grid, settings, is_fished, log_f, parameters)
    build = group_fishing if settings.fishing.form in ("random-walk", "ar1") else curve_selectivity
    return build(grid, settings.fishing, is_fished, log_f, parameters)
