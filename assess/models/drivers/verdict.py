"""The verdict and warnings of a search for drivers, in words."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from assess.models.drivers.observations import Observations, losses_in_words
from assess.models.drivers.search import Candidate
from assess.result import Result
from warehouse.errors import counted, listed

SIGNIFICANCE = 0.05
LARGEST_JACKKNIFE_DROP = 0.1
LONG_MEMORY = 0.7
CANDIDATES_SHOWN = 5
NOISY = 0.1  # the share of a predictor's variance that is its own error
FAR_OUT = 6  # standard deviations
OUTLIER_REMEDY = "Correct that value, or name its year in the predictor's `without_years`."


def terms_in_words(candidate: Candidate, labels: list[str]) -> str:
    """A candidate model's terms as a formula: `sst + bent(ice)`."""
    words = (f"bent({labels[at]})" if is_bent else labels[at] for at, is_bent in candidate)
    return " + ".join(words) or "intercept only"


def leading_candidates(result: Result) -> pd.DataFrame:
    """The best few candidates and the chosen one, with the verdict beside it."""
    rows = result.driver_candidates
    rows = rows[(rows["rank"] <= CANDIDATES_SHOWN) | rows.is_chosen]
    verdict = "a driver is found" if result.figure("driver_found") else "no driver is found"
    shown = rows[["rank", "terms", "delta_aicc", "r2", "deviance_explained", "p_search"]].round(3)
    return shown.assign(verdict=np.where(rows.is_chosen, f"chosen: {verdict}", ""))


def driver_warnings(
    chosen: Candidate,
    term_rows: pd.DataFrame,
    data: Observations,
    figures: Mapping[str, float],
    max_correlation: float,
) -> Iterator[str]:
    """The warnings about the chosen model: lost years, outliers, chance and autocorrelation."""
    if data.lost_years:
        yield (
            f"Every model is fitted to the same {len(data.years)} years, which loses "
            f"{counted(int(figures['years_lost']), 'year')} of the response: "
            f"{losses_in_words(data.lost_years)}."
        )
    for at, label in enumerate(data.labels):
        if (distance := data.outlyingness(at)) > FAR_OUT:
            yield (
                f"{label} is {data.farthest(at)}, {distance:.0f} standard deviations from its "
                f"other years, which can make or hide an effect. {OUTLIER_REMEDY}"
            )
    for label, share in data.error_shares.items():
        if share > NOISY:
            yield (
                f"The sampling error of {label} is {min(share, 1):.0%} of its variance. That can "
                "hide its effect, or flatten it by as much. Estimates and intervals are for the "
                "series as measured, and not for its true values."
            )
    if not chosen:
        yield "No driver is found: no model is clearly better than a constant, which is chosen."
        return
    if not figures["driver_found"]:
        yield (
            f"No driver is found: the chosen model, {terms_in_words(chosen, data.labels)}, is no "
            f"better than noise. The same search does as well on {figures['p_search']:.1%} of "
            "series that have no driver. Do not use its effects."
        )
        return
    if len(unproven := term_rows.predictor[term_rows.p_search > SIGNIFICANCE]):
        yield (
            "The chosen model beats noise as a whole, but these of its terms add no more than a "
            f"search of noise can, and may be there by chance: {listed(unproven)}."
        )
    if figures["r2"] - figures["jackknife_r2"] >= LARGEST_JACKKNIFE_DROP:
        yield (
            f"The chosen model leans on single years: its R2 falls from {figures['r2']:.2f} to "
            f"{figures['jackknife_r2']:.2f} when each year is predicted from the others."
        )
    if (memory := figures["response_autocorrelation"]) > LONG_MEMORY:
        yield (
            f"The response changes slowly (its autocorrelation is {memory:.2f}). Such a series "
            "matches a slow predictor by chance about twice as often as its p value says."
        )
    if figures["p_autocorrelation"] <= SIGNIFICANCE:
        yield (
            f"The residuals are autocorrelated (p = {figures['p_autocorrelation']:.3f}), so a "
            "driver may be missing."
        )
    is_close = np.abs(np.atleast_2d(np.corrcoef(data.predictors))) > max_correlation
    for at, _ in chosen:
        if others := [data.labels[other] for other in np.flatnonzero(is_close[at]) if other != at]:
            yield f"{data.labels[at]} is correlated with {listed(others)}, and may be a stand-in."
