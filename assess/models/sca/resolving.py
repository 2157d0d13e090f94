"""Checking a catch-at-age model's settings against a release, and filling in their defaults."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from assess.inputs import Release, every, extent, inside
from assess.models.parts.age_groups import first_ages
from assess.models.parts.ageing_error import with_ageing_error
from assess.models.parts.curves import last_logistic_age
from assess.models.parts.grid import Grid
from assess.models.parts.model_ages import at_ages, is_too_young, resolve_ages
from assess.models.parts.periods import change_years
from assess.models.parts.sampling_errors import check_errors
from assess.models.parts.settings import SettingError, updated, within
from assess.models.parts.surveys.settings import known_measure, refuse_unknown_surveys
from assess.models.sca.errors import has_errors_at_age, resolve_landings_sd
from assess.models.sca.observations import at_age, landings, survey_names, survey_owners
from assess.models.sca.settings import (
    CompositionSettings,
    MortalitySettings,
    Settings,
    SurveySettings,
)
from warehouse.errors import OtolithError, suggest
from warehouse.settings.stock import WHOLE_STOCK

FEWEST_YEARS = 3

SourceT = TypeVar("SourceT", bound=CompositionSettings)


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    components = _components(settings, release)
    known = set().union(*(survey_names(release, owner) for owner in (*components, WHOLE_STOCK)))
    for component in components:
        has_ages = any(len(release.cells(component, q)) for q in ("catch", "catch_proportion"))
        needs = {"catch or catch_proportion at age": has_ages, "survey index": known}
        release.require(component, "a catch-at-age model", needs)
    refuse_unknown_surveys((n for n, each in settings.surveys.items() if each.use), known, release)
    m = settings.natural_mortality
    needs_m = m.value is None and not m.blocks and not m.is_estimated
    ages = resolve_ages(settings.ages, release, components, needs_m=needs_m)
    release = at_ages(release, ages)
    every_year = every(
        extent(np.concatenate([release.at_age.year, release.series.year]).astype(int))
    )
    grids = {
        owner: Grid(release, owner, every_year, release.ages)
        for owner in (*components, WHOLE_STOCK)
    }
    fished = [grids[component] for component in components]
    years = _years(settings, fished)
    surveys, aged = {}, dict[str | None, list[str]]({None: components})
    for name in sorted(known):
        given = settings.surveys.get(name)
        seen = [grids[owner] for owner in survey_owners(release, components, name)]
        if given and given.use and not seen:
            raise SettingError(
                ("surveys", name), "sees the sum of all components, and not all are fitted."
            )
        survey = given or SurveySettings(use=bool(seen))
        if survey.use and is_too_young(release, seen[0].component, name, is_named=bool(given)):
            survey = updated(survey, use=False)
        if survey.use:
            for owner in (grid.component for grid in seen):
                is_at_age = has_errors_at_age(release, owner, name)
                check_errors(survey.errors, release, owner, name, at_age=is_at_age)
            measures = (
                survey.measures or known_measure(release, seen[0].component, name) or "biomass"
            )
            survey = updated(_resolve_source(survey, name, seen, years), measures=measures)
            if owners := [grid.component for grid in seen if (at_age(grid, name) > 0).any()]:
                aged[name] = owners
        surveys[name] = survey
    if not any(survey.use and survey.weight for survey in surveys.values()):
        raise SettingError("surveys", "leaves no index in use. A catch-at-age model needs one.")
    catch, surveys = with_ageing_error(
        settings.ageing_error, settings.catch, surveys, aged, release
    )
    return updated(
        settings,
        component=None,
        components=components,
        years=years,
        ages=ages,
        landings_sd=resolve_landings_sd(settings.catch.errors, settings.landings_sd, fished, years),
        fbar_ages=within("fbar_ages", settings.fbar_ages, release.stock.ages, "the stock's ages"),
        catch=_resolve_source(catch, None, fished, years),
        surveys=surveys,
        natural_mortality=_resolve_mortality(settings.natural_mortality, release, years),
    )


def peeled(settings: Settings, last_years: Mapping[str | None, int]) -> Settings:
    """The settings of a retrospective peel: no selectivity block starts after its source ends."""

    def shortened(source: SourceT, survey: str | None) -> SourceT:
        first, later = source.selectivity_blocks[:1], source.selectivity_blocks[1:]
        kept = [year for year in later if year <= last_years.get(survey, year)]
        return updated(source, selectivity_blocks=first + kept)

    surveys = {name: shortened(survey, name) for name, survey in settings.surveys.items()}
    return updated(settings, catch=shortened(settings.catch, None), surveys=surveys)


def _components(settings: Settings, release: Release) -> list[str]:
    if settings.component and settings.components:
        raise SettingError("components", "cannot go with `component`. Keep one.")
    if settings.component:
        return [settings.resolved_component(release)]
    known = release.stock.components
    if settings.components == [WHOLE_STOCK]:
        return settings.components
    for name in set(settings.components or []) - set(known):
        raise SettingError(
            "components", f"has '{name}', which {release} lacks. {suggest(name, known)}"
        )
    return [name for name in known if name in (settings.components or known)]


def _years(settings: Settings, grids: list[Grid]) -> tuple[int, int]:
    release, years = grids[0].release, grids[0].years
    is_landed = np.all([landings(grid) >= 0 for grid in grids], axis=0)
    if not is_landed.any():
        names = ", ".join(grid.component for grid in grids)
        raise OtolithError(
            f"A catch-at-age model needs landings, or catch and weights at age. In no year does "
            f"{release} have them for each of: {names}."
        )
    span = within("years", settings.years, extent(years[is_landed]), "the years of the landings")
    if settings.years is None:
        # Earlier landings, often without weights, would have no ages to be fitted to.
        is_aged = np.any([(at_age(grid, None) > 0).any(axis=1) for grid in grids], axis=0)
        span = (max(span[0], int(years[is_aged.argmax()])), span[1])
    if len(every(span)) < FEWEST_YEARS:
        raise OtolithError(
            f"A catch-at-age model needs {FEWEST_YEARS} years, and has {list(span)}."
        )
    return span


def _resolve_source(
    source: SourceT, survey: str | None, grids: list[Grid], years: tuple[int, int]
) -> SourceT:
    keys: tuple[str, ...] = ("catch",) if survey is None else ("surveys", survey)
    stock, all_years, all_ages = grids[0].release.stock, grids[0].years, grids[0].ages
    values = np.array([at_age(grid, survey) for grid in grids])
    is_observed = (values >= 0).any(axis=(0, 2))
    for grid in grids if survey else []:
        is_observed |= grid.series("index", survey) >= 0
    source.check_exclusions(keys, all_years[is_observed], stock.ages)
    declared = stock.surveys.get(survey or "")
    is_age = inside(all_ages, declared.ages if declared else None)
    if survey and (values > 0).any():
        is_age &= (values >= 0).any(axis=(0, 1))
    if source.ages is None and not is_age.any():
        raise SettingError(keys, "has no value at the ages that the stock file gives it.")
    ages = within(
        (*keys, "ages"), source.ages or extent(all_ages[is_age]), stock.ages, "the stock's ages"
    )
    is_fitted = source.in_years(all_years) & inside(all_years, years)
    fitted = values[:, is_fitted][:, :, inside(all_ages, ages)]
    has_ages = source.composition_weight > 0 and ((fitted > 0).sum(axis=2) > 1).any()
    form = source.selectivity or ("logistic" if has_ages or survey is None else "flat")
    if form != "flat" and not has_ages:
        reason = (
            'has no ages to estimate a selectivity from. Widen it, or set selectivity = "flat".'
        )
        raise SettingError(keys, reason)
    block_keys = (*keys, "selectivity_blocks")
    if len(source.selectivity_blocks) > 1 and form == "flat":
        raise SettingError(block_keys, "has no effect on a flat selectivity.")
    for year in source.selectivity_blocks:
        within(block_keys, (year, year), extent(all_years), "the release's years")
    later = [year for year in source.selectivity_blocks if year > years[0]]
    blocks = [years[0], *change_years(block_keys, later, years)]
    source = updated(source, ages=ages, selectivity=form, selectivity_blocks=blocks)
    if form == "hybrid":
        last = last_logistic_age(keys, source.logistic_to_age, ages, stock.ages[1])
        return updated(source, logistic_to_age=last)
    if source.logistic_to_age is not None:
        raise SettingError(
            (*keys, "logistic_to_age"), 'has no effect without selectivity = "hybrid".'
        )
    return source


def _resolve_mortality(
    mortality: MortalitySettings, release: Release, years: tuple[int, int]
) -> MortalitySettings:
    mortality.check(release.stock.ages, years)
    if not mortality.is_estimated:
        return mortality
    table = "natural_mortality"
    groups = first_ages((table, "age_groups"), mortality.age_groups or "one", release.ages)
    if not mortality.random_walk_sd:
        return updated(mortality, age_groups=groups)
    first = mortality.random_walk_from or years[0] + 1
    change_years((table, "random_walk_from"), [first], years)
    return updated(mortality, age_groups=groups, random_walk_from=first)
