"""The stock file's tables on surveys. The dbt model `int_surveys` holds the defaults."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from warehouse.settings.fishery import Cpue
from warehouse.settings.toml_files import (
    AgeRange,
    Code,
    NonNegative,
    Positive,
    Section,
    Share,
    YearKey,
    YearRange,
)

Species = Annotated[list[Code], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]

# Herring at 38 kHz: Foote (1987), and Ona (2003) without its depth term and with it.
NAMED_EQUATIONS = {
    "foote": {"slope": 20, "intercept": -71.9},
    "ona": {"slope": 20, "intercept": -67.3},
    "ona-depth": {"slope": 20, "intercept": -65.4, "depth_slope": -2.3},
}


def _by_name(given: object) -> object:
    if isinstance(given, str):
        if given.casefold() not in NAMED_EQUATIONS:
            raise ValueError(
                'give "foote", "ona", "ona-depth", or a table with slope and intercept'
            )
        return NAMED_EQUATIONS[given.casefold()]
    return given


class TargetStrength(Section):
    """Acoustic target strength.

    TS = slope * log10(length in cm) + intercept + depth_slope * log10(1 + depth in m / 10).
    """

    slope: Annotated[float, Field(strict=True, ge=0, le=60)]
    intercept: Annotated[float, Field(strict=True, ge=-200, lt=0)]
    lengths: Literal["mean", "distribution"] | None = None
    depth_slope: Annotated[float, Field(strict=True, ge=-20, le=20)] | None = None
    depth_m: NonNegative | None = None


class Calibration(Section):
    """The echosounder settings that determine the height of the acoustic dead zone."""

    transducer_depth_m: NonNegative | None = None
    half_beam_deg: Annotated[float, Field(strict=True, gt=0, le=30)] | None = None
    sound_speed_m_s: Annotated[float, Field(strict=True, ge=1300, le=1700)] | None = None
    pulse_s: Annotated[float, Field(strict=True, gt=0, le=0.02)] | None = None
    backstep_m: NonNegative | None = None


class DeadZone(Calibration):
    """A survey's calibration, and what differs from it in some years."""

    years: dict[YearKey, Calibration] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = set(Calibration.model_fields) - {"backstep_m"} - self.model_fields_set
        for calibration in self.years.values() or [self]:
            if lacking := needed - calibration.model_fields_set:
                raise ValueError(f"the calibration lacks {', '.join(sorted(lacking))}")
        return self


class GearCalibration(Section):
    """What the catches of one vessel or gear are multiplied by, to match the standard one's."""

    vessel: Code | None = None
    gear: Code | None = None
    years: YearRange | None = None
    factor: Positive | None = None
    weight_factor: Positive | None = None
    by_length_mm: list[tuple[NonNegative, Positive]] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.vessel is None and self.gear is None and self.years is None:
            raise ValueError("say which hauls it is for, with vessel, gear or years")
        if (self.factor is None) == (self.by_length_mm is None):
            raise ValueError("give either factor or by_length_mm")
        lengths = [length for length, _ in self.by_length_mm or ()]
        if lengths != sorted(set(lengths)):
            raise ValueError("give by_length_mm as [length, factor] pairs, from short to long")
        return self


class Survey(Section):
    """One survey of the stock."""

    timing: Share | None = None
    ages: AgeRange | None = None
    species: Species | None = None
    strata: Annotated[list[Code], Field(min_length=1)] | None = None
    exclude_strata: list[Code] | None = None

    target_strength: Annotated[TargetStrength, BeforeValidator(_by_name)] | None = None
    dead_zone: DeadZone | None = None
    borrow_samples: dict[str, list[Code]] | None = None
    acoustic_categories: Species | None = None
    haul_weights: Literal["fish", "equal"] | None = None

    tow_km2: Positive | None = None
    wing_spread_m: Positive | None = None
    calibration: list[GearCalibration] | None = None
    largest_set_share: Share | None = None

    cpue: Cpue | None = None

    area_km2: Positive | None = None
    incubation: Literal["lockwood", "mendiola"] | None = None
    least_volume_m3: NonNegative | None = None
    target_depth_m: Positive | None = None
