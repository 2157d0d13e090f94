"""The settings of a spawning-season model. See docs/methods/eggs.md."""

from typing import Annotated

from pydantic import Field, StrictBool

from assess.inputs import Release, extent
from assess.models.parts.egg_tows import egg_survey
from assess.models.parts.settings import ComponentSettings, SettingError, updated, within
from warehouse.errors import OtolithError
from warehouse.settings.spawning_season import Day
from warehouse.settings.toml_files import Count, Name, Positive, YearKey, YearRange


class Settings(ComponentSettings):
    """A spawning-season model's file."""

    years: YearRange | None = None
    survey: Name | None = None
    survey_day: dict[YearKey, Day] = Field(default_factory=dict)
    from_day: dict[YearKey, Day] = Field(default_factory=dict)
    sample_effects: bool = True
    # The gonad index of spent fish, or true to estimate it. False ends the search for one.
    floor: StrictBool | Annotated[float, Field(strict=True, ge=0, lt=50)] | None = None
    peak_tolerance_days: Positive = 10.0
    max_evaluations: Count = 500


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    component, fish = settings.resolved_component(release), release.records.get("gonads")
    if fish is None or component not in set(fish.component):
        remedy = (
            "`marts.gonad_index` says why each fish is left out."
            if release.stock.spawning_season
            else "Choose them with a [spawning_season] table in the stock file, then build and vet."
        )
        raise OtolithError(
            f"A spawning season needs fish with a date, a weight and a gonad weight, and {release} "
            f"has none of '{component}'. {remedy}"
        )
    sampled = extent(fish.year[fish.component == component].to_numpy())
    years = within("years", settings.years, sampled, "the years that have gonads")
    for key in ("survey_day", "from_day"):
        for year in getattr(settings, key):
            if not years[0] <= year <= years[1]:
                raise SettingError(key, f"has {year}, which is outside the years {list(years)}.")
    has_tows = settings.survey is not None or "egg_tows" in release.records
    survey = egg_survey(settings.survey, release) if has_tows else None
    return updated(settings, component=component, years=years, survey=survey)
