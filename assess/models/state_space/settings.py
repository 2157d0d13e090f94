"""The settings of a state-space model. See docs/methods/state-space.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.models.parts.age_groups import AgeGroups
from assess.models.parts.mortality import NaturalMortality, OrNumber
from assess.models.parts.settings import NamedParameters, PopulationSettings
from assess.models.parts.sources import CellFactor, Source
from assess.models.parts.surveys.settings import SurveySettings
from warehouse.settings.toml_files import (
    Age,
    AgeRange,
    Count,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Year,
    YearRange,
)

BREAKPOINT = "log_breakpoint_ssb"

FishingForm = Literal[
    "random-walk",
    "ar1",
    "separable",
    "logistic",
    "hybrid",
    "double-logistic",
    "gamma",
    "exponential-logistic",
]


class RecruitmentSettings(Section):
    """The recruitment model, and the sd of its process error."""

    form: Literal["random-walk", "mean", "beverton-holt", "ricker", "hockey-stick"] = "random-walk"
    breaks: list[Year] = Field(default_factory=list)
    smoothing: Share | None = None
    sd: Positive | None = None
    fat_tails: Share = 0.0


class SurvivalSettings(Section):
    """The process error of the older ages."""

    sd: Positive | None = None
    sd_groups: AgeGroups = "one"
    fat_tails: Share = 0.0


class FishingSettings(Section):
    """How F varies with age and year."""

    form: FishingForm = "random-walk"
    breaks: list[Year] = Field(default_factory=list)
    sd: Positive | None = None
    age_groups: AgeGroups | None = None
    sd_groups: AgeGroups | None = None
    correlation: Literal["none", "ar1", "equal"] | None = None
    fat_tails: Share = 0.0
    independent_ages: list[Age] = Field(default_factory=list)
    mean_groups: AgeGroups | None = None
    selectivity_changes: list[Year] = Field(default_factory=list)
    varying_a50: bool = False
    descent_age: Positive | None = None
    logistic_to_age: Age | None = None


class MortalitySettings(NaturalMortality):
    """M: fixed, given by a series, or driven by one."""

    series: Name | None = None
    covariate: Name | None = None
    covariate_groups: AgeGroups | None = None
    reference_years: YearRange | None = None
    fill: Number | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.series and (self.covariate or self.value is not None):
            raise ValueError("`series` gives M itself, so it goes with no `value` or `covariate`")
        if not self.covariate and (self.covariate_groups or self.reference_years):
            raise ValueError("`covariate_groups` and `reference_years` need a `covariate`")
        if self.fill is not None and not (self.series or self.covariate):
            raise ValueError("`fill` needs a `series` or a `covariate`")
        return self


class CatchSettings(Source):
    """How the catch at age is fitted."""

    likelihood: Literal["log-numbers", "continuation-ratio"] = "log-numbers"
    zero_catch_thousands: Positive | None = None
    scaling: list[CellFactor] = Field(default_factory=list)
    keep_zero_weights: bool = False


class LandingsBounds(Section):
    """Bounds as multiples of the reported landings."""

    lower: NonNegative
    upper: Positive
    years: YearRange | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower > self.upper:
            raise ValueError("`lower` is above `upper`")
        return self


class LandingsSettings(Section):
    """How the landings are fitted, beside continuation-ratio logits."""

    sd: Positive = 0.02
    bounds: list[LandingsBounds] = Field(default_factory=list)


class ProcessSettings(Section):
    """A weight, maturity or M that is a smooth process, of which the data are observations."""

    mean_groups: AgeGroups = "each"
    sd_groups: AgeGroups = "one"
    smoother_plus_group: bool = False


ProcessQuantity = Literal["stock_weight", "catch_weight", "maturity", "natural_mortality"]


class Settings(PopulationSettings, NamedParameters):
    """A state-space model's file."""

    years: YearRange | None = None
    ages: AgeRange | None = None
    recruitment: RecruitmentSettings = RecruitmentSettings()
    survival: SurvivalSettings = SurvivalSettings()
    fishing: FishingSettings = FishingSettings()
    natural_mortality: Annotated[MortalitySettings, OrNumber] = MortalitySettings()
    catch: CatchSettings = CatchSettings()
    landings: LandingsSettings = LandingsSettings()
    surveys: dict[str, SurveySettings] = Field(default_factory=dict)
    processes: dict[ProcessQuantity, ProcessSettings] = Field(default_factory=dict)
    ageing_error: bool | None = None
    start: Literal["cohort-analysis", "zero"] | None = None
    max_evaluations: Count = 500

    @property
    def has_fat_tails(self) -> bool:
        """Whether any errors have fat tails, under which a model can have several optima."""
        used = [survey for survey in self.surveys.values() if survey.use]
        parts = [self.recruitment, self.survival, self.fishing, self.catch, *used]
        return any(getattr(each, "fat_tails", 0) for each in parts)

    @property
    def first_start(self) -> str:
        """Where log N and log F start. SAM's start is zero, which matters only with fat tails."""
        return self.start or ("zero" if self.has_fat_tails else "cohort-analysis")
