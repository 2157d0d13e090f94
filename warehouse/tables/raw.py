"""The `raw` schema. A class here is all that a tabular kind needs in order to be loaded."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from sqlmodel import SQLModel

from warehouse.limits import FIRST_YEAR, LAST_YEAR, OLDEST_AGE
from warehouse.store.sql import literals
from warehouse.tables.base import LENGTH, MASS, LoadRules, choice_spellings, col, real

SURVEY_QUANTITIES = (
    "index",
    "index_proportion",
    "index_weight",
    "index_log_sd",
    "index_weight_log_sd",
    "survey_timing",
)
STOCK_QUANTITIES = (
    "catch",
    "catch_proportion",
    "catch_weight",
    "stock_weight",
    "maturity",
    "natural_mortality",
    "f_before_spawning",
    "m_before_spawning",
    "fecundity",
    "landed_fraction",
    "landed_weight",
    "discard_weight",
    "catch_log_sd",
    "catch_weight_log_sd",
    "stock_weight_log_sd",
    "maturity_logit_sd",
)
LANDINGS_QUANTITIES = ("landings", "landings_lower", "landings_upper")
TAC = "tac"
AT_AGE_QUANTITIES = (*STOCK_QUANTITIES, *SURVEY_QUANTITIES[:-1], "relative_selectivity")
# The series that a build derives from an index whose last age is written as `9+`.
PLUS_AGE = "index_plus_age"

YEAR = LoadRules(
    required=True,
    aliases=("annee", "an", "yr", "years", "annees", "year_annee", "annee_year", "year_age"),
    bounds=(FIRST_YEAR, LAST_YEAR),
)
OPTIONAL_YEAR = LoadRules(aliases=YEAR.aliases, bounds=YEAR.bounds)
MONTH = LoadRules(aliases=("mois",), bounds=(1, 12))
QUARTER = LoadRules(aliases=("trimestre", "qtr"), bounds=(1, 4))
AREA_ALIASES = ("zone", "secteur", "zone_unitaire")
GEAR_ALIASES = ("engin", "engin_de_peche", "engins")
COUNT_ALIASES = ("n", "frequency", "nombre", "effectif", "frequence")
LATITUDE, LONGITUDE = LoadRules(aliases=("lat",)), LoadRules(aliases=("lon", "long"))
VESSEL = LoadRules(
    aliases=("vessel_id", "vessel_code", "vessel_name", "boat", "cfv", "vrn", "nbpc", "navire",
             "bateau"),
    code=True,
)  # fmt: skip
COMPONENT = LoadRules(default="all", aliases=("composante", "groupe_reproducteur"))
SURVEY = LoadRules(aliases=("releve",), code=True)
CATCH_CATEGORY = LoadRules(
    aliases=("catchcategory", "catchcat", "catch_cat", "fate", "disposition"),
    choices=choice_spellings(
        landings="l lan landing landed kept retained k debarquements debarque",
        discards="d dis discard discarded rejets rejet rejete",
    ),
)
RAISING_FACTOR = LoadRules(
    aliases=("sub_factor", "subfactor", "subsampling_factor", "subsamplingfactor",
             "subsample_factor", "raisingfactor", "expansion_factor")
)  # fmt: skip
SAMPLED_FRACTION = LoadRules(
    aliases=("sample_fraction", "sampling_fraction", "subsample_fraction", "fraction_sampled")
)
CLASS_WIDTH = LoadRules(unit=LENGTH)
LENGTH_TYPE = LoadRules(
    aliases=("type_de_longueur", "type_longueur"),
    choices=choice_spellings(
        total="total_length totale tl",
        fork="fork_length fourche fl",
        standard="standard_length sl",
        other="autre",
    ),
)


@dataclass(frozen=True)
class RowRule:
    """A check across the columns of a row. One failing row refuses the whole file."""

    fault: str  # SQL over the table's columns
    column: str
    remedy: str


# A subsample's fraction is stored as the factor that raises it.
RAISED_BY_FRACTION = {
    "raising_factor": "coalesce(coalesce(raising_factor, 1) / sampled_fraction, raising_factor)"
}
RAISING_RULES = (
    RowRule("not sampled_fraction between 1e-9 and 1", "sampled_fraction", "give it as 0 to 1"),
    RowRule(
        "raising_factor between 1e-9 and 0.999 and (select max(raising_factor) from typed) <= 1",
        "raising_factor",
        "no factor is above 1. If they are the fractions sampled, map them as sampled_fraction",
    ),
)


class RawRow(SQLModel):
    """The columns of every raw table, and the settings for loading its kind of file."""

    __table_args__ = ({"schema": "raw"},)
    kind: ClassVar[str]
    # Two loads overlap when they share these columns' values, within a stock.
    overlap_key: ClassVar[tuple[str, ...]]
    # In a wide file, the column that the cells fill, and the columns that headers may spell.
    measure: ClassVar[str | None] = None
    across: ClassVar[tuple[str, ...]] = ()
    row_rules: ClassVar[tuple[RowRule, ...]] = ()
    # Sets of optional columns, of which a file must have at least one each.
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    # Columns that a file may give and this table does not store, with their SQL types.
    also_reads: ClassVar[Mapping[str, tuple[str, LoadRules]]] = {}
    # SQL over the columns read, for those that are stored as something else.
    derived: ClassVar[Mapping[str, str]] = {}
    # The columns that name one haul or interval, and what its amounts are when it finds nothing.
    effort_key: ClassVar[tuple[str, ...]] = ()
    nothing_found: ClassVar[Mapping[str, str]] = {}
    # Columns that few results need, so that one which cannot be read does not refuse the file.
    incidental: ClassVar[tuple[str, ...]] = ()

    load_id: int = col("The load that brought the row.", key=True)
    source_line: int = col("The line of the file, or the row of the sheet, from 1.", key=True)
    source_column: int = col("In a wide file, the column of the cell, from 1; else 0.", key=True)
    superseded_by: int | None = col("The load that replaced the row, if one did.")
    stock: str = col("The stock.")


class StockFile(RawRow, table=True):
    """One row for each stock file loaded."""

    __tablename__ = "stocks"
    kind = "stock"
    overlap_key = ()

    settings: str = col("The settings that the file gives, as JSON.")
    text: str = col("The file's text.")


class CatchRow(RawRow):
    overlap_key = ("year",)
    across = ("month", "year")

    year: int = col("The year.", intake=YEAR)
    month: int | None = col("The month, 1 to 12, if known.", intake=MONTH)
    quarter: int | None = col(
        "The quarter, 1 to 4, if the file gives one.", intake=QUARTER, default=None
    )
    area: str = col("The area.", intake=LoadRules(required=True, aliases=AREA_ALIASES, code=True))
    gear: str = col("The gear.", intake=LoadRules(required=True, aliases=GEAR_ALIASES, code=True))


_DISCARDS = ("discard", "rejets")


class Landing(CatchRow, table=True):
    """Landings as loaded: single slips or totals, in live weight."""

    __tablename__ = "landings"
    kind = "landings"
    measure = "landings_t"
    incidental = ("latitude", "longitude", "vessel")
    # These say which of an extract's tonnes go to `raw.discards`.
    also_reads: ClassVar = {
        "catch_category": ("varchar", CATCH_CATEGORY),
        "discards_t": ("double", LoadRules(unit=MASS, aliases=_DISCARDS)),
    }
    row_rules = (
        RowRule("coalesce(landings_t, discards_t) is null", "landings_t", "a row needs an amount"),
        RowRule(
            "catch_category = 'discards' and landings_t != 0 and discards_t != 0",
            "catch_category",
            "the row has two amounts. Leave one of the columns out with --ignore",
        ),
    )

    landings_t: float = real(
        "The live weight landed, in tonnes.",
        intake=LoadRules(
            required=True,
            unless=("discards_t",),
            unit=MASS,
            aliases=("landing", "debarquements", "debarquement"),
        ),
    )
    date: datetime.date | None = col(
        "The day, if known.", intake=LoadRules(needs_day=True), default=None
    )
    latitude: float | None = real(
        "Where it was caught: degrees north.", intake=LATITUDE, default=None
    )
    longitude: float | None = real("Degrees east.", intake=LONGITUDE, default=None)
    vessel: str | None = col("The vessel, by any code.", intake=VESSEL, default=None)


class Discard(CatchRow, table=True):
    """Discards as loaded, alone or in an extract of landings."""

    __tablename__ = "discards"
    kind = "discards"
    measure = "discards_t"

    discards_t: float = real(
        "The live weight discarded, in tonnes.",
        intake=LoadRules(required=True, unit=MASS, aliases=_DISCARDS),
    )


class YearlyValue(RawRow):
    overlap_key = ("component", "quantity", "survey", "year")
    measure = "value"
    row_rules = (
        RowRule(
            f"survey is null and quantity in {literals(SURVEY_QUANTITIES)}",
            "quantity",
            "it belongs to a survey. Add a survey column, or --set survey=NAME",
        ),
        RowRule(
            "survey is not null and quantity in "
            + literals((*STOCK_QUANTITIES, *LANDINGS_QUANTITIES, TAC)),
            "survey",
            "this row's quantity belongs to no survey. Leave the survey empty",
        ),
        RowRule(
            f"quantity = '{PLUS_AGE}'",
            "quantity",
            "a build derives it. Write the index's last age with a plus sign, as in 9+",
        ),
    )

    component: str = col(
        "The spawning component or region; `all` for the whole stock.", intake=COMPONENT
    )
    survey: str | None = col("The survey, for a quantity that has one.", intake=SURVEY)
    year: int = col("The year.", intake=YEAR)
    value: float | None = real(
        "The value. Null is an empty cell, which is missing and not zero.",
        intake=LoadRules(required=True, may_be_blank=True, aliases=("valeur",)),
    )


class AtAgeValue(YearlyValue, table=True):
    """The cells of year-by-age matrices, as loaded."""

    __tablename__ = "at_age"
    kind = "at-age"
    across = ("age", "year")

    quantity: str = col(
        "What the value measures. Catch is in thousands of fish, and weights are in kg.",
        intake=LoadRules(
            required=True,
            aliases=("quantite",),
            choices={name: name for name in AT_AGE_QUANTITIES},
        ),
    )
    age: int = col(
        "The age.",
        intake=LoadRules(required=True, aliases=("ages", "age_year"), bounds=(0, OLDEST_AGE)),
    )
    plus_group: bool = col("Whether the file wrote the age with a plus sign, as in `11+`.")


class SeriesValue(YearlyValue, table=True):
    """Yearly series, as loaded."""

    __tablename__ = "series"
    kind = "series"
    across = ("year",)

    quantity: str = col(
        "What the value measures: landings or their bounds in tonnes, an index, a survey's "
        "timing, or a named covariate.",
        intake=LoadRules(required=True, aliases=("quantite",), lower_case=True),
    )


class SampleRow(RawRow):
    # With the year, because agencies number their samples afresh each year.
    overlap_key = ("year", "sample_id")

    sample_id: str = col(
        "The sample: fish taken together from one landing or haul.",
        intake=LoadRules(
            required=True, aliases=("sample", "echantillon", "no_echantillon"), code=True
        ),
    )
    year: int = col("The year.", intake=YEAR)
    month: int | None = col("The month, 1 to 12, if known.", intake=MONTH)
    quarter: int | None = col(
        "The quarter, 1 to 4, if the file gives one.", intake=QUARTER, default=None
    )
    area: str | None = col("The area.", intake=LoadRules(aliases=AREA_ALIASES, code=True))
    gear: str | None = col("The gear.", intake=LoadRules(aliases=GEAR_ALIASES, code=True))
    source: str | None = col(
        "`commercial` or `research`. If empty, a sample with a survey is research.",
        intake=LoadRules(choices=choice_spellings(commercial="commerciale", research="recherche")),
    )
    catch_category: str | None = col(
        "`landings` or `discards`. If empty, a commercial sample is of landings.",
        intake=CATCH_CATEGORY,
        default=None,
    )
    survey: str | None = col("The survey that the sample belongs to.", intake=SURVEY)
    stratum: str | None = col("Its stratum.", intake=LoadRules(aliases=("strate",), code=True))
    length_mm: float = real(
        "The length as measured, in mm.",
        intake=LoadRules(required=True, unit=LENGTH, aliases=("longueur",)),
    )
    class_width_mm: float | None = real(
        "If given, the length is the lower bound of a class this wide.",
        intake=CLASS_WIDTH,
        default=None,
    )
    length_type: str | None = col(
        "`total`, `fork`, `standard` or `other`. If empty, the stock's usual length.",
        intake=LENGTH_TYPE,
    )
    frozen: bool = col(
        "Whether the fish had been frozen.", intake=LoadRules(default="false", aliases=("congele",))
    )


class LengthCount(SampleRow, table=True):
    """Length frequencies as loaded: one row for each sample and length."""

    __tablename__ = "lengths"
    kind = "lengths"
    also_reads: ClassVar = {"sampled_fraction": ("double", SAMPLED_FRACTION)}
    derived = RAISED_BY_FRACTION
    row_rules = (
        *RAISING_RULES,
        RowRule("raising_factor <= 0", "raising_factor", "a factor is above 0"),
    )

    count: float = real(
        "The number of fish of that length.",
        intake=LoadRules(required=True, aliases=(*COUNT_ALIASES, "number")),
    )
    raising_factor: float | None = real(
        "The fish of the catch that each one counted stands for; 1 if empty.",
        intake=RAISING_FACTOR,
        default=None,
    )


class FishTraits(SQLModel):
    """What is recorded of a single fish, in a stock's samples or in a survey's hauls."""

    component: str = col("The spawning component; `all` if not assigned.", intake=COMPONENT)
    weight_g: float | None = real(
        "The whole weight of one fish, in g.",
        intake=LoadRules(unit=MASS, aliases=("poids", "masse")),
    )
    gonad_g: float | None = real(
        "The weight of its gonads, in g.",
        intake=LoadRules(unit=MASS, aliases=("gonad_weight", "gonade", "gonades", "poids_gonades")),
    )
    gutted_g: float | None = real(
        "Its weight when gutted, in g.",
        intake=LoadRules(unit=MASS, aliases=("gutted_weight", "poids_eviscere")),
    )
    age: int | None = col("The age read.", intake=LoadRules(bounds=(0, OLDEST_AGE)))
    plus_group: bool = col(
        "Whether the age means that age or older, as in `11+`.",
        intake=LoadRules(default="false", aliases=("plusgr",)),
    )
    sex: str | None = col(
        "`M`, `F`, or `U` for undetermined.",
        intake=LoadRules(
            aliases=("sexe",),
            choices=choice_spellings(
                M="male", F="female femelle", U="i unknown undetermined indetermine"
            ),
        ),
    )
    maturity_stage: str | None = col(
        "The stage, on any scale. The stock file says which stages are immature.",
        intake=LoadRules(aliases=("maturity", "maturite", "stade", "stade_de_maturite"), code=True),
    )
    count: float = real(
        "The number of fish that the row stands for.",
        intake=LoadRules(default="1", aliases=COUNT_ALIASES, doubtful=("number",)),
    )


class Fish(FishTraits, SampleRow, table=True):
    """Sampled fish as loaded: one row for each fish, or for several alike."""

    __tablename__ = "fish"
    kind = "fish"

    date: datetime.date | None = col(
        "The day that it was caught, if known.", intake=LoadRules(needs_day=True)
    )
