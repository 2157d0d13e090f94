"""The fitting pages of the spawning season and the egg index."""

import numpy as np
import pandas as pd
from scipy.special import expit

from assess.report.charts import YEAR
from assess.report.maps import map_of
from assess.report.page import Page
from assess.report.rows import last_years
from assess.report.run_contents import RunContents

YEARS_SHOWN = 12
DAY = ("day", "Day of the year")


def add_season(page: Page, material: RunContents) -> None:
    """Add charts of each year's spawning curve, with its gonad samples and residuals."""
    run, samples = material.run, material.run.gonad_samples
    yearly = run.parameters.dropna(subset="year")
    curves = yearly.pivot(index="year", columns="name", values="estimate")
    curves["plateau"] = run.by_year("gonad_plateau", run.series.component.iloc[0])
    curves = curves.reset_index().astype({"year": int})
    days = np.linspace(samples.day.min() - 10, samples.day.max() + 10, 60).round()
    lines = curves.merge(pd.DataFrame({"day": days}), how="cross")
    points = samples[["year", "day", "observed"]].merge(curves)
    floor = run.parameters.estimate[run.parameters.name == "gonad_floor"].sum()
    for rows in (lines, points):
        unspawned = expit((rows.peak_day - rows.day) / np.exp(rows.log_scale))
        rows["curve"] = floor + (rows.plateau - floor) * unspawned
    axis = ("curve", "Gonad index (%)")
    page.chart("Spawning curves of all years", page.draw.lines(lines, DAY, axis, by=YEAR))
    both = last_years(pd.concat([lines, points]).sort_values(["year", "day"]), YEARS_SHOWN)
    chart = page.draw.lines(both, DAY, axis, panels="year", observed="observed")
    page.chart("The last years' sample means (points) and curves", chart)
    chart = page.draw.points(samples, DAY, ("standardised", "Residual (sd)"))
    page.chart("Standardised residuals", chart)


def add_egg_index(page: Page, material: RunContents) -> None:
    """Add maps of egg production by station, and a chart of the cross-validation."""
    rows = material.run.stations
    origin = np.where(rows.observed.isna(), page.say("filled in"), page.say("observed"))
    rows = rows.assign(origin=origin, eggs=rows.observed.fillna(rows.predicted))
    chart = map_of(
        page.draw,
        last_years(rows.sort_values(["year", "observed"]), YEARS_SHOWN),
        ("eggs", "Eggs per m² per day"),
        panels="year",
        by=("origin", "Value"),
        named=("station", "Station"),
    )
    page.chart(
        "Daily egg production by station, in the last years. A dot has few eggs or none", chart
    )
    roots = rows[["observed", "held_out"]].astype(float) ** 0.5
    x = ("held_out", "Predicted (√ eggs per m² per day)")
    y = ("observed", "Observed (√ eggs per m² per day)")
    chart = page.draw.points(roots, x, y, diagonal=True)
    page.chart("Cross-validation: stations that the model did not see", chart)
