"""The stock file's tables on samples. dbt's staging models read them, and hold the defaults."""

from collections import Counter
from itertools import product
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from warehouse.readers.numbers import code_key
from warehouse.settings.toml_files import Code, Count, Month, Name, Number, Positive, Section

Level = Literal["month", "quarter", "area", "zone", "gear"]


def _no_shared_code(groups: dict[str, list[str]]) -> dict[str, list[str]]:
    # A group's own name is one of its codes.
    members = (
        {code_key(code.strip()) for code in (name, *codes)} for name, codes in groups.items()
    )
    for code, times in Counter(code for codes in members for code in codes).items():
        if times > 1:
            raise ValueError(f"the code '{code}' is in two groups")
    return groups


def _one_of_each(rung: list[Level]) -> list[Level]:
    if {"month", "quarter"} <= set(rung) or {"area", "zone"} <= set(rung):
        raise ValueError("a rung takes month or quarter, and area or zone, but not both")
    return rung


Grouping = Annotated[dict[Name, list[Code]], AfterValidator(_no_shared_code)]
Exponent = Annotated[float, Field(strict=True, gt=0, le=6)]


class Groups(Section):
    """Gear and area codes to merge. Zones are groups of areas that share their samples."""

    gear: Grouping = Field(default_factory=dict)
    area: Grouping = Field(default_factory=dict)
    zone: Grouping = Field(default_factory=dict)


class Line(Section):
    """A conversion from fork to total length: total = slope * fork + intercept_mm."""

    slope: Positive
    intercept_mm: Number = 0.0


class Power(Section):
    """A conversion from frozen to fresh weight, in grams: fresh = a * frozen ^ b."""

    a: Positive
    b: Exponent


class BySex(Section):
    """A conversion for each sex. `any` serves a sex that has none, and fish not sexed."""

    male: Power | None = None
    female: Power | None = None
    any: Power | None = None


class Conversions(Section):
    """Conversions from measured lengths and weights to those of a fresh fish."""

    length_type: Literal["total", "fork", "standard"] | None = None
    fork_to_total: Line | None = None
    frozen_length_factor: Positive | None = None
    frozen_weight: BySex = BySex()
    frozen_gonad: BySex = BySex()

    @model_validator(mode="after")
    def _one_usual_length(self) -> Self:
        if self.fork_to_total and self.length_type not in (None, "total"):
            raise ValueError('fork_to_total makes the length_type "total"')
        return self


class LengthWeight(Section):
    """The length-weight relation used for the catch: weight_g = a * length_mm ^ b."""

    period: Literal["year", "quarter"] | None = None
    a: Positive | None = None
    b: Exponent | None = None
    drop_outliers: bool | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.a is None) != (self.b is None):
            raise ValueError("give both a and b, or neither")
        return self


class CatchAtAge(Section):
    """How samples are raised to the landings."""

    period: Literal["month", "quarter", "year"] | None = None
    min_samples: Count | None = None
    ladder: list[Annotated[list[Level], AfterValidator(_one_of_each)]] | None = None
    length_class_mm: Annotated[float, Field(strict=True, ge=0.1, le=1000)] | None = None
    lengths_rounded_to_mm: Annotated[float, Field(strict=True, ge=0.1, le=100)] | None = None
    split: Literal["numbers", "catchr"] | None = None


class Ogive(Section):
    """How one component's maturity ogives are fitted."""

    pool_years: Annotated[int, Field(strict=True, ge=0, le=50)] | None = None
    hatch_month: Month | None = None
    month_effect: bool | None = None
    reference_month: Month | None = None


class Maturity(Ogive):
    """Which stages are mature, and how ogives are fitted unless a component says otherwise."""

    immature_stages: list[Code] | None = None
    mature_stages: list[Code] | None = None
    components: dict[str, Ogive] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _stages_differ(self) -> Self:
        if shared := set(self.immature_stages or ()) & set(self.mature_stages or ()):
            raise ValueError(f"the stage '{min(shared)}' is both immature and mature")
        return self


class StageRule(Section):
    """The spawning component of mature fish that are in some gonad stages in some months."""

    component: Name
    stages: Annotated[list[Code], Field(min_length=1)]
    months: Annotated[list[Month], Field(min_length=1)]


def _one_component_each(rules: list[StageRule]) -> list[StageRule]:
    owners: dict[tuple[str, int], str] = {}
    for rule in rules:
        for stage, month in product(rule.stages, rule.months):
            key = code_key(stage.strip()), month
            if owners.setdefault(key, rule.component) != rule.component:
                raise ValueError(f"stage {stage} in month {month} is given two components")
    return rules


StageRules = Annotated[list[StageRule], AfterValidator(_one_component_each)]


class WeightAtAge(Section):
    """Which mean weights are released as the stock's."""

    method: Literal["plain", "standardised"] | None = None


class Reference(Section):
    """The month, area and gear that weights and condition are standardised to."""

    month: Month | None = None
    area: Code | None = None
    gear: Code | None = None


class Standardisation(Reference):
    """The stock's reference month, area and gear, and any that differ by component."""

    components: dict[str, Reference] = Field(default_factory=dict)
