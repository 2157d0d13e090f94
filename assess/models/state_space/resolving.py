"""Checking a state-space model's settings against a release, and filling in their defaults."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from assess.inputs import Release, every, extent, inside
from assess.models.parts.age_groups import first_ages
from assess.models.parts.ageing_error import with_ageing_error
from assess.models.parts.curves import last_logistic_age
from assess.models.parts.model_ages import resolve_ages
from assess.models.parts.observation_errors import resolved_errors
from assess.models.parts.periods import change_years
from assess.models.parts.sampling_errors import uses_errors
from assess.models.parts.settings import SettingError, updated, within
from assess.models.parts.surveys.settings import in_use, resolve_surveys
from assess.models.parts.surveys.values import surveyed_years
from assess.models.state_space.settings import (
    BREAKPOINT,
    CatchSettings,
    FishingSettings,
    LandingsSettings,
    MortalitySettings,
    RecruitmentSettings,
    Settings,
)
from warehouse.array_types import Ints
from warehouse.errors import OtolithError, listed

_BY_GROUP = ("random-walk", "ar1")
_CURVES = ("logistic", "hybrid", "double-logistic", "gamma", "exponential-logistic")
_FORMS_THAT_TAKE = {
    "age_groups": (*_BY_GROUP, "separable"),
    "sd_groups": _BY_GROUP,
    "correlation": _BY_GROUP,
    "independent_ages": _BY_GROUP,
    "mean_groups": ("ar1",),
    "selectivity_changes": (*_CURVES, "separable"),
    "varying_a50": _CURVES,
    "descent_age": ("double-logistic",),
    "logistic_to_age": ("hybrid",),
}
FEWEST_YEARS = 3
# A search for the breakpoint sticks at a sharp corner. This lowers the corner's recruits by 7%.
SMOOTHING = 0.1


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    component = settings.resolved_component(release)
    mortality = settings.natural_mortality
    needs_m = mortality.value is None and not mortality.series and not mortality.blocks
    asked = settings.ages or resolve_ages(None, release, [component], needs_m=needs_m)
    ages = within("ages", asked, release.stock.ages, "the stock's ages")
    if ages[1] != release.stock.ages[1]:
        reason = f"must end at the plus group of the stock file, {release.stock.ages[1]}."
        raise SettingError("ages", reason)
    if ages[0] == ages[1]:
        raise SettingError("ages", f"must hold at least two ages, and is {list(ages)}.")
    cells = release.cells(component, "catch")
    surveys = resolve_surveys(settings.surveys, release, component, ages)
    needs = {"catch at age": (cells.value > 0).any(), "survey index": bool(surveys)}
    release.require(component, "a state-space model", needs)
    if not any(survey.use for survey in surveys.values()):
        raise SettingError("surveys", "leaves no survey in use. A state-space model needs one.")

    settings.catch.check_exclusions(("catch",), cells.year.to_numpy(), ages)
    year, age, value = (cells[column].to_numpy() for column in ("year", "age", "value"))
    is_caught = (value > 0) & settings.catch.in_years(year) & inside(year, settings.years)
    catch_ages = within(("catch", "ages"), settings.catch.ages, ages, "the model's ages")
    is_caught &= inside(age, catch_ages)
    for left_out in settings.catch.exclude:
        is_caught &= ~(inside(year, left_out.years) & inside(age, left_out.ages))
    if not is_caught.any():
        raise SettingError("catch", "leaves no catch above zero. Widen the ages or years.")
    observed = np.concatenate([year[value > 0], surveyed_years(release, component, surveys)])
    within("years", settings.years, extent(observed), "the years that have a catch or an index")
    fitted = np.concatenate([year[is_caught], surveyed_years(release, component, surveys)])
    years = settings.years or extent(fitted)
    if years[1] - years[0] + 1 < FEWEST_YEARS:
        raise OtolithError(
            f"A state-space model needs {FEWEST_YEARS} years, and has {list(years)}."
        )
    fished = np.unique(age[is_caught])
    fbar_ages = within("fbar_ages", settings.fbar_ages or extent(fished), ages, "the model's ages")
    if not inside(fished, fbar_ages).any():
        raise SettingError("fbar_ages", f"is {list(fbar_ages)}, and holds no age that is caught.")
    if settings.catch.likelihood == "log-numbers" and settings.landings != LandingsSettings():
        raise SettingError(
            "landings", 'has no effect unless catch.likelihood is "continuation-ratio".'
        )
    for bounds in settings.landings.bounds:
        if not inside(every(years), bounds.years).any():
            within(("landings", "bounds"), bounds.years, years, "the model's years")
    _check_processes(settings)
    catch = _resolve_catch(settings.catch, fished, float(value[is_caught].min()))
    errors = resolved_errors(catch, release, component, None, every(extent(fished)))
    owners = {source: [component] for source in (None, *in_use(surveys, at_age=True))}
    catch, surveys = with_ageing_error(settings.ageing_error, catch, surveys, owners, release)
    return updated(
        settings,
        component=component,
        ages=ages,
        years=years,
        fbar_ages=fbar_ages,
        surveys=surveys,
        recruitment=_resolve_recruitment(settings, years),
        catch=updated(catch, **errors),
        fishing=_resolve_fishing(settings.fishing, fished, years),
        natural_mortality=_resolve_mortality(settings.natural_mortality, release, ages, years),
    )


def peeled(settings: Settings, last_years: Mapping[str | None, int]) -> Settings:
    """The settings of a retrospective peel: no breaks or reference years after its data end."""
    fishing, mortality = settings.fishing, settings.natural_mortality
    changes = {
        key: [year for year in getattr(fishing, key) if year <= last_years[None]]
        for key in ("breaks", "selectivity_changes")
    }
    if span := mortality.reference_years:
        known = (span[0], max(span[0], min(span[1], max(last_years.values()))))
        mortality = updated(mortality, reference_years=known)
    # A period's mean keeps its name while there is a break, so the first moves past the end.
    breaks = [year for year in settings.recruitment.breaks if year <= max(last_years.values())]
    breaks = breaks or [int(every(settings.years)[-1]) + 1] * bool(settings.recruitment.breaks)
    return updated(
        settings,
        recruitment=updated(settings.recruitment, breaks=breaks),
        fishing=updated(fishing, **changes),
        natural_mortality=mortality,
    )


def _resolve_recruitment(settings: Settings, years: tuple[int, int]) -> RecruitmentSettings:
    recruitment = settings.recruitment
    for key, form in {"breaks": "mean", "smoothing": "hockey-stick"}.items():
        if getattr(recruitment, key) and recruitment.form != form:
            raise SettingError(("recruitment", key), f'has no effect unless form is "{form}".')
    if recruitment.form == "hockey-stick" and recruitment.smoothing is None:
        return updated(recruitment, smoothing=0.0 if BREAKPOINT in settings.fixed else SMOOTHING)
    # The first year's recruits have a flat prior, and so say nothing of a mean.
    breaks = change_years(("recruitment", "breaks"), recruitment.breaks, (years[0] + 1, years[1]))
    return updated(recruitment, breaks=breaks)


def _check_processes(settings: Settings) -> None:
    processes, mortality = settings.processes, settings.natural_mortality
    if "stock_weight" in processes and settings.ssb_weights == "rivard":
        reason = 'cannot go with ssb_weights = "rivard".'
        raise SettingError(("processes", "stock_weight"), reason)
    if "maturity" in processes and processes["maturity"].sd_groups != "one":
        reason = "has no effect: maturities have one precision."
        raise SettingError(("processes", "maturity", "sd_groups"), reason)
    is_given = mortality != MortalitySettings(multiplier=mortality.multiplier)
    if "natural_mortality" in processes and is_given:
        reason = "follows the release's M, and takes no `natural_mortality` but a `multiplier`."
        raise SettingError(("processes", "natural_mortality"), reason)


def _resolve_catch(catch: CatchSettings, fished: Ints, smallest: float) -> CatchSettings:
    catch = updated(catch, ages=extent(fished))
    if catch.likelihood == "continuation-ratio":
        if len(fished) < 2:
            raise SettingError(("catch", "likelihood"), "needs a catch of at least two ages.")
        unsuited = {
            "errors": uses_errors(catch.errors),
            "scaling": catch.scaling,
            "variance_power_groups": catch.variance_power_groups,
        }
        for key in (key for key, is_given in unsuited.items() if is_given):
            raise SettingError(("catch", key), 'suits only likelihood = "log-numbers".')
        return updated(catch, zero_catch_thousands=catch.zero_catch_thousands or smallest)
    if catch.zero_catch_thousands:
        reason = 'has no effect unless the likelihood is "continuation-ratio".'
        raise SettingError(("catch", "zero_catch_thousands"), reason)
    return catch


def _resolve_fishing(
    fishing: FishingSettings, fished: Ints, years: tuple[int, int]
) -> FishingSettings:
    for key, forms in _FORMS_THAT_TAKE.items():
        if getattr(fishing, key) and fishing.form not in forms:
            reason = f'has no effect with form = "{fishing.form}". It suits: {listed(forms)}.'
            raise SettingError(("fishing", key), reason)
    filled: dict[str, Any] = {
        key: change_years(("fishing", key), getattr(fishing, key), years)
        for key in ("breaks", "selectivity_changes")
    }
    if fishing.form == "double-logistic":
        filled["descent_age"] = fishing.descent_age or float(fished[-1])
    if fishing.form == "hybrid":
        filled["logistic_to_age"] = last_logistic_age(
            ("fishing",), fishing.logistic_to_age, extent(fished), fished[-1]
        )
    if fishing.form in _CURVES:
        return updated(fishing, **filled)
    groups = first_ages(("fishing", "age_groups"), fishing.age_groups, fished)
    filled["age_groups"] = groups
    if fishing.form == "separable":
        return updated(fishing, **filled)
    filled["correlation"] = fishing.correlation or "ar1"
    defaults = {"sd_groups": fishing.sd_groups or "one"}
    if fishing.form == "ar1":
        defaults["mean_groups"] = fishing.mean_groups or "each"
    for key, given in defaults.items():
        filled[key] = first_ages(("fishing", key), given, np.array(groups))
    for key in (*defaults, "independent_ages"):
        for age in set(filled.get(key, fishing.independent_ages)) - set(groups):
            reason = f"has {age}, which is not the first age of one of the `age_groups`, {groups}."
            raise SettingError(("fishing", key), reason)
    return updated(fishing, **filled)


def _resolve_mortality(
    mortality: MortalitySettings, release: Release, ages: tuple[int, int], years: tuple[int, int]
) -> MortalitySettings:
    mortality.check(release.stock.ages, years)
    if not mortality.covariate:
        return mortality
    keys = ("natural_mortality", "covariate_groups")
    groups = first_ages(keys, mortality.covariate_groups or "one", every(ages))
    reference_years = mortality.reference_years or years
    return updated(mortality, covariate_groups=groups, reference_years=reference_years)
