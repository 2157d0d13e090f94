"""The raw tables of `load survey`: surveys of many species, which serve every stock."""

from dataclasses import replace
from typing import ClassVar

from warehouse.tables.base import AREA, DISTANCE, LENGTH, MASS, LoadRules, col, real
from warehouse.tables.raw import (
    CLASS_WIDTH,
    COUNT_ALIASES,
    GEAR_ALIASES,
    LATITUDE,
    LENGTH_TYPE,
    LONGITUDE,
    MONTH,
    OPTIONAL_YEAR,
    RAISED_BY_FRACTION,
    RAISING_FACTOR,
    RAISING_RULES,
    SAMPLED_FRACTION,
    SURVEY,
    YEAR,
    FishTraits,
    RawRow,
    RowRule,
)
from warehouse.tables.surveys import (
    BOUNDS_IN_ORDER,
    STRATUM,
    SWEPT_ALIASES,
    StratumLimits,
    Tow,
)

_CODE = LoadRules(code=True)
_STRATUM = replace(STRATUM, required=False)
_HAUL_ID = LoadRules(required=True, aliases=("haul", "set_id", "tow_id", "trait"), code=True)
_INTERVAL_ID = LoadRules(required=True, aliases=("interval", "edsu"), code=True)
_SEASON = ("varchar", LoadRules(aliases=("saison",), code=True))
_LENGTH = LoadRules(required=True, unit=LENGTH, aliases=("longueur",))
_NAME_AND_SEASON = "concat_ws('-', survey, season)"


class SurveyRow(RawRow):
    """A row of one of a survey's tables. Its `kind` is the table's name in a layout."""

    overlap_key = ("survey", "year")
    # The table of effort that a row belongs to, and is replaced with.
    belongs_to: ClassVar["type[Effort] | None"] = None

    stock: str | None = col("Always null: a survey serves every stock.")  # type: ignore[assignment]


class Effort(SurveyRow):
    """A haul or an acoustic interval. It stands whether or not anything was found in it."""

    id_column: ClassVar[str]
    row_rules = (
        RowRule(
            "valid is null and exists (from typed where valid is not null)",
            "valid",
            "it may mean either. Say which with --fill valid=true or --fill valid=false",
        ),
        RowRule("valid is not false and year is null", "year", "a valid row needs a year"),
    )
    also_reads: ClassVar = {"season": _SEASON}
    derived: ClassVar = {"survey": _NAME_AND_SEASON, "valid": "coalesce(valid, true)"}

    survey: str = col("The survey, with its season.", intake=replace(SURVEY, required=True))
    year: int = col("The year.", intake=replace(YEAR, may_be_blank=True))
    stratum: str | None = col("The stratum, if the file names one.", intake=_STRATUM)
    valid: bool = col(
        "False if the survey itself rejects it.",
        intake=LoadRules(aliases=("is_valid", "valide")),
    )


class Haul(Tow, Effort, table=True):
    """The hauls of surveys, valid or not."""

    __tablename__ = "hauls"
    kind = "hauls"
    id_column = "haul_id"
    effort_key = ("haul_id",)

    haul_id: str = col("The haul, unique in its survey and year.", intake=_HAUL_ID)
    month: int | None = col("The month, 1 to 12, if known.", intake=MONTH)
    latitude: float | None = real("Degrees north.", intake=LATITUDE)
    longitude: float | None = real("Degrees east.", intake=LONGITUDE)
    vessel: str | None = col("The vessel.", intake=replace(_CODE, aliases=("ship", "navire")))
    gear: str | None = col("The gear.", intake=replace(_CODE, aliases=GEAR_ALIASES))
    swept_km2: float | None = real(
        "The area swept, in square km.", intake=LoadRules(unit=AREA, aliases=SWEPT_ALIASES)
    )


class Interval(Effort, table=True):
    """The intervals of acoustic surveys, those of empty water included."""

    __tablename__ = "intervals"
    kind = "intervals"
    id_column = "interval_id"
    effort_key = ("interval_id",)

    interval_id: str = col("The interval, unique in its survey and year.", intake=_INTERVAL_ID)
    transect: str | None = col(
        "The transect; null between transects.", intake=LoadRules(required=True, may_be_blank=True)
    )
    length_m: float | None = real(
        "The distance covered, in m.",
        intake=LoadRules(required=True, may_be_blank=True, unit=DISTANCE),
    )
    latitude: float | None = real("Degrees north.", intake=LATITUDE)
    longitude: float | None = real("Degrees east.", intake=LONGITUDE)
    bottom_depth_m: float | None = real(
        "The depth of the seabed, in m.", intake=LoadRules(unit=DISTANCE)
    )


class SpeciesRow(SurveyRow):
    """What a haul or an interval found of one species."""

    # A table need give these only where an id does not by itself tell which haul is meant.
    also_reads: ClassVar = {"season": _SEASON}
    derived: ClassVar = {"survey": _NAME_AND_SEASON}

    survey: str = col("The survey, with its season.", intake=SURVEY)
    year: int = col("The year.", intake=OPTIONAL_YEAR)
    species: str = col(
        "The species, or the acoustic category.",
        intake=LoadRules(required=True, aliases=("species_code", "espece"), code=True),
    )


class HaulRow(SpeciesRow):
    belongs_to = Haul

    haul_id: str = col("The haul.", intake=_HAUL_ID)
    species_as_recorded: str | None = col(
        "The code first given to the species, where the file also has an accepted one.",
        intake=_CODE,
    )
    species_list: str | None = col("The list that this first code is from.", intake=_CODE)


_CATEGORY = replace(_CODE, aliases=("size_category", "size_class"))


class HaulCatch(HaulRow, table=True):
    """Catches by haul, species and size category. A species with no row was not caught."""

    __tablename__ = "haul_catches"
    kind = "catches"
    alternatives = (("catch_n", "catch_kg", "counted_n"),)

    category: str | None = col("The part of the catch that was sampled apart.", intake=_CATEGORY)
    catch_n: float | None = real("The number caught.", intake=LoadRules(aliases=("nombre",)))
    counted_n: float | None = real(
        "The number caught, for use only where the category has no lengths.", intake=LoadRules()
    )
    catch_kg: float | None = real(
        "The weight caught, in kg.", intake=LoadRules(unit=MASS, aliases=("capture", "poids"))
    )
    sample_kg: float | None = real(
        "The weight of the fish measured, in kg.", intake=LoadRules(unit=MASS)
    )
    rounded_to_kg: float | None = real(
        "The step to which weights were rounded, so that a small catch may weigh 0.",
        intake=LoadRules(unit=MASS),
    )
    valid: bool = col(
        "False if the haul's catch of this species is not known.", intake=LoadRules(default="true")
    )


class SizedRow(HaulRow):
    length_mm: float = real("The length as measured, in mm.", intake=_LENGTH)
    class_width_mm: float | None = real(
        "If given, the length is the lower bound of a class this wide.", intake=CLASS_WIDTH
    )
    length_type: str | None = col(
        "`total`, `fork`, `standard` or `other`. If empty, the stock's usual length.",
        intake=LENGTH_TYPE,
    )


class HaulLength(SizedRow, table=True):
    """Length frequencies by haul, species and size category."""

    __tablename__ = "haul_lengths"
    kind = "lengths"
    also_reads: ClassVar = {"season": _SEASON, "sampled_fraction": ("double", SAMPLED_FRACTION)}
    derived: ClassVar = {"survey": _NAME_AND_SEASON, **RAISED_BY_FRACTION}
    row_rules = RAISING_RULES

    category: str | None = col("The part of the catch that was sampled apart.", intake=_CATEGORY)
    count: float = real(
        "The number of fish of that length.",
        intake=LoadRules(required=True, aliases=(*COUNT_ALIASES, "number")),
    )
    raising_factor: float | None = real(
        "The fish of the catch that each one counted stands for.", intake=RAISING_FACTOR
    )


class HaulFish(FishTraits, SizedRow, table=True):
    """The fish of surveys that were aged, weighed or staged. Some belong to no known haul."""

    __tablename__ = "haul_fish"
    kind = "fish"


class Backscatter(SpeciesRow, table=True):
    """Backscatter by interval, category and layer. A category with no row was not seen."""

    __tablename__ = "backscatter"
    kind = "backscatter"
    belongs_to = Interval
    alternatives = (("sa", "nasc"),)
    row_rules = (
        RowRule("sa is not null and nasc is not null", "nasc", "the row has an sa too. Ignore one"),
    )

    interval_id: str = col("The interval.", intake=_INTERVAL_ID)
    layer: str | None = col("The layer.", intake=LoadRules(aliases=("couche",)))
    layer_top_m: float | None = real("The depth of its top, in m.", intake=LoadRules(unit=DISTANCE))
    layer_bottom_m: float | None = real("That of its bottom.", intake=LoadRules(unit=DISTANCE))
    sa: float | None = real(
        "The area backscattering coefficient, in m2 per m2.", intake=LoadRules()
    )
    nasc: float | None = real("The same, in m2 per square nautical mile.", intake=LoadRules())


class SurveyStratum(StratumLimits, SurveyRow, table=True):
    """The strata that came with a survey. They serve the hauls and intervals loaded with them."""

    __tablename__ = "survey_strata"
    kind = "strata"
    row_rules = BOUNDS_IN_ORDER
    also_reads: ClassVar = {"season": _SEASON}
    derived: ClassVar = {"survey": f"nullif({_NAME_AND_SEASON}, '')"}

    survey: str | None = col("The survey or its season; null for all of the load.", intake=SURVEY)
    area_km2: float | None = real(
        "The stratum's area, in square km.",
        intake=LoadRules(required=True, may_be_blank=True, unit=AREA, aliases=("superficie",)),
    )
