"""The raw table of catch and effort, from which a catch per unit effort (CPUE) is standardised."""

import datetime

from warehouse.limits import OLDEST_AGE
from warehouse.tables.base import MASS, LoadRules, col, real
from warehouse.tables.raw import (
    AREA_ALIASES,
    COMPONENT,
    GEAR_ALIASES,
    MONTH,
    QUARTER,
    VESSEL,
    YEAR,
    RawRow,
    RowRule,
)


class Trip(RawRow, table=True):
    """Fishing trips or sets with their effort, as loaded: one row for each, or for each age."""

    __tablename__ = "trips"
    kind = "trips"
    overlap_key = ("component", "survey", "year")
    alternatives = (("catch_kg", "catch_n"),)
    effort_key = (
        "survey",
        "year",
        "month",
        "season",
        "area",
        "gear",
        "vessel",
        "trip_id",
        "set_id",
        "effort",
    )
    nothing_found = {"catch_kg": "0", "catch_n": "0", "age": ""}  # noqa: RUF012
    row_rules = (
        RowRule(
            "age is not null and coalesce(trip_id, set_id) is null",
            "age",
            "a row at age needs a trip_id or a set_id, by which its set's other ages are known",
        ),
    )

    survey: str = col(
        "The name of the index.",
        intake=LoadRules(default="cpue", aliases=("releve",), code=True),
    )
    component: str = col(
        "The spawning component or region; `all` for the whole stock.", intake=COMPONENT
    )
    year: int = col("The year.", intake=YEAR)
    month: int | None = col("The month, 1 to 12, if known.", intake=MONTH)
    quarter: int | None = col("The quarter, 1 to 4, if the file gives one.", intake=QUARTER)
    date: datetime.date | None = col("The day, if known.", intake=LoadRules(needs_day=True))
    season: str | None = col(
        "The season or week, by any name, if the file gives one.",
        intake=LoadRules(aliases=("saison",), code=True),
    )
    area: str | None = col(
        "The area or site.", intake=LoadRules(aliases=(*AREA_ALIASES, "site"), code=True)
    )
    gear: str | None = col("The gear.", intake=LoadRules(aliases=GEAR_ALIASES, code=True))
    vessel: str | None = col("The vessel, by any code.", intake=VESSEL)
    trip_id: str | None = col("The trip.", intake=LoadRules(aliases=("trip", "voyage")))
    set_id: str | None = col("The set.", intake=LoadRules(aliases=("set", "haul_id", "calee")))
    effort: float | None = real(
        "The effort, in any one unit for each gear, such as nets or thousands of hooks.",
        intake=LoadRules(required=True, may_be_blank=True),
    )
    catch_kg: float | None = real(
        "The live weight caught, in kg. Null is missing, and not zero.",
        intake=LoadRules(unit=MASS, aliases=("landings", "prise", "prises", "capture")),
    )
    catch_n: float | None = real(
        "The number of fish caught.",
        intake=LoadRules(aliases=("catch_number", "number", "count", "nombre")),
    )
    age: int | None = col(
        "If given, the catch is that of this age alone.", intake=LoadRules(bounds=(0, OLDEST_AGE))
    )
    plus_group: bool = col("Whether the file wrote the age with a plus sign, as in `11+`.")
