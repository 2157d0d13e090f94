"""The fitting page of a search for environmental drivers."""

import numpy as np
import pandas as pd

from assess.report.charts import YEAR
from assess.report.language import Language
from assess.report.page import Page
from assess.report.rows import with_gaps
from assess.report.run_contents import RunContents
from assess.runs.store.reading import Run

CANDIDATES_SHOWN = 10
CHANCE = {"p_search": "Chance with no driver"}


def driver_verdict(say: Language, run: Run) -> str:
    """Whether a search found a driver, and how easily chance would give as much."""
    return say(
        "A driver is found: with none, the search would do as well with a chance of {p}."
        if run.figure("driver_found")
        else "No driver is found: with none, the search would do as well with a chance of {p}.",
        p=say.cell(run.figure("p_search")),
    )


def add_drivers(page: Page, material: RunContents) -> None:
    """Add whether a driver was found, the chosen model's fit and terms, and other candidates."""
    run, say = material.run, page.say
    page.add("note", driver_verdict(say, run))
    observed = run.residuals[["year", "observed"]]
    rows = with_gaps(run.series, ["quantity"]).merge(observed, how="left")
    chart = page.draw.lines(
        rows.assign(quantity=rows.quantity.map(say)),
        YEAR,
        ("estimate", "Response (its own unit)"),
        by=("quantity", "Fit"),
        observed="observed",
    )
    page.chart(
        "The response as observed (points), fitted, and predicted from the other years", chart
    )
    terms = run.driver_terms.assign(form=run.driver_terms["shape"].map(say))
    columns = {"predictor": "Predictor", "form": "Shape", "aicc_gain": "Gain in AICc"}
    page.table("The chosen terms", terms, columns | CHANCE)
    points = run.driver_partials[["predictor", "value", "partial_residual"]]
    chart = page.draw.lines(
        pd.concat([run.driver_effects, points]).replace([-np.inf, np.inf], np.nan),
        ("value", "Predictor (its own unit)"),
        ("effect", "Effect (scale of the link)"),
        panels="predictor",
        observed="partial_residual",
        has_gaps=False,
    )
    page.chart("Each term's effect, with its partial residuals", chart)
    candidates = run.driver_candidates.sort_values("rank")
    columns = {"rank": "Rank", "terms": "Terms", "delta_aicc": "ΔAICc", "r2": "R²"}
    page.table(
        "The leading candidates",
        candidates[(candidates["rank"] <= CANDIDATES_SHOWN) | candidates.is_chosen],
        columns | CHANCE | {"is_chosen": "Chosen"},
    )
