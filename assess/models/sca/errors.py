"""The sampling errors of a catch-at-age model's total indices and landings."""

import numpy as np

from assess.inference.arrays import Floats, Mask
from assess.inputs import Release, every
from assess.models.parts.grid import Grid
from assess.models.parts.sampling_errors import (
    ErrorUse,
    check_errors,
    error_correlations,
    sampling_sds,
)
from assess.models.parts.settings import SettingError


def has_errors_at_age(release: Release, component: str, survey: str) -> bool:
    """Whether the error of a survey's total comes from those of its ages.

    A series is better, as it allows for correlation between ages, unless it was derived for other
    numbers than the ones that are summed.
    """
    cells = release.cells(component, "index", survey)
    sds = release.series_rows(component, "index_log_sd", survey)
    if cells.empty or sds.empty:
        return not cells.empty
    derived_years = sds.year[sds.origin == "derived"]
    return bool((cells.year.isin(derived_years) & (cells.origin != "derived")).any())


def index_sds(grid: Grid, survey: str, is_surveyed: Mask, terms: Floats | None) -> Floats:
    """The sampling sd of each log index, which is the sum of `terms` by age if there are any."""
    if terms is None or not has_errors_at_age(grid.release, grid.component, survey):
        return sampling_sds(grid, survey, is_surveyed)
    is_term = (terms > 0) & is_surveyed[:, None]
    own, terms = (
        np.where(is_term, sampling_sds(grid, survey, is_term), 0),
        np.where(is_term, terms, 0),
    )
    covariances = error_correlations(grid, "index", survey) * own[:, :, None] * own[:, None, :]
    variances = np.einsum("ya,yab,yb->y", terms, np.expm1(covariances), terms)
    sds: Floats = np.sqrt(
        np.log1p(variances / np.where(is_surveyed, terms.sum(axis=1), np.nan) ** 2)
    )
    return sds


def resolve_landings_sd(
    use: ErrorUse | None, given: float | None, grids: list[Grid], years: tuple[int, int]
) -> float | None:
    """Check the catch's `errors`, and give the `landings_sd` of years that have no error."""
    keys, release = ("catch", "errors"), grids[0].release
    if use in ("relative", "added"):
        reason = 'can be only "fixed" here: each F can fit its landings, so no sd can be estimated.'
        raise SettingError(keys, reason)
    for grid in grids:
        if use == "fixed" and release.series_rows(grid.component, "catch_log_sd").empty:
            raise SettingError(
                keys,
                f"needs catch_log_sd as a series, the error of the landings, which {release} "
                "lacks. Errors at age do not suit this model, which fits the ages as proportions.",
            )
        check_errors(use, release, grid.component, None, at_age=False)
    if use != "fixed" or given:
        return given
    sds = np.array([release.yearly(grid.component, "catch_log_sd", every(years)) for grid in grids])
    if not (sds > 0).any():
        raise SettingError(keys, "finds no catch_log_sd above zero in the model's years.")
    return float(np.median(sds[sds > 0]))


def landings_sds(grid: Grid, landings: Floats, otherwise: float) -> Floats:
    """The sd of each year's log landings: its `catch_log_sd`, or else the model's `landings_sd`."""
    sds = grid.series("catch_log_sd")
    if (is_lacking := (landings > 0) & ~(sds > 0)).any():
        grid.warn(
            f"There is no catch_log_sd above zero for {grid.where(is_lacking)}, so landings_sd = "
            f"{otherwise:.3g} is used there."
        )
    return np.where(sds > 0, sds, otherwise)
