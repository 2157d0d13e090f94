"""The `released` schema, which keeps every release unchanged. `vetted` shows the latest."""

from sqlmodel import SQLModel

from warehouse.tables.base import col, real
from warehouse.tables.ledger import AuditColumns


class Release(AuditColumns, table=True):
    """One row for each release: a fixed copy of all that a model of the stock may read."""

    __tablename__ = "releases"
    __table_args__ = ({"schema": "released"},)

    release_id: int = col("The release's number, unique across stocks.", key=True)
    stock: str = col("The stock released.")
    settings: str = col("The stock file's settings, as JSON.")
    content_hash: str = col("A SHA-256 over the settings and every released value.")
    transforms_hash: str = col("A SHA-256 over the dbt project that derived the values.")
    build_id: int = col("The build that was vetted.")


class Withdrawal(AuditColumns, table=True):
    """One row for each release that was withdrawn. It stays on record, and is never the latest."""

    __tablename__ = "withdrawals"
    __table_args__ = ({"schema": "released"},)

    release_id: int = col("The release.", key=True)
    reason: str = col("Why it was withdrawn.")


class ReleaseLoad(SQLModel, table=True):
    """One row for each load that had live rows when a release was made."""

    __tablename__ = "loads"
    __table_args__ = ({"schema": "released"},)

    release_id: int = col("The release.", key=True)
    load_id: int = col("A load behind it.", key=True)


class ReleaseWaiver(SQLModel, table=True):
    """One row for each waived finding that stood when a release was made."""

    __tablename__ = "waivers"
    __table_args__ = ({"schema": "released"},)

    release_id: int = col("The release.", key=True)
    finding_id: str = col("The finding; `meta.waivers` has the reason.", key=True)


class ReleasedEvidence(SQLModel, table=True):
    """The hauls, transects and samples behind the indices and the catch that a release derived."""

    __tablename__ = "evidence"
    __table_args__ = ({"schema": "released"},)

    release_id: int = col("The release.", key=True)
    survey: str | None = col("The survey; null for the catch.", key=True, nullable=True)
    year: int = col("The year.", key=True)
    role: str = col("What the rows give, such as `haul`, `catch`, `lengths` or `fish`.", key=True)
    unit: str = col("The haul, transect, sample, stratum or cell of the landings.", key=True)
    stratum: str | None = col("Its stratum.", key=True, nullable=True)
    load_id: int = col("The load of the rows.", key=True)
    lines: str = col("Their lines, as in `12-40, 52`. Of landings and discards, the first.")
    row_count: int = col("How many rows they are.")
    catch_n: float | None = real("For a haul, the number that the index takes it to have caught.")
    catch_kg: float | None = real("The same in kg.")


class ReleasedValue(SQLModel):
    __table_args__ = ({"schema": "released"},)

    stock: str = col("The stock.")
    release_id: int = col("The release.", key=True)
    component: str = col("The spawning component or region; `all` for the whole stock.", key=True)
    quantity: str = col("What the value measures.", key=True)
    survey: str | None = col("The survey, for a quantity that has one.", key=True, nullable=True)
    year: int = col("The year.", key=True)
    value: float | None = real("The value. Null is missing; a year not surveyed has no row.")
    origin: str = col("`loaded`, `plus_group` (folded from several ages), `derived` or `agency`.")
    load_id: int | None = col("The load that the value came from; null if from many rows.")
    source_line: int | None = col("The line of that load's file; the first, if several.")


class ReleasedAtAge(ReleasedValue, table=True):
    """Released matrices: one row for each release, component, quantity, survey, year and age."""

    __tablename__ = "at_age"

    age: int = col("The age. The stock's last age is a plus group.", key=True)


class ReleasedSeries(ReleasedValue, table=True):
    """Released series: one row for each release, component, quantity, survey and year."""

    __tablename__ = "series"


# The marts that a release copies, and the table that keeps each.
RELEASED_MARTS: dict[str, type[ReleasedValue]] = {
    "marts.inputs_at_age": ReleasedAtAge,
    "marts.inputs_series": ReleasedSeries,
}
