"""The `[advice]` table of a stock file: the reference points and harvest rule that were adopted."""

import re
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from warehouse.settings.toml_files import AgeRange, Name, NonNegative, Section, Share

# No option may fish any age harder than this.
LARGEST_F = 5.0
LARGEST_T = 1e12
F_POINTS = re.compile(r"removal_f|f01|fmax|fmsy|f_spr[1-9]\d?(\.\d*[1-9])?")
_MULTIPLE = re.compile(r"(\d*\.?\d+) *(%|x|\*|) *(limit|b0|bmsy)", re.IGNORECASE)


class Multiple(NamedTuple):
    """A reference point as a factor times another: `limit`, `b0` or `bmsy`."""

    factor: float
    of: str

    @classmethod
    def read(cls, text: str) -> Self:
        """Read `2 x limit`, `0.8 x bmsy` or `40% b0`."""
        if not (found := _MULTIPLE.fullmatch(text.strip())):
            raise ValueError("give a multiple such as 2 x limit, 0.8 x bmsy or 0.4 x b0")
        multiple = cls(float(found[1]) / (100 if found[2] == "%" else 1), found[3].lower())
        if multiple.of == "limit" and multiple.factor <= 1:
            raise ValueError("a multiple of the limit must be above 1")
        if multiple.of != "limit" and not 0 < multiple.factor <= (1 if multiple.of == "b0" else 2):
            raise ValueError(f"give a share of {multiple.of}, such as 0.4 x {multiple.of}")
        return multiple

    def __str__(self) -> str:
        return f"{self.factor:g} x {self.of}"


def _is_within(value: object, most: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= most


def _f_or_point(value: object) -> object:
    if _is_within(value, LARGEST_F) or (isinstance(value, str) and F_POINTS.fullmatch(value)):
        return value
    raise ValueError(
        f'give an F from 0 to {LARGEST_F:g}, or "removal_f", "f01", "fmax", "fmsy" or one like '
        '"f_spr40"'
    )


def _ssb_or_point(value: object) -> object:
    if _is_within(value, LARGEST_T) or value in ("limit", "upper"):
        return value
    raise ValueError('give tonnes, or "limit" or "upper"')


Tonnes = Annotated[float, Field(strict=True, gt=0, lt=LARGEST_T)]
AsMultiple = Annotated[str, AfterValidator(lambda text: str(Multiple.read(text)))]
# A number, or the name of the reference point that has it.
FOrPoint = Annotated[float | str, BeforeValidator(_f_or_point)]
SsbOrPoint = Annotated[float | str, BeforeValidator(_ssb_or_point)]
HarvestRate = Annotated[float, Field(strict=True, ge=0, le=2)]


class HarvestRule(Section):
    """F or catch over SSB, as straight lines between points of SSB, and level beyond them."""

    ssb_t: Annotated[list[SsbOrPoint], Field(min_length=1, max_length=20)]
    f: list[FOrPoint] | None = None
    harvest_rate: list[HarvestRate] | None = None
    ssb_lag: Annotated[int, Field(strict=True, ge=0, le=1)] = 0
    max_increase: Annotated[NonNegative, Field(le=2)] | None = None
    max_decrease: Share | None = None
    capped_from_t: SsbOrPoint = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.f is None) == (self.harvest_rate is None):
            raise ValueError("give either `f` or `harvest_rate`")
        if len(self.f or self.harvest_rate or []) != len(self.ssb_t):
            raise ValueError(f"give one {'harvest_rate' if self.f is None else 'f'} for each ssb_t")
        tonnes = [each for each in self.ssb_t if not isinstance(each, str)]
        if any(before > after for before, after in pairwise(tonnes)):
            raise ValueError("give ssb_t from the lowest to the highest")
        return self


class SsbPoints(Section):
    """The limit and upper reference points, each in tonnes or as a multiple of another point."""

    limit_t: Tonnes | None = None
    upper_t: Tonnes | None = None
    limit: AsMultiple | None = None
    upper: AsMultiple | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name in ("limit", "upper"):
            if getattr(self, name) and getattr(self, f"{name}_t"):
                raise ValueError(f"Give either {name} or {name}_t")
        if self.limit and Multiple.read(self.limit).of == "limit":
            raise ValueError("The limit cannot be a multiple of itself")
        if self.limit_t and self.upper_t and self.upper_t <= self.limit_t:
            raise ValueError("The upper reference point must be above the limit")
        return self

    def point(self, name: str) -> float | Multiple | None:
        """The `limit` or the `upper` point, if it is given."""
        tonnes: float | None = getattr(self, f"{name}_t")
        return Multiple.read(text) if (text := getattr(self, name)) else tonnes


class Adopted(SsbPoints):
    """What was adopted for a stock, or for one of its components."""

    removal_f: Annotated[float, Field(strict=True, gt=0, le=LARGEST_F)] | None = None
    fbar_ages: AgeRange | None = None  # that its values of F are means over
    rule: HarvestRule | None = None


class Advice(Adopted):
    """What was adopted for the whole stock, and for each component."""

    tac_covers: Literal["catch", "landings"] = "catch"
    components: dict[Name, Adopted] = Field(default_factory=dict)
