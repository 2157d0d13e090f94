"""The raw tables of surveys: strata, trawl sets, acoustic transects and egg tows."""

import datetime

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
from warehouse.tables.raw import OPTIONAL_YEAR, YEAR, RawRow, RowRule

STRATUM = LoadRules(required=True, aliases=("strate",), code=True)
DEPTH_ALIASES = ("profondeur",)


class OfSurvey(RawRow):
    survey: str = col(
        "The survey.", intake=LoadRules(required=True, aliases=("releve",), code=True)
    )


class Stratum(OfSurvey, table=True):
    """The strata of surveys, and their areas."""

    __tablename__ = "strata"
    kind = "strata"
    overlap_key = ("survey", "year", "stratum")

    year: int | None = col(
        "The year of this area; null for every year that has no row of its own.",
        intake=OPTIONAL_YEAR,
    )
    stratum: str = col("The stratum.", intake=STRATUM)
    area_km2: float = real(
        "Its area, in square km.",
        intake=LoadRules(required=True, unit=AREA, aliases=("superficie",)),
    )


class TrawlSet(OfSurvey, table=True):
    """Trawl sets as loaded, those that caught nothing included."""

    __tablename__ = "sets"
    kind = "sets"
    overlap_key = ("survey", "year")
    alternatives = (("catch_n", "catch_kg"),)

    year: int = col("The year.", intake=YEAR)
    set_id: str = col(
        "The set. Its samples have this as their `sample_id`.",
        intake=LoadRules(required=True, aliases=("set", "trait", "calee"), code=True),
    )
    stratum: str = col("The stratum.", intake=STRATUM)
    swept_km2: float = real(
        "The area swept, in square km.",
        intake=LoadRules(required=True, unit=AREA, aliases=("swept_area", "surface_balayee")),
    )
    catch_n: float | None = real("The number caught.", intake=LoadRules(aliases=("nombre",)))
    catch_kg: float | None = real(
        "The weight caught, in kg.", intake=LoadRules(unit=MASS, aliases=("capture", "poids"))
    )
    depth_m: float | None = real(
        "The depth, in m.", intake=LoadRules(unit=DISTANCE, aliases=DEPTH_ALIASES)
    )
    bottom_temp_c: float | None = real(
        "The temperature at the bottom, in degrees C.",
        intake=LoadRules(aliases=("temperature_fond_c",)),
    )


class TransectCell(OfSurvey, table=True):
    """Acoustic backscatter as loaded: whole transects, their intervals, or layers of intervals."""

    __tablename__ = "transects"
    kind = "transects"
    overlap_key = ("survey", "year", "stratum", "transect")
    alternatives = (("sa", "nasc", "sa_db"), ("length_m", "end_m"))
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
    latitude: float = real("Degrees north.", intake=LoadRules(required=True, aliases=("lat",)))
    longitude: float = real(
        "Degrees east.", intake=LoadRules(required=True, aliases=("lon", "long"))
    )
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
