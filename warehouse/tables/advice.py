"""The tables of advice: reference points, zones, forecasts and rebuilding."""

from sqlalchemy import Double

from warehouse.tables.base import col, real
from warehouse.tables.studies import OfComponent, OfStudy


class ReferencePoint(OfComponent, table=True):
    """Reference points. F is on the scale of `fbar`, and biomass is in t."""

    __tablename__ = "reference_points"

    name: str = col("The point, such as `limit_ssb` or `f01`.", key=True)
    estimate: float | None = real("Its value; null if the stock has no such point.")
    lower: float | None = real("The lower end of the 95% interval.")
    upper: float | None = real("The upper end of the 95% interval.")
    basis: str | None = col(
        "Who set a limit, upper point or removal reference: `adopted`, `given` or `default`.",
        default=None,
    )


class PerRecruit(OfComponent, table=True):
    """Yield and spawners per recruit, over a range of F."""

    __tablename__ = "per_recruit"

    fbar: float = col("The F, on the scale of `fbar`.", key=True, sa_type=Double)
    yield_kg: float | None = real("A recruit's lifetime yield.")
    spawners_kg: float | None = real("Its lifetime spawning biomass.")
    spr: float | None = real("That as a share of the same with no fishing.")


class Zone(OfComponent, table=True):
    """Where each SSB lies against the limit and the upper reference point."""

    __tablename__ = "zones"

    year: int = col("The year.", key=True)
    ssb_t: float | None = real("The SSB; null for SURBA, whose SSB is not in tonnes.")
    ssb_ratio: float | None = real("The SSB over the limit.", default=None)
    zone: str | None = col(
        "`critical`, `cautious` or `healthy`; null above the limit if there is no upper point."
    )
    p_critical: float = real("The chance that it is below the limit.")
    p_cautious: float | None = real("The chance that it lies between the two.")
    p_healthy: float | None = real("The chance that it is at or above the upper point.")
    fbar: float | None = real("The year's F.", default=None)
    p_above_removal: float | None = real(
        "The chance that F is above the removal reference.", default=None
    )


class OfOption(OfStudy):
    option: str = col("The option's name, or its catch or F in words.", key=True)
    component: str = col("The spawning component or region.", key=True)


class Forecast(OfOption, table=True):
    """Projections, as medians and chances. Each option's last year makes the decision table."""

    __tablename__ = "forecasts"

    year: int = col("The year.", key=True)
    target_catch_t: float | None = real("The whole stock's catch that the option first sets.")
    target_fbar: float | None = real("Or the F that it sets.")
    catch_t: float = real("The year's catch.")
    fbar: float = real("The year's F.")
    recruitment: float = real("The year's recruits, in thousands.")
    ssb_t: float = real("The year's SSB.")
    ssb_lower: float = real("The lower end of its 95% interval.")
    ssb_upper: float = real("The upper end of its 95% interval.")
    p_growth: float | None = real(
        "The chance that it is above the last SSB that no option can change."
    )
    p_below_limit: float = real("The chance that it is below the limit.")
    p_above_upper: float | None = real("The chance that it is at or above the upper point.")
    p_catch_not_taken: float = real(
        "The chance that the stock could not give this year's catch, or an earlier one."
    )
    target: str | None = col("The year's own target, in words.", default=None)
    landings_t: float | None = real("The part of the catch that is landed.", default=None)
    discards_t: float | None = real("The rest; null if the release has no discards.", default=None)
    tac_change_percent: float | None = real("The change from the last TAC.", default=None)
    ssb_change_percent: float | None = real(
        "The change in the median from the last SSB that no option can change.", default=None
    )
    p_above_removal: float | None = real(
        "The chance that F is above the removal reference.", default=None
    )


class YoungCohort(OfComponent, table=True):
    """The young cohorts that a forecast shrank or replaced. Numbers are in thousands."""

    __tablename__ = "young_cohorts"

    year: int = col("The run's last year.")
    age: int = col("The cohort's age in that year.", key=True)
    treatment: str = col("`shrunk` or `replaced`.")
    estimated: float = real("The run's estimate of the cohort at that age.")
    log_se: float | None = real("The standard error of the log of its survivors.")
    recent_mean: float = real("What the cohort would be if it were as the recent geometric mean.")
    recent_log_sd: float | None = real("The sd of the logs of the recent cohorts.")
    weight: float = real("The weight of the estimate, from 0 to 1. The mean has the rest.")
    used: float = real("What the forecast starts from.")


class Rebuilding(OfOption, table=True):
    """The long projections of a stock that is below its limit."""

    __tablename__ = "rebuilding"

    year: int = col("The year.", key=True)
    ssb_t: float = real("The median SSB.")
    p_above_limit: float = real("The chance that the SSB is at or above the limit.")


class RebuildingTime(OfOption, table=True):
    """When a stock that is below its limit is first above it with some chance."""

    __tablename__ = "rebuilding_times"

    chance: float = col("The chance that is asked for.", key=True, sa_type=Double)
    year: int | None = col("The first year that has it; null if no year of `rebuilding` does.")
    years: int | None = col("How long that is after the first year of the options.")
    generations: float | None = real("The same in generation times.")
    relapse_year: int | None = col("The first later year that no longer has it, if any.")


class ForecastRisk(OfOption, table=True):
    """Each option's outcome under each of several runs and assumptions on recruitment."""

    __tablename__ = "forecast_risks"

    forecast_run_id: int = col("The run that was projected.", key=True)
    assumption: str = col("The assumption on recruitment, in words.", key=True)
    year: int = col("The last projected year, which the SSB and the chances are of.")
    catch_t: float = real("The catch in the option's first year.")
    fbar: float = real("The F in that year.")
    ssb_t: float = real("The median SSB.")
    limit_t: float = real("The limit for that run.")
    p_growth: float | None = real("The chance that it is above the last that no option changes.")
    p_below_limit: float = real("The chance that it is below the limit.")
    p_above_upper: float | None = real("The chance that it is at or above the upper point.")
    p_catch_not_taken: float = real("The chance that the stock could not give some year's catch.")
