"""Released records: the tows, fish and tags that some models read one by one, and the
correlations of sampling errors, which reach a model in the same way."""

import datetime
from typing import ClassVar

from sqlmodel import SQLModel

from warehouse.tables.base import col, real


class ReleasedRecord(SQLModel):
    """The columns of every released table of individual tows, fish or tags."""

    # A column added later must be null in older releases, whose hash then stays as it was.
    __table_args__ = ({"schema": "released"},)
    source: ClassVar[str]  # the mart, or a query on one, that a release copies

    stock: str = col("The stock.")
    release_id: int = col("The release.", key=True)
    load_id: int = col("The load that the record came from.", key=True)
    source_line: int = col("The line of that load's file.", key=True)
    year: int = col("The year.")


class ReleasedEggTow(ReleasedRecord, table=True):
    """One row for each release and egg tow."""

    __tablename__ = "egg_tows"
    source = "marts.inputs_egg_tows"

    survey: str = col("The survey.")
    pass_: int = col("The pass over the stations.", name="pass")
    station: str = col("The station.")
    date: datetime.date = col("The day of the tow.")
    latitude: float = real("Degrees north.")
    longitude: float = real("Degrees east.")
    duration_s: float | None = real("The length of the tow, in seconds.")
    depth_m: float = real("The greatest depth sampled, in m.")
    volume_m3: float = real("The water filtered, in cubic m.")
    eggs_per_m2: float | None = real("The eggs under a square metre.")
    larvae_per_m2: float | None = real("The larvae under a square metre.")
    lockwood_hours: float | None = real("How long an egg stays in stage 1, by Lockwood's equation.")
    mendiola_hours: float | None = real("The same, by Mendiola's.")
    cast_load_id: int | None = col(
        "The load of the CTD cast that gave the temperature, if one did."
    )


class ReleasedGonad(ReleasedRecord, table=True):
    """One row for each release and fish that shows the course of the spawning season."""

    __tablename__ = "gonads"
    source = "(from marts.gonad_index where left_out is null)"

    component: str = col("The spawning component.")
    sample_id: str = col("The sample.")
    day: int = col("The day of the year, from 1.")
    count: float = real("The number of fish that the row stands for.")
    gonad_index: float = real("The gonads' weight, as a percentage of the whole fish's.")
    is_spawning: bool | None = col("Whether it is in a spawning stage; null if none is named.")


class ReleasedErrorCorrelation(SQLModel, table=True):
    """One row for each release and pair of ages whose derived sampling errors are correlated
    within a year. A pair with no row is independent."""

    __tablename__ = "error_correlations"
    __table_args__ = ({"schema": "released"},)
    source: ClassVar[str] = "marts.error_correlations"

    stock: str = col("The stock.")
    release_id: int = col("The release.", key=True)
    component: str = col("The spawning component; `all` for the whole stock.", key=True)
    quantity: str = col("The values that have the errors, such as `catch` or `maturity`.", key=True)
    survey: str | None = col("The survey, if any.", key=True, nullable=True)
    year: int = col("The year.", key=True)
    age: int = col("The younger age.", key=True)
    other_age: int = col("The older age.", key=True)
    correlation: float = real("The correlation of the two log errors; logit errors for maturity.")
