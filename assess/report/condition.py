"""The fitting page of the condition model."""

import numpy as np
from scipy.special import ndtr

from assess.report.page import Page
from assess.report.run_contents import Material
from assess.result import Z_95

TIME, MONTH = ("time", "Year"), ("month", "Month")


def add_condition(page: Page, material: Material) -> None:
    """Each length group's months, as observed and fitted."""
    rows, draw = material.run.condition_months, page.draw
    rows = rows.assign(
        time=rows.year + (rows.month - 0.5) / 12,
        group=[page.say("from {length} mm", length=round(mm)) for mm in rows.length_from_mm],
        lower=rows.condition - Z_95 * rows.condition_se,
        upper=rows.condition + Z_95 * rows.condition_se,
    ).sort_values(["length_from_mm", "time"])
    axis = ("condition", "Weight over the usual")
    page.chart(
        "Relative condition as observed (points) and fitted, with 95% intervals",
        draw.lines(
            rows,
            TIME,
            axis,
            panels="group",
            observed="observed_condition",
            from_zero=False,
            columns=1,
        ),
    )
    rows = rows.drop(columns=["lower", "upper"])
    page.chart(
        "Each year's season",
        draw.lines(rows, MONTH, axis, by=("year", "Year"), panels="group", from_zero=False),
    )
    spread = rows.drop_duplicates("time")
    page.chart("Spread among fish", draw.lines(spread, TIME, ("sd_fish", "Sd of condition")))
    seen = rows[rows.fish > 0]
    # Sampled fish differ by their set too, which the stored share leaves out.
    set_variance = np.exp(2 * material.run.parameters.query("name == 'log_sd_set'").estimate).sum()
    threshold, sd = material.run.settings["threshold"], np.sqrt(seen.sd_fish**2 + set_variance)
    seen = seen.assign(share_below=ndtr((threshold - seen.condition) / sd))
    shares = seen[["share_below", "observed_share_below"]].mul(seen.fish, axis=0)
    by_month = shares.groupby(seen.month).sum().div(seen.groupby("month").fish.sum(), axis=0)
    page.chart(
        "Sampled fish below the threshold, as observed (points) and fitted",
        draw.lines(
            by_month.reset_index(), MONTH, ("share_below", "Share"), observed="observed_share_below"
        ),
    )
    residuals = seen.assign(residual=seen.observed_condition - seen.condition)
    page.chart(
        "Monthly means less their fit",
        draw.points(
            residuals,
            ("fish", "Fish in the month"),
            ("residual", "Difference in condition"),
            panels="group",
        ),
    )
