"""Intervals from the model of all the predictors at once, which no search has chosen."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from assess.models.drivers.family import Family, NoOptimumError
from assess.models.drivers.observations import Observations
from assess.models.drivers.search import DEGENERATE, Search, columns_of
from warehouse.array_types import Floats, Ints

FEWEST_SPARE_YEARS = 8  # beyond the coefficients, to show the errors' size and autocorrelation
TAIL = 0.025
# A term is chosen if it lowers AICc by 2, which takes about this many standard errors.
SELECTED_BEYOND = 2.0
BISECTIONS = 40


class NoIntervalsError(Exception):
    """The data cannot give intervals that cover. The message says why."""


@dataclass(frozen=True)
class FullModel:
    """The model with every column that any candidate has, and autocorrelated errors."""

    used: Ints  # its rows of the design matrix of `all_columns`
    independent: Ints  # those of them that are no combination of earlier ones
    combinations: Floats  # `used` by `independent`: what each is of these
    draws: Floats  # of the independent columns' coefficients, as rows
    spare_years: int

    @classmethod
    def of(
        cls, search: Search, data: Observations, fitted: Floats, random: np.random.Generator
    ) -> Self:
        """Fit it, and draw its coefficients. `fitted` are the chosen model's values."""
        used = np.array(sorted({at for each in search.candidates for at in columns_of(each)}))
        independent = _independent(search.columns, used)
        design, years = search.columns[independent], len(data.years)
        if (spare := years - len(design)) < FEWEST_SPARE_YEARS:
            raise NoIntervalsError(
                f"They must allow for every predictor that was tried, which takes {len(used)} "
                f"coefficients and {len(used) + FEWEST_SPARE_YEARS} years, and there are {years}. "
                "Name fewer predictors, or give some `bend = false`, on grounds other than this "
                "search"
            )
        draws = _draws(search.family, design, data, fitted, random)
        combinations = np.linalg.lstsq(design.T, search.columns[used].T)[0].T
        return cls(used, independent, combinations, draws, spare)

    def interval(self, contrasts: Floats, *, is_selected: bool) -> Floats:
        """The lower and upper 95% limits of linear combinations of the coefficients.

        `contrasts` has a row for each of `all_columns`. A combination `is_selected` if it is shown
        only because its term was chosen. One that collinear predictors hide has infinite limits.
        """
        own = contrasts[self.independent]
        lower, median, upper = np.quantile(self.draws @ own, [TAIL, 0.5, 1 - TAIL], axis=0)
        if is_selected:
            lower = _selective_lower(median, median - lower, self.spare_years)
            upper = -_selective_lower(-median, upper - median, self.spare_years)
        hidden = np.abs(self.combinations @ own - contrasts[self.used]).max(axis=0)
        return np.where(hidden > np.sqrt(DEGENERATE), [[-np.inf], [np.inf]], [lower, upper])


def _independent(columns: Floats, used: Ints) -> Ints:
    kept: list[int] = []
    for at in used.tolist():
        if np.linalg.matrix_rank(columns[[*kept, at]], rtol=DEGENERATE) > len(kept):
            kept.append(at)
    return np.array(kept)


def _draws(
    family: Family, design: Floats, data: Observations, fitted: Floats, random: np.random.Generator
) -> Floats:
    try:
        return family.coefficient_draws(design, data.response, data.years, fitted, random)
    except (NoOptimumError, np.linalg.LinAlgError) as error:
        reason = f"They need the model of all the predictors, which could not be fitted: {error}"
        raise NoIntervalsError(reason) from None


def _selective_lower(centre: Floats, reach: Floats, spare_years: int) -> Floats:
    """The lower limit, given that the estimate was far enough from zero to be chosen.

    It is the true value under which 2.5% of the chosen estimates are as high as this one. Far from
    zero all are chosen, and it is the usual limit, `reach` below the centre.
    """
    usual = special.stdtrit(spare_years, 1 - TAIL)
    se = np.maximum(reach / usual, np.finfo(float).tiny)
    z = centre / se
    least_chosen = 2 * special.stdtr(spare_years, -SELECTED_BEYOND)
    near = np.full(len(z), usual)
    far = np.full(len(z), -special.stdtrit(spare_years, TAIL * least_chosen))
    for _ in range(BISECTIONS):
        middle = (near + far) / 2
        chosen = sum(
            special.stdtr(spare_years, side * (z - middle) - SELECTED_BEYOND) for side in (1, -1)
        )
        is_plausible = special.stdtr(spare_years, -middle) > TAIL * chosen
        near, far = np.where(is_plausible, middle, near), np.where(is_plausible, far, middle)
    return np.asarray(centre - far * se)
