"""The stock file's tables on surveys. The dbt model `int_surveys` holds the defaults."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from warehouse.settings.toml_files import (
    AgeRange,
    Code,
    NonNegative,
    Positive,
    Section,
    Share,
    YearKey,
)

# Herring at 38 kHz: Foote (1987), and Ona (2003) without its depth term.
NAMED_EQUATIONS = {
    "foote": {"slope": 20, "intercept": -71.9},
    "ona": {"slope": 20, "intercept": -67.3},
}


def _by_name(given: object) -> object:
    if isinstance(given, str):
        if given.casefold() not in NAMED_EQUATIONS:
            raise ValueError('give "foote", "ona", or a table with slope and intercept')
        return NAMED_EQUATIONS[given.casefold()]
    return given


class TargetStrength(Section):
    """Acoustic target strength: TS = slope * log10(length in cm) + intercept."""

    slope: Annotated[float, Field(strict=True, ge=0, le=60)]
    intercept: Annotated[float, Field(strict=True, ge=-200, lt=0)]
    lengths: Literal["mean", "distribution"] | None = None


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


class Survey(Section):
    """One survey of the stock."""

    timing: Share | None = None
    ages: AgeRange | None = None
    exclude_strata: list[Code] | None = None

    target_strength: Annotated[TargetStrength, BeforeValidator(_by_name)] | None = None
    dead_zone: DeadZone | None = None
    borrow_samples: dict[str, list[Code]] | None = None

    tow_km2: Positive | None = None
    largest_set_share: Share | None = None

    area_km2: Positive | None = None
    incubation: Literal["lockwood", "mendiola"] | None = None
    least_volume_m3: NonNegative | None = None
    target_depth_m: Positive | None = None
