"""The raw tables of one stock's surveys: strata, trawl sets, acoustic transects and egg tows."""

import datetime
from dataclasses import replace
from typing import ClassVar

from sqlmodel import SQLModel

from warehouse.tables.base import (
    AREA,
    DISTANCE,
    DURATION,
    MASS,
    LoadRules,
    choice_spellings,
    col,
    real,
)
from warehouse.tables.raw import LATITUDE, LONGITUDE, OPTIONAL_YEAR, YEAR, RawRow, RowRule

STRATUM = LoadRules(required=True, aliases=("strate",), code=True)
DEPTH_ALIASES = ("profondeur",)


class OfSurvey(RawRow):
    survey: str = col(
        "The survey.", intake=LoadRules(required=True, aliases=("releve",), code=True)
    )


class StratumLimits(SQLModel):
    """When a stratum's area holds, and the bounds that assign hauls to it."""

    year: int | None = col(
        "The year of this area, which also serves later years that have none.", intake=OPTIONAL_YEAR
    )
    from_year: int | None = col(
        "The design year from which this area holds.",
        intake=LoadRules(aliases=("design_year", "first_year"), bounds=YEAR.bounds),
        default=None,
    )
    last_year: int | None = col(
        "The last year in which it holds.",
        intake=LoadRules(aliases=("to_year",), bounds=YEAR.bounds),
        default=None,
    )
    stratum: str = col("The stratum.", intake=STRATUM)
    min_depth_m: float | None = real(
        "Its least depth, included.", intake=LoadRules(unit=DISTANCE), default=None
    )
    max_depth_m: float | None = real(
        "Its greatest depth, not included.", intake=LoadRules(unit=DISTANCE), default=None
    )
    min_latitude: float | None = real(
        "Its southern bound, included.", intake=LoadRules(), default=None
    )
    max_latitude: float | None = real(
        "Its northern bound, not included.", intake=LoadRules(), default=None
    )
    min_longitude: float | None = real(
        "Its western bound, included.", intake=LoadRules(), default=None
    )
    max_longitude: float | None = real(
        "Its eastern bound, not included.", intake=LoadRules(), default=None
    )


BOUNDS_IN_ORDER = tuple(
    RowRule(f"min_{name} >= max_{name}", f"min_{name}", f"it is not below max_{name}")
    for name in ("depth_m", "latitude", "longitude")
)


class Stratum(StratumLimits, OfSurvey, table=True):
    """The strata of surveys, and their areas, as loaded for one stock."""

    __tablename__ = "strata"
    kind = "strata"
    overlap_key = ("survey", "year", "from_year", "stratum")
    row_rules = BOUNDS_IN_ORDER

    area_km2: float = real(
        "Its area, in square km.",
        intake=LoadRules(required=True, unit=AREA, aliases=("superficie",)),
    )


class StratumVertex(SQLModel, table=True):
    """The corners of strata that were loaded as polygons. They count while their stratum does."""

    __tablename__ = "stratum_vertices"
    __table_args__ = ({"schema": "raw"},)

    load_id: int = col("The load that brought the stratum.", key=True)
    source_line: int = col("The stratum's feature in the file, from 1.", key=True)
    ring: int = col("The outline or hole, from 1.", key=True)
    vertex: int = col("The corner, from 1. The last repeats the first.", key=True)
    longitude: float = real("Degrees east.")
    latitude: float = real("Degrees north.")


class Tow(SQLModel):
    """The effort and habitat of a trawl set or haul."""

    distance_m: float | None = real(
        "The distance towed, in m.",
        intake=LoadRules(unit=DISTANCE, aliases=("tow_distance",)),
        default=None,
    )
    wing_spread_m: float | None = real(
        "The width swept, in m.",
        intake=LoadRules(unit=DISTANCE, aliases=("wingspread",)),
        default=None,
    )
    duration_min: float | None = real(
        "The time towed, in minutes.",
        intake=LoadRules(
            unit=DURATION, aliases=("duree", "tow_duration"), own_unit=("hauldur", "haulduration")
        ),
        default=None,
    )
    catch_per: str | None = col(
        "`hour` if the catch is given for an hour's tow; `haul` or empty if as caught.",
        intake=LoadRules(
            aliases=("datatype",), choices=choice_spellings(haul="r s p tow set", hour="c")
        ),
        default=None,
    )
    depth_m: float | None = real(
        "The depth, in m.", intake=LoadRules(unit=DISTANCE, aliases=DEPTH_ALIASES)
    )
    bottom_temp_c: float | None = real(
        "The temperature at the bottom, in degrees C.",
        intake=LoadRules(aliases=("temperature_fond_c",)),
    )


SWEPT_ALIASES = ("swept_area", "area_swept", "surface_balayee")


class TrawlSet(Tow, OfSurvey, table=True):
    """Trawl sets as loaded, those that caught nothing included."""

    __tablename__ = "sets"
    kind = "sets"
    overlap_key = ("survey", "year")
    alternatives = (("catch_n", "catch_kg"),)
    effort_key = ("survey", "year", "set_id")
    incidental = ("distance_m", "wing_spread_m", "duration_min")
    nothing_found: ClassVar = {"catch_n": "0", "catch_kg": "0"}
    derived: ClassVar = {"swept_km2": "coalesce(swept_km2, distance_m * wing_spread_m / 1e6)"}
    row_rules = (
        RowRule(
            "coalesce(swept_km2, distance_m * wing_spread_m) is null",
            "swept_km2",
            "a set needs a swept area, or a distance and a wing spread. "
            "--fill wing_spread_m=VALUE gives a nominal one",
        ),
        RowRule(
            "catch_per = 'hour' and not coalesce(duration_min > 0, false)",
            "duration_min",
            "the catch is per hour, so the set needs its duration_min",
        ),
    )

    year: int = col("The year.", intake=YEAR)
    set_id: str = col(
        "The set. Its samples have this as their `sample_id`.",
        intake=LoadRules(required=True, aliases=("set", "trait", "calee"), code=True),
    )
    stratum: str = col("The stratum.", intake=STRATUM)
    swept_km2: float = real(
        "The area swept, in square km.",
        intake=LoadRules(required=True, unless=("distance_m",), unit=AREA, aliases=SWEPT_ALIASES),
    )
    catch_n: float | None = real("The number caught.", intake=LoadRules(aliases=("nombre",)))
    catch_kg: float | None = real(
        "The weight caught, in kg.", intake=LoadRules(unit=MASS, aliases=("capture", "poids"))
    )


class TransectCell(OfSurvey, table=True):
    """Acoustic backscatter as loaded: whole transects, their intervals, or layers of intervals."""

    __tablename__ = "transects"
    kind = "transects"
    overlap_key = ("survey", "year", "stratum", "transect")
    alternatives = (("sa", "nasc", "sa_db"), ("length_m", "end_m"))
    effort_key = ("survey", "year", "stratum", "transect", "interval_id", "start_m")
    nothing_found: ClassVar = {
        "sa": "0",
        "nasc": "0",
        "sa_db": "-999",
        "bottom_sa": "0",
        "bottom_nasc": "0",
    }
    row_rules = (
        *(
            RowRule(f"event = 'transect' and {name} is null", name, "a transect needs one")
            for name in ("stratum", "transect")
        ),
        RowRule(
            "event = 'transect' and coalesce(length_m, end_m - start_m) is null",
            "length_m",
            "a row needs a length, or else both start_m and end_m",
        ),
        RowRule(
            "len(list_filter([sa, nasc, sa_db], lambda given: given is not null)) > 1",
            "nasc",
            "the row has more than one of sa, nasc and sa_db. Leave the others out with --ignore",
        ),
        RowRule(
            "layer is not null and interval_id is null",
            "layer",
            "layers add up within an interval, so the row needs an interval_id",
        ),
    )

    year: int = col("The year.", intake=YEAR)
    stratum: str | None = col(
        "The stratum.",
        intake=LoadRules(required=True, may_be_blank=True, aliases=STRATUM.aliases, code=True),
    )
    transect: str | None = col("The transect.", intake=LoadRules(required=True, may_be_blank=True))
    event: str = col(
        "`transect`, `transit` or `intertransect`. Only transects count.",
        intake=LoadRules(
            default="transect",
            aliases=("event_type", "evenement"),
            choices=choice_spellings(transect="", transit="", intertransect="inter_transect"),
        ),
    )
    interval_id: str | None = col(
        "The interval. Rows that share one are its layers.",
        intake=LoadRules(aliases=("interval", "intervalle")),
    )
    layer: str | None = col("The layer.", intake=LoadRules(aliases=("couche",)))
    layer_depth_m: float | None = real(
        "The mean depth of the layer or its fish, in m.",
        intake=LoadRules(unit=DISTANCE),
        default=None,
    )
    length_m: float | None = real(
        "The distance that the row covers, in m.",
        intake=LoadRules(unit=DISTANCE, aliases=("longueur",)),
    )
    start_m: float | None = real(
        "Where it starts on the track, in m.", intake=LoadRules(unit=DISTANCE)
    )
    end_m: float | None = real("Where it ends, in m.", intake=LoadRules(unit=DISTANCE))
    sa: float | None = real(
        "The area backscattering coefficient, in m2 per m2.", intake=LoadRules()
    )
    nasc: float | None = real("The same, in m2 per square nautical mile.", intake=LoadRules())
    sa_db: float | None = real("The same, as 10 log10(sa).", intake=LoadRules())
    bottom_depth_m: float | None = real(
        "The depth of the seabed, in m.", intake=LoadRules(unit=DISTANCE)
    )
    bottom_sa: float | None = real(
        "The sa of the first metre above the dead zone.", intake=LoadRules()
    )
    bottom_nasc: float | None = real("The same, as a NASC.", intake=LoadRules())


class EggTow(OfSurvey, table=True):
    """Plankton tows as loaded."""

    __tablename__ = "egg_tows"
    kind = "egg-tows"
    overlap_key = ("survey", "year", "pass")

    date: datetime.date = col("The day of the tow.", intake=LoadRules(required=True))
    hour_utc: float | None = real("The hours from midnight UTC of that day, if a time was given.")
    year: int = col("The year.", intake=YEAR)
    pass_: int = col(
        "The pass over the stations, from 1.",
        intake=LoadRules(required=True, aliases=("passage",), bounds=(1, 100)),
        name="pass",
    )
    station: str = col("The station.", intake=LoadRules(required=True, code=True))
    stratum: str | None = col("Its stratum.", intake=LoadRules(aliases=STRATUM.aliases, code=True))
    latitude: float = real("Degrees north.", intake=replace(LATITUDE, required=True))
    longitude: float = real("Degrees east.", intake=replace(LONGITUDE, required=True))
    depth_m: float = real(
        "The greatest depth sampled, in m.",
        intake=LoadRules(required=True, unit=DISTANCE, aliases=DEPTH_ALIASES),
    )
    volume_m3: float = real("The water filtered, in cubic m.", intake=LoadRules(required=True))
    eggs: float | None = real(
        "The eggs of stages 1 and 5 counted; null if the sample was not sorted.",
        intake=LoadRules(required=True, may_be_blank=True, aliases=("oeufs", "œufs")),
    )
    fraction_sorted: float = real(
        "The share of the sample that was sorted.",
        intake=LoadRules(required=True, aliases=("fraction_triee",)),
    )
    duration_s: float | None = real(
        "The length of the tow, in seconds.", intake=LoadRules(unit=DURATION, aliases=("duree",))
    )
    larvae: float | None = real("The larvae counted.", intake=LoadRules(aliases=("larves",)))
    temp_0_10_c: float | None = real(
        "The mean temperature of the top 10 m, in degrees C, if given with the tow.",
        intake=LoadRules(),
    )
