"""Each observation's own sampling error, and the ways in which a model can use it."""

from typing import Literal

import numpy as np

from assess.inference.arrays import Floats, Mask
from assess.inputs import Release
from assess.models.fit_warnings import log
from assess.models.parts.grid import Grid
from assess.models.parts.settings import SettingError

# Not used; times an estimated factor; as they are; plus an estimated variance.
ErrorUse = Literal["estimated", "relative", "fixed", "added"]

CORRELATIONS = "error_correlations"  # the name of their table among a release's records
# Correlations from few samples can make some combination of ages look exact, and a likelihood would
# rest on it. So this share of each sampling variance is fitted as independent.
INDEPENDENT_SHARE = 0.05


def uses_errors(use: ErrorUse | None) -> bool:
    """Whether a source's `errors` key brings in its sampling errors."""
    return use not in (None, "estimated")


def _quantity(survey: str | None) -> str:
    return "catch_log_sd" if survey is None else "index_log_sd"


def check_errors(
    given: ErrorUse | None, release: Release, component: str, survey: str | None, *, at_age: bool
) -> None:
    """Check the `errors` of a survey, or of the catch (None), against what the release holds."""
    quantity = _quantity(survey)
    rows = (release.cells if at_age else release.series_rows)(component, quantity, survey)
    if given in (None, "estimated"):
        if given is None and len(rows) and (rows.origin != "derived").any():
            log.warning(
                'The %s of %s is not used. Its `errors` can be "relative", "fixed" or "added"; '
                '"estimated" ends this warning.',
                quantity,
                survey or "the catch",
            )
    elif rows.empty:
        keys = ("catch",) if survey is None else ("surveys", survey)
        form = "at age" if at_age else "as a series"
        reason = f'is "{given}", but {release} has no {quantity} {form} for it. Load that.'
        raise SettingError((*keys, "errors"), reason)


def sampling_sds(grid: Grid, survey: str | None, is_fitted: Mask) -> Floats:
    """The sampling sd of each fitted log observation, by year or by year and age, else NaN.

    An observation that has none, or one of zero, is warned of. It keeps an estimated sd.
    """
    quantity = _quantity(survey)
    sds = (grid.series if is_fitted.ndim == 1 else grid.matrix)(quantity, survey)
    if (is_lacking := is_fitted & ~(sds > 0)).any():
        grid.warn(
            f"There is no {quantity} above zero for {survey or 'the catch'} in "
            f"{grid.where(is_lacking)}, so the estimated sd alone is used there."
        )
    return np.where(is_fitted & (sds > 0), sds, np.nan)


def error_correlations(grid: Grid, quantity: str, survey: str | None = None) -> Floats:
    """The correlations of a matrix's sampling errors within each year, as years by ages by ages."""
    found = np.tile(np.eye(len(grid.ages)), (len(grid.years), 1, 1))
    if (rows := grid.release.records.get(CORRELATIONS)) is None:
        return found
    is_source = rows.survey.isna() if survey is None else rows.survey.isin([survey])
    rows = rows[(rows.component == grid.component) & (rows.quantity == quantity) & is_source]
    year, age, other = (rows[name].to_numpy(dtype=int) for name in ("year", "age", "other_age"))
    is_own = np.isin(year, grid.years) & np.isin(age, grid.ages) & np.isin(other, grid.ages)
    year = np.searchsorted(grid.years, year[is_own])
    age, other = (each[is_own] - grid.ages[0] for each in (age, other))
    found[year, age, other] = found[year, other, age] = rows.correlation.to_numpy(float)[is_own]
    return found


def fitted_covariances(sds: Floats, correlations: Floats) -> Floats | None:
    """The covariances that a likelihood uses, from sds (NaN for none) along the last axis and their
    correlations. None if no two errors are correlated."""
    sds, identity = np.nan_to_num(sds), np.eye(sds.shape[-1])
    softened = (1 - INDEPENDENT_SHARE) * correlations + INDEPENDENT_SHARE * identity
    covariances: Floats = softened * sds[..., None] * sds[..., None, :]
    return covariances if (covariances * (1 - identity)).any() else None
