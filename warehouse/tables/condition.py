"""What the model of monthly condition reads from a release, and what it adds to `estimates`."""

from warehouse.tables.base import col, real
from warehouse.tables.estimates import OfRun
from warehouse.tables.records import ReleasedRecord


class ReleasedCondition(ReleasedRecord, table=True):
    """One row for each release and fish that has a relative condition."""

    __tablename__ = "fish_condition"
    source = "(from marts.relative_condition where left_out is null)"

    component: str = col("The spawning component.")
    month: int = col("The month, 1 to 12.")
    set_label: str = col("The sample's id and labels, which tell the sets of a month apart.")
    count: float = real("The number of fish that the row stands for.")
    length_mm: float = real("The length, in mm.")
    weight_type: str = col("The weight that was used: `gutted`, `somatic` or `whole`.")
    relative_condition: float = real("That weight over the usual one for the length.")


class ConditionMonth(OfRun, table=True):
    """One row for each month and length group of a model of condition, sampled or not."""

    __tablename__ = "condition_months"

    year: int = col("The year.", key=True)
    month: int = col("The month, 1 to 12.", key=True)
    length_from_mm: int = col("The least length of the group, in mm.", key=True)
    fish: float = real("The number of fish sampled.")
    observed_condition: float | None = real("Their mean relative condition.")
    observed_share_below: float | None = real("The share of them below the threshold.")
    condition: float = real("The model's mean relative condition.")
    condition_se: float | None = real("Its standard error.")
    sd_fish: float = real("The standard deviation among the fish of a set.")
    share_below: float = real("The model's expected share below the threshold, in a typical set.")
    monthly_m: float = real("The expected mortality rate from poor condition, for the month.")
