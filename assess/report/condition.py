"""The fitting page of the condition model."""

from functools import partial

import numpy as np
from scipy.special import ndtr

from assess.report.charts import YEAR
from assess.report.page import Page
from assess.report.run_contents import RunContents
from assess.result import Z_95

TIME, MONTH = ("time", "Year"), ("month", "Month")


def add_condition(page: Page, material: RunContents) -> None:
    """Add charts of each length group's monthly condition, as observed and fitted."""
    rows, draw = material.run.condition_months, page.draw
    rows = rows.assign(
        time=rows.year + (rows.month - 0.5) / 12,
        group=[page.say("from {length} mm", length=round(mm)) for mm in rows.length_from_mm],
        lower=rows.condition - Z_95 * rows.condition_se,
        upper=rows.condition + Z_95 * rows.condition_se,
    ).sort_values(["length_from_mm", "time"])
    axis = ("condition", "Relative condition")
    by_group = partial(draw.lines, y=axis, panels="group", from_zero=False)
    chart = by_group(rows, TIME, observed="observed_condition", columns=1)
    page.chart("Relative condition as observed (points) and fitted, with 95% intervals", chart)
    rows = rows.drop(columns=["lower", "upper"])
    page.chart("Each year's season", by_group(rows, MONTH, by=YEAR))
    spread = rows.drop_duplicates("time")
    page.chart("Spread among fish", draw.lines(spread, TIME, ("sd_fish", "Sd of condition")))
    seen = rows[rows.fish > 0]
    # Sampled fish differ by their set too, which the stored share leaves out.
    set_variance = np.exp(2 * material.run.parameters.query("name == 'log_sd_set'").estimate).sum()
    threshold, sd = material.run.settings["threshold"], np.sqrt(seen.sd_fish**2 + set_variance)
    seen = seen.assign(share_below=ndtr((threshold - seen.condition) / sd))
    shares = seen[["share_below", "observed_share_below"]].mul(seen.fish, axis=0)
    by_month = shares.groupby(seen.month).sum().div(seen.groupby("month").fish.sum(), axis=0)
    axis = ("share_below", "Share")
    chart = draw.lines(by_month.reset_index(), MONTH, axis, observed="observed_share_below")
    page.chart("Sampled fish below the threshold, as observed (points) and fitted", chart)
    residuals = seen.assign(residual=seen.observed_condition - seen.condition)
    x, y = ("fish", "Fish in the month"), ("residual", "Difference in condition")
    page.chart("Monthly means less their fit", draw.points(residuals, x, y, panels="group"))
