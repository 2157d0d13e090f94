"""The stock file's tables on the fishery. The dbt models that read them hold the defaults."""

from typing import Annotated, Literal

from pydantic import Field

from warehouse.settings.toml_files import Count, Month, Section

Least = Annotated[int, Field(strict=True, ge=0, le=10**6)]


class Grid(Section):
    """The cells that landings are mapped on, and how many must share one for it to be shown."""

    cell_minutes: Annotated[float, Field(strict=True, ge=0.5, le=600)] | None = None
    block_years: Count | None = None
    by_gear: bool | None = None
    least_vessels: Least | None = None
    least_slips: Least | None = None
    most_vessel_share: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None


class Landings(Section):
    """The season that a TAC is for, and the grid of landings."""

    season_start_month: Month | None = None
    grid: Grid = Grid()


class Cpue(Section):
    """The generalised linear model that standardises one index of catch per unit effort."""

    factors: list[Literal["area", "season", "gear", "vessel"]] | None = None
    season: Literal["season", "month", "quarter"] | None = None
    variance_power: Annotated[float, Field(strict=True, ge=1, le=2)] | None = None
    grouped: bool | None = None
    # Data that leave one of these open are a finding.
    effort_per: Literal["row", "trip"] | None = None
    raise_ages: bool | None = None
    shared_by_components: bool | None = None
