"""The raw tables of CTD casts, which belong to no stock."""

from datetime import datetime

from sqlalchemy import DateTime
from sqlmodel import SQLModel

from warehouse.tables.base import col, real
from warehouse.tables.raw import RawRow


class Cast(RawRow, table=True):
    """One row for each CTD file loaded."""

    __tablename__ = "ctd_casts"
    kind = "ctd"
    overlap_key = ("cast_name", "header_time")

    stock: str | None = col("Always null: a cast serves every stock.")  # type: ignore[assignment]
    cast_name: str = col("The file's name, in lower case and without `.gz`.")
    header_time: datetime | None = col("The start, on the file's own clock.", sa_type=DateTime)
    time_utc: datetime | None = col("The start in UTC, if the zone is known.", sa_type=DateTime)
    latitude: float | None = real("Degrees north.")
    longitude: float | None = real("Degrees east.")
    water_depth_m: float | None = real("The sounding, in m, if the header gives one.")
    temp_column: str = col("The file's column of temperature.")
    temp_scale: str | None = col("`ITS-90` or `IPTS-68`; null if the file does not say.")
    vertical_column: str = col("The file's column of pressure, or else of depth.")


class Scan(SQLModel, table=True):
    """One row for each row of a CTD file. It counts while its cast does."""

    __tablename__ = "ctd_scans"
    __table_args__ = ({"schema": "raw"},)

    load_id: int = col("The load that brought the cast.", key=True)
    source_line: int = col("The line of the file, from 1.", key=True)
    pressure_dbar: float | None = real("The sea pressure, if the file has it.")
    depth_m: float | None = real("The depth, from the pressure by TEOS-10, or else as recorded.")
    temp_c: float | None = real("The temperature, on the file's scale.")
    flagged: bool = col("Whether the file marks the scan as bad or doubtful.")
