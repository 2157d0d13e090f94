"""The candidate models, their ranking by AICc, and the choice among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, product
from typing import NamedTuple

import numpy as np

from assess.models.drivers.basis import all_columns, can_bend
from assess.models.drivers.family import Family, linear_predictor
from warehouse.array_types import Floats, Ints

SIMILAR_AICC = 2.0
DEGENERATE = 1e-6
FITS_AT_ONCE = 1000  # few enough for their designs to stay in the processor's cache


class Term(NamedTuple):
    """A predictor's index, and whether it enters as a spline (bent) or as a line."""

    predictor: int
    is_bent: bool

    @property
    def columns(self) -> list[int]:
        """The term's rows in the design matrix of `all_columns`."""
        return [1 + 2 * self.predictor + offset for offset in range(1 + self.is_bent)]


Candidate = tuple[Term, ...]


def columns_of(candidate: Candidate) -> list[int]:
    """A candidate model's rows in the design matrix of `all_columns`."""
    return [0, *(column for term in candidate for column in term.columns)]


def candidates_among(
    predictors: Floats, may_bend: Sequence[bool], max_predictors: int, max_correlation: float
) -> list[Candidate]:
    """Every set of uncorrelated predictors, with each straight or bent. The empty set is first.

    They come in order of size, and within a size the most bent come first.
    """
    is_apart = np.abs(np.atleast_2d(np.corrcoef(predictors))) <= max_correlation
    forms = [
        [Term(at, False), Term(at, True)] if bends and can_bend(values) else [Term(at, False)]
        for at, (values, bends) in enumerate(zip(predictors, may_bend, strict=True))
    ]
    candidates = [
        candidate
        for size in range(max_predictors + 1)
        for chosen in combinations(range(len(predictors)), size)
        if all(is_apart[pair] for pair in combinations(chosen, 2))
        for candidate in product(*(forms[at] for at in chosen))
    ]
    columns = all_columns(predictors)
    return sorted((c for c in candidates if _is_estimable(columns[columns_of(c)])), key=_stage)


def _stage(candidate: Candidate) -> tuple[int, int]:
    return len(candidate), -len(columns_of(candidate))


def _is_estimable(design: Floats) -> bool:
    """Whether a design has full rank, even with any one year left out."""
    # Three shares of a whole pass the test of pairwise correlations, and fail this one.
    _, sizes, directions = np.linalg.svd(design, full_matrices=False)
    leverages = (directions**2).sum(axis=0)
    return bool(sizes[-1] > DEGENERATE * sizes[0] and leverages.max() < 1 - DEGENERATE)


def aicc_penalty(coefficients: int, years: int) -> float:
    """The AICc penalty, in which the family's scale counts as a parameter too."""
    parameters = coefficients + 1
    return 2 * parameters * years / (years - parameters - 1)


def squared_correlation(observed: Floats, predicted: Floats) -> Floats:
    """R squared along the last axis; 0 if the predictions are constant or run the wrong way."""
    one, other = (each - each.mean(axis=-1, keepdims=True) for each in (observed, predicted))
    spreads = one.std(axis=-1) * other.std(axis=-1)
    varies = other.std(axis=-1) > DEGENERATE * one.std(axis=-1)
    shared = np.maximum((one * other).mean(axis=-1), 0)
    return np.where(varies, shared / np.where(varies, spreads, 1), 0) ** 2


@dataclass(frozen=True)
class Ranking:
    """The AICc and fit of each candidate, in the search's order, and the chosen one's index."""

    aicc: Floats
    deviance_explained: Floats
    r2: Floats
    chosen: int


@dataclass(frozen=True)
class Search:
    """A search among candidate models, ordered as by `candidates_among`, with their columns."""

    family: Family
    columns: Floats
    candidates: list[Candidate]

    def rank(self, response: Floats) -> Ranking:
        """Fit every candidate, and choose the simplest of those near the best."""
        aicc, loss, r2 = np.empty((3, len(self.candidates)))
        for places, designs, penalty in self._stages():
            coefficients, loss[places] = self.family.solve(
                designs, np.tile(response, (len(places), 1))
            )
            aicc[places] = self.family.cost(loss[places], response) + penalty
            fitted = self.family.link.undo(linear_predictor(coefficients, designs))
            r2[places] = squared_correlation(response, fitted)
        near_best = np.flatnonzero(aicc < aicc.min() + SIMILAR_AICC).tolist()
        sizes = [(len(each), len(columns_of(each))) for each in self.candidates]
        chosen = min(near_best, key=lambda at: (sizes[at], round(float(aicc[at]), 6)))
        return Ranking(aicc, np.maximum(1 - loss / loss[0], 0), r2, chosen)

    def gains_by_term(self, ranking: Ranking) -> Floats:
        """How far the chosen model's AICc rises without each of its terms."""
        terms = self.candidates[ranking.chosen]
        rests = [self.candidates.index(tuple(t for t in terms if t != term)) for term in terms]
        return ranking.aicc[rests] - float(ranking.aicc[ranking.chosen])

    def least_aicc(self, responses: Floats) -> Floats:
        """The AICc of the best candidate for each of several orderings of one response.

        Straightening a term cannot lower the cost. So a candidate is fitted only where the cost
        of its more bent forms leaves it a chance, which spares most fits and changes no answer.
        """
        place_of = {candidate: at for at, candidate in enumerate(self.candidates)}
        least = np.full(len(responses), np.inf)
        costs = np.full((len(self.candidates), len(responses)), -np.inf)  # or their lower bounds
        for places, designs, penalty in self._stages():
            for place in places:
                for form in _more_bent(self.candidates[place]):
                    if form in place_of:
                        costs[place] = np.maximum(costs[place], costs[place_of[form]])
            hopeful = np.argwhere(costs[places] + penalty < least)
            for start in range(0, len(hopeful), FITS_AT_ONCE):
                which, ordering = hopeful[start : start + FITS_AT_ONCE].T
                _, loss = self.family.solve(designs[which], responses[ordering])
                costs[places[which], ordering] = cost = self.family.cost(loss, responses[0])
                np.minimum.at(least, ordering, cost + penalty)
        return least

    def _stages(self) -> Iterator[tuple[Ints, Floats, float]]:
        """The indices, design matrices and AICc penalty of each run of candidates of one size."""
        for _, run in groupby(enumerate(self.candidates), key=lambda pair: _stage(pair[1])):
            places, candidates = zip(*run, strict=True)
            designs = self.columns[np.array([columns_of(each) for each in candidates])]
            yield np.array(places), designs, aicc_penalty(*designs.shape[1:])


def _more_bent(candidate: Candidate) -> Iterator[Candidate]:
    for at, term in enumerate(candidate):
        if not term.is_bent:
            yield (*candidate[:at], Term(term.predictor, True), *candidate[at + 1 :])
