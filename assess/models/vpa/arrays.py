"""From a release and resolved settings to the VPA's arrays, saying what is lacking or assumed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Ints, Mask
from assess.inputs import Release, every, inside
from assess.models.parts.grid import Grid
from assess.models.parts.model_ages import at_ages
from assess.models.parts.mortality import require_mortality
from assess.models.parts.plus_groups import survey_plus_age
from assess.models.parts.sampling_errors import sampling_sds, uses_errors
from assess.models.parts.settings import SettingError
from assess.models.vpa.cohorts import Indices, Population, Regions
from assess.models.vpa.problem import VpaProblem
from assess.models.vpa.settings import Settings
from assess.models.vpa.unseen_cohorts import (
    Assumptions,
    assumptions,
    by_recruitment_rate,
    shares_of_run,
)
from assess.result import Result
from warehouse.errors import OtolithError, counted, spans
from warehouse.settings.stock import WHOLE_STOCK


def prepare(
    settings: Settings,
    release: Release,
    parent: Result | None = None,
    *,
    lender: Result | None = None,
) -> VpaProblem:
    """Build a VPA's arrays. Cohorts with no index follow earlier ones in `parent`, a first fit of
    the same data, or take the partial recruitment of the whole run, `lender`."""
    assert settings.years, "the settings must be resolved"
    release = at_ages(settings.in_numbers(release), settings.ages)
    names, ages, years = settings.regions, release.ages, every(settings.years)
    is_several, warnings = len(names) > 1, list[str]()
    grids = [Grid(release, x, years, ages, warnings, is_several) for x in settings.owners(release)]
    observations = pd.concat(
        [rows for grid in grids for rows in _observations(settings, grid)], ignore_index=True
    )
    padding = int(release.is_hidden(None, years).sum())
    if padding >= len(years) - 1:
        raise OtolithError("A VPA needs two years of catch.")
    rows, years = np.maximum(np.arange(len(years)) - padding, 0), years[: len(years) - padding]
    for name in observations.survey.unique():
        year = observations.year.to_numpy()
        is_hidden = release.is_hidden(name, year) | (year > years[-1])
        observations.loc[is_hidden & (observations.survey == name), "weight"] = 0.0
    has_parameter = ~np.isin(ages[:-2], list(settings.partial_recruitment))
    regions, is_unseen, is_known = [], [], list[dict[str, Mask]]()
    for place, grid in enumerate(replace(each, years=years) for each in grids[: len(names)]):
        # An index of the regions' sum cannot say which of them a cohort is in.
        own = observations[(observations.weight > 0) & (observations.component == grid.component)]
        is_estimated = has_parameter & _is_seen(own, years, ages)
        assumed = _assumed(settings, grid, has_parameter, is_estimated, parent, lender)
        places = place * has_parameter.sum() + np.cumsum(has_parameter) - 1
        region, known = _population(
            settings, grid, np.where(is_estimated, places, -1), assumed, rows
        )
        regions.append(region)
        is_unseen.append(~is_estimated[has_parameter])
        is_known.append(known)
    if is_several:
        by_region = {name: np.column_stack([x[name] for x in is_known]) for name in is_known[0]}
        is_known = [{name: np.column_stack([x, x.all(axis=1)]) for name, x in by_region.items()}]
    groups = observations.groupby(["component", "survey", "age"])
    is_older = ages > observations.plus_age.to_numpy(dtype=float)[:, None]
    owner = observations.component.to_numpy(dtype=str)[:, None]
    indices = Indices(
        year=np.minimum(observations.year.to_numpy(dtype=int), years[-1]) - years[0] + padding,
        age=observations.age.to_numpy(dtype=int) - ages[0],
        log_value=np.log(observations.value.to_numpy(dtype=float)),
        timing=observations.timing.to_numpy(dtype=float),
        is_annual_mean=observations.is_annual_mean.to_numpy(dtype=bool),
        weight=observations.weight.to_numpy(dtype=float),
        q_group=np.eye(groups.ngroups)[groups.ngroup().to_numpy()],
        is_older=is_older.astype(float) if is_older.any() else None,
        sees=((owner == names) | (owner == WHOLE_STOCK)).astype(float) if is_several else None,
    )
    return VpaProblem(
        release=release,
        component=names[0],
        years=years,
        padding=padding,
        ages=ages,
        stock=Regions(tuple(regions)) if is_several else regions[0],
        indices=indices,
        observations=observations,
        catchabilities=groups.size().index.to_frame(index=False),
        survivor_ages=ages[:-2][has_parameter] + 1,
        is_unseen=np.concatenate(is_unseen),
        is_known=is_known[0],
        warnings=warnings,
        regions=tuple(names) if is_several else (),
    )


def _assumed(
    settings: Settings,
    grid: Grid,
    has_parameter: Mask,
    is_estimated: Mask,
    parent: Result | None,
    lender: Result | None,
) -> Assumptions:
    """What stands in for the cohorts of one population that none of its indices sees."""
    unseen = grid.ages[:-2][has_parameter & ~is_estimated]
    if settings.unseen_cohorts:
        return by_recruitment_rate(grid, unseen, is_estimated, parent)
    if not grid.release.hidden:
        _require_shares(grid, unseen)
        return Assumptions({}, {})
    if lender:
        return shares_of_run(settings, grid, unseen, lender)
    return assumptions(settings, grid, is_estimated, parent)


def _population(
    settings: Settings, grid: Grid, parameter_of_age: Ints, assumed: Assumptions, rows: Ints
) -> tuple[Population, dict[str, Mask]]:
    """One component's arrays in the order of `rows`, and the years with an SSB and a biomass."""
    release, years, ages, is_estimated = grid.release, grid.years, grid.ages, parameter_of_age >= 0
    shares = settings.partial_recruitment | assumed.shares
    survivors = np.array([assumed.survivors.get(age, 0.0) for age in ages[:-2]])
    catch = _catch(settings, grid, is_estimated | (survivors > 0))
    is_heincke = inside(ages[:-2], settings.heincke_ages) & is_estimated
    if not catch[-1, :-2][is_heincke].sum() > 0:
        reason = f"holds no age that has both a catch in {years[-1]} and an index{_of(grid)}."
        raise SettingError("heincke_ages", f"{reason} Widen it.")
    weight, spawner_weight = grid.weights(settings.ssb_weights)
    recruitment = [shares.get(min(age, ages[-2]), 1.0) for age in ages]
    m = release.rate(grid.component, "natural_mortality", years)
    m = settings.natural_mortality.laid_over(m, years, ages)
    require_mortality(m, release, years, ages)
    population = Population(
        catch=catch[rows],
        natural_mortality=m[rows],
        spawner_weight=np.nan_to_num(spawner_weight)[rows],
        weight=np.nan_to_num(weight)[rows],
        f_before_spawning=grid.rate("f_before_spawning")[rows],
        m_before_spawning=grid.rate("m_before_spawning")[rows],
        parameter_of_age=parameter_of_age,
        is_heincke=is_heincke,
        partial_recruitment=np.array(recruitment, dtype=float),
        is_fbar=inside(ages, settings.fbar_ages),
        fbar_by_abundance=np.asarray(settings.fbar_weighting == "abundance"),
        assumed_survivors=survivors,
        plus_group_f=np.asarray(_plus_group_f(settings, grid)),
    )
    sums = {"ssb": spawner_weight.sum(axis=1), "biomass": weight.sum(axis=1)}
    return population, {name: np.isfinite(each) for name, each in sums.items()}


def _of(grid: Grid) -> str:
    return f" of '{grid.component}'" if grid.is_one_of_several else ""


def _observations(settings: Settings, grid: Grid) -> list[pd.DataFrame]:
    """A component's index values by survey, each with its timing, weight and sampling error."""
    release, component, years, chosen = grid.release, grid.component, grid.years, []
    for name, survey in settings.surveys.items():
        if not (survey.use and name in release.surveys(component, "index")):
            continue
        cells = release.cells(component, "index", name)
        cells = cells[inside(cells.age.to_numpy(), survey.ages)]
        cells = cells[inside(cells.year.to_numpy(), survey.years)]
        cells = cells[~cells.year.isin(survey.exclude_years)]
        if outside := set(cells.year) - set(years):
            grid.warn(f"The {name} index of {spans(outside)} has no catch, and is left out.")
        cells = cells[cells.year.isin(years)]
        if zeros := int((cells.value <= 0).sum()):
            grid.warn(f"Left out {counted(zeros, 'zero')} of the {name} index.")
        cells = cells[cells.value > 0]
        if cells.empty:
            remedy = "above zero. Widen its ages or years, or set use = false."
            raise SettingError(("surveys", name), f"leaves no index{_of(grid)} {remedy}")
        is_annual_mean = survey.abundance == "annual_mean"
        timing = release.survey_timing(component, name, years)[cells.year.to_numpy() - years[0]]
        if not is_annual_mean and np.isnan(timing).any():
            raise OtolithError(
                f"In {release}, the survey '{name}' has no timing for "
                f"{spans(cells.year[np.isnan(timing)])}. Give `timing` in the stock file, load a "
                'survey_timing series, or set abundance = "annual_mean" in the model file.'
            )
        ages = cells.age.to_numpy()
        plus_age = survey_plus_age(survey.plus_group, release, component, name, ages)
        chosen.append(
            cells[["component", "survey", "year", "age", "value"]].assign(
                timing=np.nan_to_num(timing),
                is_annual_mean=is_annual_mean,
                weight=float(survey.weight),
                plus_age=np.where(ages == plus_age, ages, np.nan),
                sd=_sampling_sds(grid, name, cells) if uses_errors(survey.errors) else np.nan,
            )
        )
    if not chosen and component in settings.regions:
        raise SettingError("surveys", f"leaves no survey{_of(grid)} in use. A VPA needs one.")
    return chosen


def _sampling_sds(grid: Grid, name: str, cells: pd.DataFrame) -> Floats:
    places = cells.year.to_numpy() - grid.years[0], cells.age.to_numpy() - grid.ages[0]
    is_fitted = np.full(grid.shape, False)
    is_fitted[places] = True
    return np.asarray(sampling_sds(grid, name, is_fitted)[places])


def _is_seen(observations: pd.DataFrame, years: Ints, ages: Ints) -> Mask:
    """The last year's ages whose cohort some index sees. The others need an assumed F."""
    # An age's only observation is used up by its own catchability.
    informative = observations[observations.duplicated(["survey", "age"], keep=False)]
    return np.isin(years[-1] - ages[:-2], informative.year - informative.age)


def _require_shares(grid: Grid, unseen: Ints) -> None:
    """Refuse a model that neither sees nor gives a partial recruitment for some ages."""
    if len(unseen):
        example = ", ".join(f"{age} = 0.5" for age in unseen)
        raise SettingError(
            "partial_recruitment",
            f"is needed: no index{_of(grid)} in use sees the fish aged {spans(unseen.tolist())} in "
            f"{grid.years[-1]}. Give their F as a share of the fully recruited F, as in "
            f"partial_recruitment = {{ {example} }}. If they are hardly fished, set unseen_cohorts "
            '= "recruitment-rate" instead.',
        )


def _plus_group_f(settings: Settings, grid: Grid) -> float:
    """The F that the model file sets for the plus group in the last year, or else zero."""
    last_year, given = int(grid.years[-1]), settings.plus_group_f
    if given and last_year not in given:
        grid.warn(
            f"plus_group_f is set for {spans(given)} and not for the last year, {last_year}, "
            "whose plus group takes Heincke's F."
        )
    return given.get(last_year, 0.0)


def _catch(settings: Settings, grid: Grid, has_survivors: Mask) -> Floats:
    """The catch at age, with a small catch in place of each zero that numbers are derived from."""
    catch = grid.release.matrix(grid.component, "catch", grid.years)
    if not (catch >= 0).all():
        raise OtolithError(
            f"A VPA needs every catch, and in {grid.release} it is missing or negative for "
            f"{grid.where(~(catch >= 0))}{_of(grid)}. Load it (as 0 where none was caught), or "
            "narrow the model's `years`."
        )
    # Where numbers come from the catch alone, a zero would deny the cohort's earlier catches.
    from_catch = np.zeros(catch.shape, dtype=bool)
    from_catch[:, -2:] = True
    from_catch[-1, :-2] = ~has_survivors
    if (zeros := from_catch & (catch == 0)).any():
        catch[zeros] = settings.zero_catch_thousands
        grid.warn(
            f"The catch is zero for {grid.where(zeros)}, where a VPA derives numbers "
            f"from the catch. It is taken as {settings.zero_catch_thousands:g} thousand "
            "(zero_catch_thousands); F of those fish in earlier years rests on that value."
        )
    return catch
