"""Putting the catch-at-age model together from a release, with starting values from the data."""

from dataclasses import dataclass, replace

import numpy as np

from assess.inference.arrays import Floats, Ints, Mask
from assess.inference.densities import Tie, Ties
from assess.inference.parameters import Parameters
from assess.inputs import Release, every, inside
from assess.models.age_groups import group_of
from assess.models.curves import CurveList
from assess.models.grid import Grid
from assess.models.mortality import require_mortality
from assess.models.periods import period_of
from assess.models.sca import observations
from assess.models.sca.likelihood import Compositions, Indices
from assess.models.sca.model import Biology, CatchAtAge, Views
from assess.models.sca.observations import Series
from assess.models.sca.population import Population
from assess.models.sca.settings import MortalitySettings, Settings, SurveySettings
from assess.models.sca.starts import STARTING_FIRST_F, guess_cohorts, guess_peak
from assess.models.surveys.settings import INDEX_SD_LIMITS
from assess.result import Label
from warehouse.errors import OtolithError, spans
from warehouse.stock import WHOLE_STOCK

STARTING_M, STARTING_INDEX_SD = 0.2, 0.4
M_LIMITS = (1e-3, 10.0)
# The cost divides by Z.
LEAST_M = 1e-12
LEAST_F = 1e-8
# Steep enough that a stock which can give its landings always does.
SHORTFALL_SD = 0.01


@dataclass(frozen=True)
class Assembly:
    """A model ready to be fitted, and what is needed to read its report."""

    model: CatchAtAge
    parameters: Parameters
    grids: list[Grid]  # of each component
    series: list[Series]
    is_known: dict[str, Mask]  # years by components, for the estimates that need weights


def assemble(settings: Settings, release: Release) -> Assembly:
    """The model of resolved settings."""
    assert settings.components, "the settings must be resolved"
    years, warnings = every(settings.years), list[str]()
    is_several = len(settings.components) > 1
    grid_of = {
        owner: Grid(release, owner, years, release.ages, warnings, is_one_of_several=is_several)
        for owner in (*settings.components, WHOLE_STOCK)
    }
    grids = [grid_of[component] for component in settings.components]
    series = [observations.catch_series(grid, settings.catch) for grid in grids]
    for name, survey in settings.surveys.items():
        owners = observations.survey_owners(release, settings.components, name)
        if not owners:
            grids[0].warn(f"The {name} index sees components that are not fitted, and is left out.")
        for owner in owners if survey.use else []:
            _warn_of_other_years(grid_of[owner], name, survey, years)
            series.append(
                observations.survey_series(grid_of[owner], name, survey, settings.ssb_weights)
            )
    owners_of = tuple(
        grids.index(each.grid) if each.grid in grids else len(grids) for each in series
    )

    parameters, ties = Parameters(), list[Tie]()
    population, numbers = _population(settings, series[: len(grids)], parameters, ties)
    curves = CurveList(release.ages, settings.selectivity_limits, parameters)
    seen_numbers = [numbers[:, n] if n < len(grids) else numbers.sum(axis=1) for n in owners_of]
    numbered = [_add_curves(*each, curves) for each in zip(series, seen_numbers, strict=True)]
    groups, rows = curves.built()
    surveys = series[len(grids) :]
    indices = _indices(surveys, seen_numbers[len(grids) :], parameters, ties)
    weight, spawner_weight = np.stack(
        [grid.weights(settings.ssb_weights) for grid in grids], axis=2
    )
    shares = (
        np.stack([grid.rate(f"{rate}_before_spawning") for grid in grids], 1) for rate in "fm"
    )
    prior = settings.natural_mortality.initial_prior
    model = CatchAtAge(
        ages=release.ages.astype(float),
        population=population,
        biology=Biology(np.nan_to_num(weight), np.nan_to_num(spawner_weight), *shares),
        curves=groups,
        curve_of=rows[np.array(numbered).T],
        log_relative_selectivity=np.stack(
            [observations.log_relative_selectivity(s) for s in series], 1
        ),
        owners=owners_of,
        views=_views(surveys, grids),
        compositions=Compositions.of(series),
        indices=indices,
        ties=Ties.of(ties),
        first_m_place=np.unique(population.m_place[0])
        if prior and population.m_place is not None
        else np.zeros(0, dtype=int),
        first_m_prior=np.array([prior.mean, prior.sd] if prior else [0, 1], dtype=float),
        prior_is_of_exp_m=prior is not None and prior.of == "exp-m",
        is_fbar=inside(release.ages, settings.fbar_ages).astype(float),
        fbar_by_abundance=settings.fbar_weighting == "abundance",
    )
    is_known = {
        "ssb": np.isfinite(spawner_weight.sum(axis=2)),
        "biomass": np.isfinite(weight.sum(axis=2)),
    }
    return Assembly(model, parameters, grids, series, is_known)


def _label(
    grid: Grid,
    name: str,
    survey: str | None = None,
    year: int | None = None,
    age: int | None = None,
) -> Label:
    return Label(name, survey, year, age, grid.component if grid.is_one_of_several else None)


def _warn_of_other_years(grid: Grid, name: str, survey: SurveySettings, years: Ints) -> None:
    tables = (
        grid.release.cells(grid.component, "index", name),
        grid.release.series_rows(grid.component, "index", name),
    )
    surveyed = np.unique(np.concatenate([table.year.to_numpy(dtype=int) for table in tables]))
    if outside := set(surveyed[survey.in_years(surveyed)].tolist()) - set(years.tolist()):
        grid.warn(
            f"The {name} index of {spans(outside)} is outside the model's years, and is left out."
        )


def _population(
    settings: Settings, catches: list[Series], parameters: Parameters, ties: list[Tie]
) -> tuple[Population, Floats]:
    """The population, and a guess at its numbers."""
    parts = []
    for catch in catches:
        grid = catch.grid
        landings = observations.landings(grid)
        if np.isnan(landings).any():
            raise OtolithError(
                f"A catch-at-age model needs every year's landings, and {grid.release} has none "
                f"for '{grid.component}' in {grid.where(np.isnan(landings))}. Load them (as 0 "
                "where nothing was landed), or narrow the model's `years`."
            )
        weight = grid.require(
            observations.catch_weight(grid), landings > 0, "catch weights", "Solving for F"
        )
        if (is_empty := (landings > 0) & ~(weight > 0).any(axis=1)).any():
            raise OtolithError(
                f"The landings of {grid.where(is_empty)} are more than the stock could give: in "
                f"{grid.release}, every age has a weight of zero there."
            )
        weight = np.where(landings[:, None] > 0, weight, 1)
        m, m_place = _mortality(grid, settings.natural_mortality, parameters, ties)
        numbers, log_cohorts = guess_cohorts(catch.composition, landings, weight, m)
        mean = parameters.add(_label(grid, "mean_log_recruits"), float(log_cohorts.mean()))
        born = range(grid.years[0] - len(grid.ages) + 1, grid.years[-1] + 1)
        cohorts = [
            parameters.add(_label(grid, "log_recruits", year=year), start)
            for year, start in zip(born, log_cohorts, strict=True)
        ]
        ties += [(place, mean, 0, settings.recruitment.sd) for place in cohorts]
        first_f = parameters.add(_label(grid, "initial_f"), STARTING_FIRST_F, (0, settings.max_f))
        f_place = np.zeros(len(landings), dtype=int)
        for row in np.flatnonzero(landings > 0) if settings.landings_sd else []:
            # About half of the biomass is selected.
            start = np.log(2 * landings[row] / (numbers[row] @ weight[row]))
            label = _label(grid, "log_f", year=int(grid.years[row]))
            f_place[row] = parameters.add(label, start, (np.log(LEAST_F), np.log(settings.max_f)))
        older = len(grid.ages) - 1
        parts.append(
            (
                landings,
                weight,
                m,
                m_place,
                f_place,
                numbers,
                cohorts[older:],
                cohorts[:older][::-1],
                first_f,
            )
        )
    *yearly, first_cohorts, first_fs = zip(*parts, strict=True)
    landings, weight, m, m_place, f_place, numbers, recruits = (
        np.stack(each, axis=1) for each in yearly
    )
    population = Population(
        landings=landings,
        catch_weight=weight,
        fixed_m=np.maximum(m, LEAST_M),
        m_place=m_place if settings.natural_mortality.is_estimated else None,
        recruits_place=recruits,
        first_cohorts_place=np.array(first_cohorts),
        first_f_place=np.array(first_fs),
        max_f=float(settings.max_f),
        f_place=f_place if settings.landings_sd else None,
        landings_sd=float(settings.landings_sd or SHORTFALL_SD),
    )
    return population, numbers


def _mortality(
    grid: Grid, settings: MortalitySettings, parameters: Parameters, ties: list[Tie]
) -> tuple[Floats, Ints]:
    """M or its start, and the places of its logarithm if it is estimated."""
    places = np.full(grid.shape, -1)
    if not settings.is_estimated:
        given = grid.rate("natural_mortality") if settings.value is None else np.zeros(grid.shape)
        m = settings.laid_over(given, grid.years, grid.ages)
        return require_mortality(m, grid.release, grid.years, grid.ages), places
    start = settings.initial_prior.mean if settings.initial_prior else STARTING_M
    walking = grid.years[grid.years >= (settings.random_walk_from or np.inf)].tolist()
    groups, periods = group_of(settings.age_groups, grid.ages), period_of(grid.years, walking)
    low, high = np.log(M_LIMITS)
    for age in np.unique(groups).tolist():
        walk = [
            parameters.add(
                _label(grid, "log_m", year=year, age=age),
                np.log(start),
                (low, high),
                is_log_rate=True,
            )
            for year in periods.tolist()
        ]
        places[:, groups == age] = np.array(walk)[:, None]
        ties += Ties.steps(walk, settings.random_walk_sd)
    return np.full(grid.shape, start), places


def _add_curves(series: Series, numbers: Floats, curves: CurveList) -> Ints:
    """The number of each year's curve. A block with no composition takes the nearest one's."""
    grid, settings = series.grid, series.settings
    assert settings.selectivity, "the settings must be resolved"
    has_ages, periods = (
        (series.composition > 0).any(axis=1),
        period_of(grid.years, settings.selectivity_blocks),
    )
    owner = _label(grid, "", series.survey)
    if settings.selectivity == "flat":
        return np.full(len(periods), curves.add(owner, "flat", 0, grid.ages[:0]))
    if not has_ages.any():
        raise OtolithError(
            f"The {series.survey or 'catch'} of '{grid.component}' has no ages to estimate a "
            'selectivity from in the model\'s years. Load them, or set its selectivity = "flat".'
        )
    number_of = {}
    for year in np.unique(periods[has_ages]).tolist():
        composition = np.where((periods == year)[:, None], series.composition, np.nan)
        seen = grid.ages[(composition > 0).any(axis=0)]
        peak = guess_peak(composition, numbers, grid.ages)
        number_of[year] = curves.add(
            replace(owner, year=year), settings.selectivity, peak, seen, settings.logistic_to_age
        )
    is_used = (series.index > 0) | (series.survey is None)
    if (is_lent := is_used & ~np.isin(periods, list(number_of))).any():
        grid.warn(
            f"The {series.survey or 'catch'} has no ages in the block of {grid.where(is_lent)}, "
            "which takes the nearest block's selectivity."
        )
    nearest = np.abs(grid.years[:, None] - grid.years[has_ages]).argmin(axis=1)
    lenders = periods[has_ages][nearest]
    return np.array(
        [number_of.get(own, number_of[lent]) for own, lent in zip(periods, lenders, strict=True)]
    )


def _views(surveys: list[Series], grids: list[Grid]) -> Views:
    pairs = [
        (component, place)
        for place, survey in enumerate(surveys)
        for component, grid in enumerate(grids)
        if survey.grid is grid or survey.grid not in grids
    ]
    components, places = zip(*pairs, strict=True)
    parts = np.array([surveys[place].weighting for place in places])
    return Views(components, places, *np.transpose(parts, (1, 2, 0, 3)))


def _indices(
    surveys: list[Series], numbers: list[Floats], parameters: Parameters, ties: list[Tie]
) -> Indices:
    values = np.array([survey.index for survey in surveys]).T
    q_place, sd_place, weights = np.full(values.shape, -1), np.full(len(surveys), -1), []
    for column, survey in enumerate(surveys):
        grid, settings = survey.grid, survey.settings
        assert isinstance(settings, SurveySettings)
        weights.append(settings.weight)
        if not len(seen := grid.years[survey.index > 0]):
            continue
        assert survey.weighting
        available = (survey.weighting.weight * numbers[column]).sum(axis=1)
        start = float(np.log(settings.q or np.exp(np.nanmean(np.log(survey.index / available)))))
        is_walk = settings.q_random_walk_sd is not None
        walk = [
            parameters.add(
                _label(grid, "log_q", survey.survey, year if is_walk else None),
                start,
                (start, start) if settings.q and year == seen[0] else (-np.inf, np.inf),
            )
            for year in np.clip(grid.years, seen[0], seen[-1]).tolist()
        ]
        q_place[:, column] = walk
        ties += Ties.steps(walk, settings.q_random_walk_sd)
        if settings.q_prior:
            ties.append((walk[0], -1, np.log(settings.q_prior.median), settings.q_prior.log_sd))
        low, high = np.log([settings.sd] * 2 if settings.sd else INDEX_SD_LIMITS)
        label = _label(grid, "log_sd_index", survey.survey)
        sd_place[column] = parameters.add(
            label, np.log(STARTING_INDEX_SD), (low, high), is_spread=True
        )
    return Indices(
        np.nan_to_num(np.log(values)),
        (values > 0).astype(float),
        q_place,
        sd_place,
        np.array(weights, dtype=float),
    )
