"""A survey's values and timing on a model's grid, and the offset between two linked surveys."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.inference.arrays import Floats, Ints, Mask
from assess.inputs import Release, every, inside
from assess.models.parts.grid import Grid
from assess.models.parts.sampling_errors import error_correlations, sampling_sds, uses_errors
from assess.models.parts.settings import SettingError
from assess.models.parts.surveys.settings import (
    AnyMeasure,
    CatchabilityLink,
    Surveys,
    SurveySettings,
)
from warehouse.errors import OtolithError, counted, spans

FISH_PER_THOUSAND = 1000


def surveyed_years(release: Release, component: str, surveys: Surveys) -> Ints:
    """The years in which some resolved survey in use has a fitted value above zero."""
    found = [np.zeros(0, dtype=np.int64)]
    for name, survey in surveys.items():
        if survey.use:
            grid = Grid(release, component, every(survey.years), release.ages)
            values = index_values(grid, name, survey).reshape(len(grid.years), -1)
            found.append(grid.years[(values > 0).any(axis=1)])
    return np.concatenate(found)


def index_values(grid: Grid, name: str, survey: SurveySettings) -> Floats:
    """A survey's fitted indices, by year and age or by year. Zeros are NaN unless censored."""
    if survey.measures == "numbers":
        values = fitted_at_age(grid, name, survey)
    else:
        values = np.where(survey.in_years(grid.years), grid.series("index", name), np.nan)
    is_left_out = values < 0 if survey.zeros == "censored" else values <= 0
    if is_left_out.any():
        grid.warn(f"Left out {counted(int(is_left_out.sum()), 'zero')} of the {name} index.")
    values[is_left_out] = np.nan
    if not (values > 0).any():
        reason = "has no index above zero in the model's years. Widen them, or set use = false."
        raise SettingError(("surveys", name), reason)
    return values


def fitted_at_age(grid: Grid, name: str, survey: SurveySettings) -> Floats:
    """The chosen part of `indices_at_age`. A plus group is excluded with any one of its ages."""
    values = survey.chosen(indices_at_age(grid, name, survey), grid)
    is_summed = _plus_ages(grid, name, survey)
    for cells in survey.exclude:
        if inside(grid.ages[is_summed], cells.ages).any():
            values[np.outer(inside(grid.years, cells.years), is_summed)] = np.nan
    return values


def indices_at_age(grid: Grid, name: str, survey: SurveySettings) -> Floats:
    """A survey's indices, with any older ages added into its own plus group."""
    values, is_summed = grid.matrix("index", name), _plus_ages(grid, name, survey)
    if is_summed.sum() > 1:
        is_known = ~np.isnan(values[:, is_summed])
        is_partial = is_known.any(axis=1) & ~is_known.all(axis=1) & survey.in_years(grid.years)
        if is_partial.any():
            grid.warn(
                f"Left out the plus group of the {name} index in {grid.where(is_partial)}, since "
                "some of its ages are missing. Load a zero where none was caught."
            )
        values[:, grid.ages == survey.plus_age] = values[:, is_summed].sum(axis=1, keepdims=True)
    return values


def _plus_ages(grid: Grid, name: str, survey: SurveySettings) -> Mask:
    """The ages that a survey's own plus group adds up: its first, and older ones with a value."""
    if survey.plus_age is None:
        return np.full(len(grid.ages), False)
    has_values = ~np.isnan(grid.matrix("index", name)).all(axis=0)
    is_summed: Mask = (grid.ages == survey.plus_age) | (grid.ages > survey.plus_age) & has_values
    return is_summed


def index_sds(grid: Grid, name: str, survey: SurveySettings, is_fitted: Mask) -> Floats:
    """The sampling sd of each fitted log index, if the survey's `errors` use it; else NaN."""
    if not uses_errors(survey.errors):
        return np.full(is_fitted.shape, np.nan)
    if (is_summed := _plus_ages(grid, name, survey)).sum() > 1:
        sds, first = grid.matrix("index_log_sd", name), is_summed.argmax()
        lacks_one = ((grid.matrix("index", name) > 0) & np.isnan(sds))[:, is_summed].any(axis=1)
        variances = _covariances(grid, name, is_summed)[:, first, first]
        sds[:, first] = np.where(lacks_one, np.nan, np.sqrt(variances))
        grid = replace(grid, replaced={"index_log_sd": sds})
    return sampling_sds(grid, name, is_fitted)


def index_correlations(grid: Grid, name: str, survey: SurveySettings) -> Floats:
    """The correlations of the sampling errors of `indices_at_age`, as years by ages by ages."""
    if (is_summed := _plus_ages(grid, name, survey)).sum() <= 1:
        return error_correlations(grid, "index", name)
    covariances = _covariances(grid, name, is_summed)
    variances = np.diagonal(covariances, axis1=1, axis2=2)
    scale = np.where(variances > 0, variances, np.inf) ** -0.5
    correlations = covariances * scale[:, :, None] * scale[:, None, :]
    return np.where(np.eye(len(grid.ages)), 1.0, correlations)


def _covariances(grid: Grid, name: str, is_summed: Mask) -> Floats:
    """The covariances of the log indices, with the sum of some ages in place of their first."""
    values, sds = (np.nan_to_num(grid.matrix(each, name)) for each in ("index", "index_log_sd"))
    correlations, identity = error_correlations(grid, "index", name), np.eye(len(grid.ages))
    # The summed ages come from the same sets, so where no correlation is known their errors add.
    is_unknown = (correlations == identity).all(axis=(1, 2), keepdims=True)
    correlations = np.where(is_unknown & np.outer(is_summed, is_summed), 1.0, correlations)
    parts, weights = np.maximum(values, 0) * is_summed, np.tile(identity, (len(values), 1, 1))
    total = parts.sum(axis=1, keepdims=True)
    weights[:, is_summed.argmax()] = parts / np.where(total > 0, total, np.inf)
    weights *= sds[:, None, :]
    covariances: Floats = weights @ correlations @ weights.mT
    return covariances


def index_timing(grid: Grid, name: str, is_surveyed: Mask) -> Floats:
    """The fraction of each year that has passed at the survey; zero in years with no survey."""
    timing = grid.release.survey_timing(grid.component, name, grid.years)
    if (lacking := np.isnan(timing) & is_surveyed).any():
        raise OtolithError(
            f"In {grid.release}, the survey '{name}' has no timing for {grid.where(lacking)}. "
            "Give `timing` in the stock file, or load a survey_timing series."
        )
    return np.nan_to_num(timing)


def log_q_offsets(
    grid: Grid, name: str, link: CatchabilityLink, surveys: Surveys | None = None
) -> Floats:
    """By age, the log of a survey's q over the linked one's; NaN at the ages that are not linked.

    It comes from every year of the model that has both indices, whether or not they are fitted.
    The settings of the `surveys` say which ages add up to a plus group.
    """
    own, other = (
        indices_at_age(grid, each, surveys[each]) if surveys else grid.matrix("index", each)
        for each in (name, link.survey)
    )
    is_hidden = grid.is_hidden(name, link.survey).any(axis=1)
    # A peel knows nothing of its later years. A survey that is left out whole still has a q.
    if ((own > 0) & (other > 0))[~is_hidden].any():
        own[is_hidden] = np.nan
    offsets = np.where(inside(grid.ages, link.ages), 0.0, np.nan)
    if link.offset == "none":
        return offsets
    for place in np.flatnonzero(inside(grid.ages, link.ages)):
        pairs = np.stack([own[:, place], other[:, place]])
        pairs = pairs[:, (pairs > 0 if link.offset == "median" else pairs >= 0).all(axis=0)]
        if not (pairs.sum(axis=1) > 0).all():
            offsets[place] = np.inf
        elif link.offset == "median":
            offsets[place] = np.median(np.log(pairs[0] / pairs[1]))
        else:
            offsets[place] = np.log(pairs[0].sum() / pairs[1].sum())
    if np.isinf(offsets).any():
        unseen = spans(grid.ages[np.isinf(offsets)].tolist())
        raise SettingError(
            ("surveys", name, "link"),
            f"has no year in which both surveys found fish aged {unseen}. Narrow its ages, or set "
            'offset = "none".',
        )
    return offsets


class Weighting(NamedTuple):
    """How numbers at age make up an index, by year and age."""

    weight: Floats  # what a thousand fish add to the index
    f_share: Floats  # the share of the year's F that comes before the survey
    m_share: Floats


def index_weighting(
    grid: Grid,
    name: str,
    measures: AnyMeasure | None,
    ssb_weights: str,
    is_surveyed: Mask,
    is_counted: Mask,
) -> Weighting:
    """How numbers at the counted ages add up to an index of numbers, biomass, SSB or eggs."""
    what, weight = "its ages", np.ones(grid.shape)
    if measures == "ssb":
        what, weight = "weights and maturity", grid.weights(ssb_weights)[1]
        f_share, m_share = grid.rate("f_before_spawning"), grid.rate("m_before_spawning")
    else:
        f_share = m_share = index_timing(grid, name, is_surveyed)[:, None] + np.zeros(grid.shape)
    if measures == "eggs":
        what, maturity = "maturity and fecundity", grid.matrix("maturity")
        weight = np.where(maturity == 0, 0, FISH_PER_THOUSAND * maturity * grid.matrix("fecundity"))
    elif measures == "biomass":
        what, weight = "index_weight or stock_weight", grid.matrix("index_weight", name)
        weight = np.where(np.isnan(weight), grid.matrix("stock_weight"), weight)
    weight = _required(grid, name, np.where(is_counted, weight, 0), what, is_surveyed)
    return Weighting(weight, f_share, m_share)


def fishery_weighting(
    grid: Grid,
    name: str,
    measures: AnyMeasure | None,
    catch_weight: Floats,
    is_surveyed: Mask,
    is_counted: Mask,
) -> Weighting:
    """The same for an index of the catch, or of the exploitable biomass at mid-year."""
    weight = np.where(is_counted, catch_weight, 0)
    share = np.full(grid.shape, 0.0 if measures == "catch" else 0.5)
    return Weighting(_required(grid, name, weight, "catch weights", is_surveyed), share, share)


def _required(grid: Grid, name: str, weight: Floats, what: str, is_surveyed: Mask) -> Floats:
    weight = grid.require(weight, is_surveyed, what, f"The {name} index")
    if (is_empty := is_surveyed & ~(weight > 0).any(axis=1)).any():
        raise OtolithError(
            f"The {name} index cannot be above zero in {grid.where(is_empty)}: {what} give zero at "
            "each of its ages. Widen its ages, or correct those."
        )
    # A year with no index still needs a finite prediction.
    return np.where(is_surveyed[:, None], weight, 1)
