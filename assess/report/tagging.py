"""The fitting page of the tagging model."""

from assess.report.charts import AGE, YEAR
from assess.report.fits import add_natural_mortality
from assess.report.page import Page
from assess.report.run_contents import RunContents

COUNTS = ["observed", "expected"]


def add_tagging(page: Page, material: RunContents) -> None:
    """Add charts of the observed and expected recaptures, and of F and M at age."""
    run, draw, say = material.run, page.draw, page.say
    rows = run.recaptures.assign(
        reward=run.recaptures.reward.map({"low": say("Low reward"), "high": say("High reward")}),
        years_out=run.recaptures.year - run.recaptures.release_year,
    )
    axis = ("expected", "Recaptures (fish)")
    for x, title in (
        (YEAR, "Recaptures by year, as observed (points) and expected"),
        (("years_out", "Years since release"), "The same by time at liberty"),
    ):
        sums = rows.groupby(["reward", x[0]])[COUNTS].sum().reset_index()
        page.chart(title, draw.lines(sums, x, axis, panels="reward", observed="observed"))
    experiments = rows.groupby(["release_year", "experiment"])[COUNTS].sum()
    x, y = ("expected", "Expected (fish)"), ("observed", "Observed (fish)")
    page.chart("Recaptures of each experiment", draw.points(experiments, x, y, diagonal=True))
    residuals = draw.bubbles(run.residuals, ("standardised", "Residual (sd)"))
    page.chart("{what} at age", residuals, what=say("Standardised residuals"))
    f = run.at_age[run.at_age.quantity == "f"].drop(columns=["lower", "upper"])
    page.chart("Fishing mortality", draw.lines(f, YEAR, ("estimate", "F (per year)"), by=AGE))
    add_natural_mortality(page, run.at_age)
