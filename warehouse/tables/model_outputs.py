"""The `estimates` tables of the egg-index and spawning-season models."""

from warehouse.tables.base import col, real
from warehouse.tables.estimates import OfRun


class Flag(OfRun, table=True):
    """One row for each year and test of whether its estimate can be trusted."""

    __tablename__ = "flags"

    name: str = col("The test, such as `mistimed_survey`.", key=True)
    year: int = col("The year.", key=True)
    value: float | None = real("The figure that was judged.")
    is_raised: bool = col("Whether the year failed the test.")


class Station(OfRun, table=True):
    """One row for each year and station of an egg index. Values are daily eggs per square metre."""

    __tablename__ = "stations"

    year: int = col("The year.", key=True)
    station: str = col("The station.", key=True)
    latitude: float = real("Degrees north.")
    longitude: float = real("Degrees east.")
    observed: float | None = real("The mean of its tows; null if it was missed or left out.")
    presence: float = real("The model's chance of finding any egg.")
    predicted: float = real("The model's expected value.")
    held_out: float | None = real("The same in the cross-validation, if that left the station out.")


class GonadSample(OfRun, table=True):
    """One row for each sample that a spawning season was fitted to."""

    __tablename__ = "gonad_samples"

    year: int = col("The year.", key=True)
    day: int = col("The day of the year.", key=True)
    sample_id: str = col("The sample.", key=True)
    fish: float = real("Its number of fish.")
    observed: float = real("Their mean gonad index, in percent.")
    predicted: float = real("The year's curve on that day.")
    standardised: float = real("The difference over its standard deviation.")
