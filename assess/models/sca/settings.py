"""The settings of a statistical catch-at-age model. See docs/methods/sca.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.models.parts.age_groups import AgeGroups
from assess.models.parts.curves import Form, SelectivityLimits
from assess.models.parts.mortality import NaturalMortality, OrNumber
from assess.models.parts.sampling_errors import ErrorUse
from assess.models.parts.settings import PopulationSettings
from assess.models.parts.sources import FittedRange
from assess.models.parts.surveys.settings import Measure
from warehouse.settings.toml_files import (
    Age,
    AgeRange,
    Count,
    Name,
    NonNegative,
    Positive,
    Section,
    Year,
    YearRange,
)


class Prior(Section):
    """A normal prior on M, or on its exponential as in DFO's model of fall herring."""

    mean: Positive
    sd: Positive
    of: Literal["m", "exp-m"] = "m"


class LogPrior(Section):
    """A lognormal prior."""

    median: Positive
    log_sd: Positive


class RecruitmentSettings(Section):
    """The standard deviation of log recruitment about its mean."""

    sd: Positive = 0.5


class MortalitySettings(NaturalMortality):
    """M: fixed, or estimated for groups of ages."""

    age_groups: AgeGroups | None = None
    random_walk_sd: Positive | None = None
    random_walk_from: Year | None = None
    initial_prior: Prior | None = None

    @property
    def is_estimated(self) -> bool:
        """Whether M is estimated, and not fixed."""
        return bool(self.age_groups or self.random_walk_sd or self.initial_prior)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.is_estimated and (self.value is not None or self.blocks or self.multiplier != 1):
            raise ValueError(
                "`value`, `blocks` and `multiplier` fix M, and the other keys estimate it. Keep one"
            )
        if self.random_walk_from and not self.random_walk_sd:
            raise ValueError("`random_walk_from` needs a `random_walk_sd`")
        return self


class CompositionSettings(FittedRange):
    """A source's selectivity, and how its ages are fitted."""

    selectivity: Form | None = None
    selectivity_blocks: list[Year] = Field(default_factory=list)
    logistic_to_age: Age | None = None
    relative_selectivity: bool = True
    composition_weight: NonNegative = 1.0
    composition_sd: Positive | None = None
    zeros: Literal["pooled", "penalised"] = "pooled"
    errors: ErrorUse | None = None  # of a survey's total index, or of the landings
    ageing_error: bool | None = None


class SurveySettings(CompositionSettings):
    """How a survey's index is fitted, besides its selectivity and age composition."""

    use: bool = True
    measures: Measure | None = None
    weight: NonNegative = 1.0
    sd: Positive | None = None
    q: Positive | None = None
    q_prior: LogPrior | None = None
    q_random_walk_sd: Positive | None = None
    plus_group: bool | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.q and self.q_prior:
            raise ValueError("`q` fixes what `q_prior` is a prior for. Keep one")
        return self


class Settings(PopulationSettings):
    """A statistical catch-at-age model's file."""

    components: list[Name] | None = Field(default=None, min_length=1)
    years: YearRange | None = None
    ages: AgeRange | None = None
    recruitment: RecruitmentSettings = RecruitmentSettings()
    natural_mortality: Annotated[MortalitySettings, OrNumber] = MortalitySettings()
    catch: CompositionSettings = CompositionSettings()
    surveys: dict[str, SurveySettings] = Field(default_factory=dict)
    selectivity_limits: SelectivityLimits = SelectivityLimits()
    landings_sd: Positive | None = None
    max_f: Annotated[float, Field(strict=True, ge=0.1, le=20)] = 5.0
    ageing_error: bool | None = None
    max_evaluations: Count = 1000
