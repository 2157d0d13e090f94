"""The options of reference points and forecasts, which are also the keys of an options file."""

import re
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assess.advice.conditions import Years
from assess.options import validated_options
from warehouse.errors import OtolithError
from warehouse.limits import FIRST_YEAR, LAST_YEAR
from warehouse.settings.advice import (
    LARGEST_F,
    LARGEST_T,
    FOrPoint,
    HarvestRule,
    SsbOrPoint,
    SsbPoints,
)
from warehouse.settings.toml_files import Name, Section, TomlFile, Year

MOST_YEARS, MOST_OPTIONS = 200, 200
Recruitment = Literal["curve", "recent", "all-years", "low"]


def _years(value: object) -> Years:
    if isinstance(value, str) and (found := re.fullmatch(r"(\d+)(?:[-:](\d+))?", value.strip())):
        value = [int(found[1]), int(found[2])] if found[2] else int(found[1])
    ends = list(value) if isinstance(value, list | tuple) else [value]
    whole = [int(x) for x in ends if hasattr(x, "is_integer") or hasattr(x, "__index__")]
    if whole == ends and not any(isinstance(each, bool) for each in ends):
        if len(whole) == 1 and not isinstance(value, list | tuple) and 1 <= whole[0] <= 500:
            return whole[0]
        if len(whole) == 2 and FIRST_YEAR <= whole[0] <= whole[1] <= LAST_YEAR:
            return whole[0], whole[1]
    raise ValueError("give a number of last years from 1 to 500, or a first and a last year")


def _rule(value: object) -> object:
    if value is not True and not isinstance(value, dict | HarvestRule):
        raise ValueError("give true for the rule of the stock file, or a rule as a table")
    return None if value is True else value


ChosenYears = Annotated[Years, BeforeValidator(_years)]
Tonnes = Annotated[float, Field(gt=0, lt=LARGEST_T)]
Amount = Annotated[float, Field(strict=True, ge=0, lt=LARGEST_T)]
Multiplier = Annotated[float, Field(strict=True, ge=0, le=20)]
Catches = Annotated[list[Annotated[float, Field(ge=0, lt=LARGEST_T)]], Field(max_length=200)]
Rates = Annotated[list[Annotated[float, Field(ge=0, le=LARGEST_F)]], Field(max_length=200)]


class YearTarget(Section):
    """What sets the fishing of one year."""

    f: FOrPoint | None = None
    f_multiplier: Multiplier | None = None
    catch_t: Amount | None = None
    landings_t: Amount | None = None
    tac_multiplier: Multiplier | None = None
    next_ssb_t: SsbOrPoint | None = None
    rule: Annotated[HarvestRule | None, BeforeValidator(_rule)] = None  # None if it is adopted

    @model_validator(mode="after")
    def _one(self) -> Self:
        if len(self.model_fields_set) != 1 or (self.kind != "rule" and self.value is None):
            raise ValueError(
                f"give each target exactly one of {', '.join(type(self).model_fields)}"
            )
        if self.next_ssb_t == 0:
            raise ValueError("give a next_ssb_t above zero")
        return self

    @property
    def kind(self) -> str:
        """The key that is given."""
        return next(iter(self.model_fields_set))

    @property
    def value(self) -> Any:
        """What that key holds."""
        return getattr(self, self.kind)

    def as_written(self) -> dict[str, Any]:
        """The target as an options file has it."""
        if self.rule:
            return {"rule": self.rule.model_dump(mode="json", exclude_defaults=True)}
        return {self.kind: True if self.kind == "rule" else self.value}


class CatchOption(Section):
    """A named option: a target for each year, of which the last goes on."""

    name: Name
    targets: Annotated[list[YearTarget], Field(min_length=1, max_length=MOST_YEARS)]


class AdviceOptions(SsbPoints):
    """The options that reference points and forecasts share. See docs/guides/advice.md."""

    limit_t: Tonnes | None = None
    upper_t: Tonnes | None = None
    average_years: ChosenYears = 3
    selectivity_years: ChosenYears | None = None
    young_cohorts: Literal["shrunk", "estimated"] = "shrunk"
    rho_adjust: bool = False
    adopted_in: Annotated[int, Field(ge=1, lt=2**31)] | None = None
    draws: Annotated[int, Field(ge=100, le=50_000)] = 2000
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1

    def as_asked(self) -> dict[str, Any]:
        """The options that were given, as a study stores them to be asked for again."""
        return self.model_dump(mode="json", exclude_unset=True)


class ForecastOptions(AdviceOptions):
    """The options of a forecast. See docs/guides/forecasts.md."""

    option: Annotated[list[CatchOption], Field(max_length=MOST_OPTIONS)] = []  # noqa: RUF012
    interim: Annotated[list[YearTarget], Field(max_length=MOST_YEARS)] = []  # noqa: RUF012
    catches: Catches = Field(default_factory=list)
    fbars: Rates = Field(default_factory=list)
    interim_catches: Catches = Field(default_factory=list)
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = 2
    start_year: Year | None = None
    rebuilding_years: Annotated[int, Field(ge=0, le=MOST_YEARS)] | None = None
    status_quo_years: ChosenYears | None = None
    last_tac_t: Tonnes | None = None
    recruitment: Recruitment | None = None
    recruitment_years: ChosenYears = 10
    replace_recruits: Annotated[int, Field(ge=0)] = 0
    natural_mortality: Literal["walk", "average"] = "walk"
    exact_f: bool = False
    compare: bool = False
    deterministic: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [each.name.casefold() for each in self.option]
        if twice := [each.name for each in self.option if names.count(each.name.casefold()) > 1]:
            raise ValueError(f"Two options are named '{twice[0]}'")
        if self.interim and self.interim_catches:
            raise ValueError("Give either interim or interim_catches")
        return self

    def as_asked(self) -> dict[str, Any]:
        asked = super().as_asked()
        if self.interim:
            asked["interim"] = [each.as_written() for each in self.interim]
        for written, option in zip(asked.get("option", []), self.option, strict=True):
            written["targets"] = [each.as_written() for each in option.targets]
        return asked

    @classmethod
    def read(cls, file: str | PathLike[str] | None, given: dict[str, Any]) -> Self:
        """The options of a file, if there is one, with those that are given laid over them."""
        written = TomlFile(Path(file)).validate(cls).as_asked() if file is not None else {}
        if file is not None and not written:
            raise OtolithError(f"{file} holds no options.")
        given = {key: value for key, value in given.items() if value is not None}
        return validated_options(cls, given, **without_rivals(written, given))


def without_rivals(options: dict[str, Any], stronger: dict[str, Any]) -> dict[str, Any]:
    """Options without those that say the same thing as a stronger one, by another key."""
    rivals = [{"limit", "limit_t"}, {"upper", "upper_t"}, {"interim", "interim_catches"}]
    beaten = {key for keys in rivals if keys & stronger.keys() for key in keys}
    return {key: value for key, value in options.items() if key not in beaten}
