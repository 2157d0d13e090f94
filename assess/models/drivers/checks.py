"""Tests of a chosen model: two null distributions, the jackknife and autocorrelation."""

import numpy as np

from assess.models.drivers.basis import all_columns
from assess.models.drivers.family import Family
from assess.models.drivers.search import Candidate, Search, Term, columns_of
from assess.models.drivers.surrogates import surrogate_responses
from warehouse.array_types import Floats, Ints

REPLICATES_AT_ONCE = 250
LONGEST_LAG = 5
LARGEST = 1e150  # its square is still a float
TIE = 1e-6  # a replicate this near to the observed figure counts as matching it


def p_value(observed: Floats | float, null: Floats) -> Floats:
    """The share of replicates at least as large. The observed figure counts as one of them."""
    matching = len(null) - np.searchsorted(np.sort(null), np.asarray(observed) - TIE)
    return np.asarray((1 + matching) / (1 + len(null)))


def search_null(
    search: Search, response: Floats, years: Ints, count: int, random: np.random.Generator
) -> Floats:
    """The least AICc that the whole search finds for each of `count` responses with no driver.

    The predictors stay as they are, with all their correlations and autocorrelations.
    """
    responses = surrogate_responses(response, years, count, random)
    return np.concatenate([search.least_aicc(responses[block]) for block in _blocks(count)])


def chosen_model_null(
    family: Family, chosen: Candidate, response: Floats, count: int, random: np.random.Generator
) -> Floats:
    """The deviance that a model of the chosen form explains with independent normal predictors."""
    form = columns_of(tuple(Term(at, term.is_bent) for at, term in enumerate(chosen)))
    _, whole = family.solve(np.ones((1, 1, len(response))), response[None])
    losses = []
    for block in _blocks(count):
        # Columns are standardised, so the predictors' own means and variances would change nothing.
        noise = random.normal(size=(len(block), len(chosen), len(response)))
        designs = np.array([all_columns(each)[form] for each in noise])
        losses.append(family.solve(designs, np.tile(response, (len(block), 1)))[1])
    return 1 - np.concatenate(losses) / whole


def jackknife(family: Family, design: Floats, response: Floats) -> Floats:
    """Each year's prediction from a fit to all the others; NaN if it is beyond the link's range."""
    others = np.array([np.delete(np.arange(len(response)), at) for at in range(len(response))])
    coefficients, _ = family.solve(design[:, others].transpose(1, 0, 2), response[others])
    with np.errstate(over="ignore", divide="ignore"):
        predicted = family.link.undo((coefficients * design.T).sum(axis=1))
    return np.where((predicted > family.link.floor) & (predicted < LARGEST), predicted, np.nan)


def autocorrelation(
    residuals: Floats, years: Ints, count: int, random: np.random.Generator
) -> tuple[dict[int, float], float]:
    """The autocorrelation by lag in years, and the p value of the largest, by shuffling."""
    centred = residuals - residuals.mean()
    rows = np.vstack([centred, random.permuted(np.tile(centred, (count, 1)), axis=1)])
    by_lag = {}
    for lag in range(1, LONGEST_LAG + 1):
        later, earlier = np.nonzero(np.subtract.outer(years, years) == lag)
        if len(later):
            by_lag[lag] = (rows[:, later] * rows[:, earlier]).sum(axis=1) / (centred @ centred)
    if not by_lag:
        return {}, np.nan
    largest = np.abs(list(by_lag.values())).max(axis=0)
    observed = {lag: float(values[0]) for lag, values in by_lag.items()}
    return observed, float(p_value(largest[0], largest[1:]))


def _blocks(count: int) -> list[Ints]:
    return np.split(np.arange(count), range(REPLICATES_AT_ONCE, count, REPLICATES_AT_ONCE))
