"""The stock file's choice of the fish whose condition is followed month by month."""

from typing import Literal

from warehouse.settings.toml_files import Factor, NonNegative, Section


class MonthlyCondition(Section):
    """`[monthly_condition]` in the stock file. The dbt model `relative_condition` has defaults."""

    weight: Literal["gutted", "somatic", "whole"] | None = None
    least_length_mm: NonNegative | None = None
    outlier_factor: Factor | None = None
