"""The settings of an egg index. See docs/methods/eggs.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.inputs import Release, extent
from assess.models.parts.egg_tows import egg_survey, tows_of
from assess.models.parts.settings import ModelSettings, SettingError, updated, within
from warehouse.errors import suggest
from warehouse.settings.toml_files import (
    Code,
    Count,
    Name,
    NonNegative,
    Positive,
    Section,
    Share,
    Year,
    YearKey,
    YearRange,
)

DailyShare = Annotated[float, Field(strict=True, gt=0, le=1)]


class Exclusion(Section):
    """A station that is taken as missed in one year, or left off the grid in all."""

    station: Code
    year: Year | None = None


class Priors(Section):
    """Penalised-complexity priors: limits that each hold with a probability of 95%."""

    least_range_km: Positive = 150.0
    most_field_sd: Positive = 1.0
    most_station_sd: Positive = 5.0


class Settings(ModelSettings):
    """An egg index's model file."""

    survey: Name | None = None
    years: YearRange | None = None
    area_km2: Positive | None = None
    daily_share: dict[YearKey, DailyShare] = Field(default_factory=dict)
    daily_share_log_se: NonNegative = 0.0
    season_run: Annotated[int, Field(strict=True, ge=1, lt=2**31)] | None = None
    exclude: list[Exclusion] = Field(default_factory=list)
    least_coverage: Share = 0.6
    cross_validation: bool = True
    priors: Priors = Priors()
    max_evaluations: Count = 500
    # The paper's six sensitivity runs.
    least_volume_m3: Positive | None = None
    least_m3_per_minute: Positive | None = None
    depth_reference_years: YearRange | None = None
    incubation: Literal["lockwood", "mendiola"] | None = None
    predict: Literal["missing", "all"] = "missing"
    survey_pass: Count = 1
    share_day: Literal["median", "station"] = "median"

    @property
    def needs_season(self) -> bool:
        """Whether any share comes from a spawning-season run."""
        return self.season_run is not None or not self.daily_share

    def input_runs(self) -> dict[str, str]:
        return {"season_run": "spawning-season"} if self.needs_season else {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.share_day == "station" and self.daily_share:
            raise ValueError(
                "a share for each station's day needs the season, and no `daily_share`"
            )
        if self.daily_share_log_se and not self.daily_share:
            raise ValueError("`daily_share_log_se` needs a `daily_share`")
        return self


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    survey = egg_survey(settings.survey, release)
    tows = tows_of(release, survey)
    surveys = {name.casefold(): each for name, each in release.stock.surveys.items()}
    declared = surveys.get(survey.casefold())
    area = settings.area_km2 or (declared.area_km2 if declared else None)
    if area is None:
        raise SettingError("area_km2", f"is needed, here or in the stock file's survey '{survey}'.")
    years = within("years", settings.years, extent(tows.year.to_numpy()), "the years of the tows")
    if not ((tows["pass"] == settings.survey_pass) & tows.year.between(*years)).any():
        raise SettingError("survey_pass", f"is {settings.survey_pass}, and no tow is of that pass.")
    for year in set(settings.daily_share) - set(tows.year):
        raise SettingError("daily_share", f"has {year}, a year with no tows.")
    for each in settings.exclude:
        stations = set(tows.station if each.year is None else tows.station[tows.year == each.year])
        if each.station not in stations:
            reason = f"has station '{each.station}', which has no tow to leave out."
            raise SettingError("exclude", f"{reason} {suggest(each.station, sorted(stations))}")
    if (span := settings.depth_reference_years) and not tows.year.between(*span).any():
        raise SettingError("depth_reference_years", "holds no year with tows.")
    incubation = settings.incubation or (declared.incubation if declared else None) or "lockwood"
    return updated(settings, survey=survey, years=years, area_km2=area, incubation=incubation)
