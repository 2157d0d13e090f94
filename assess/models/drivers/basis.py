"""A predictor's spline basis: a line, and the bend of a natural cubic spline of three knots."""

import numpy as np

from warehouse.array_types import Floats

FEWEST_VALUES_TO_BEND = 5


def can_bend(values: Floats) -> bool:
    """Whether a predictor has enough different values to show a curve."""
    return len(np.unique(values)) >= FEWEST_VALUES_TO_BEND


def term_columns(values: Floats, at: Floats | None = None) -> Floats:
    """The line and the bend of a predictor, as two rows, at its own values or at others.

    Over its own values, each has a mean of 0 and an sd of 1, and the two are uncorrelated.
    """
    line = (np.append(values, values if at is None else at) - values.mean()) / values.std()
    own = slice(len(values))
    bend = np.zeros(len(line))
    if can_bend(values):
        distinct = np.unique(line[own])
        knots = np.array([distinct[0], np.median(distinct), distinct[-1]])
        first, middle, last = np.maximum(line - knots[:, None], 0) ** 3
        bend = (first - last) / (knots[2] - knots[0]) - (middle - last) / (knots[2] - knots[1])
        bend -= bend[own].mean() + np.mean(bend[own] * line[own]) * line
        bend /= bend[own].std()
    return np.array([line, bend])[:, len(values) :]


def all_columns(predictors: Floats) -> Floats:
    """The design matrix of all predictors, as rows: the intercept, then each line and bend."""
    return np.vstack([np.ones(predictors.shape[1]), *map(term_columns, predictors)])
