"""Ageing error: a source's matrix on a model's ages, and the keys that turn it on."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Mask
from assess.inputs import Release
from assess.models.fit_warnings import log
from assess.models.parts.grid import Grid
from assess.models.parts.settings import SettingError, updated
from warehouse.errors import listed, spans
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.settings.toml_files import Section

CatchT = TypeVar("CatchT", bound=Section)
SurveyT = TypeVar("SurveyT", bound=Section)

KEY = "ageing_error"
# Of the fish in the plus group, from one age to the next.
USUAL_SURVIVAL, SURVIVAL_LIMITS = 0.65, (0.1, 0.9)


def _keys(survey: str | None) -> tuple[str, ...]:
    return ("catch", KEY) if survey is None else ("surveys", survey, KEY)


def _cells(release: Release, component: str, survey: str | None) -> pd.DataFrame | None:
    """A source's matrix: its own before any source's, and its component's before the stock's."""
    if (table := release.records.get(KEY)) is None:
        return None
    for is_source in (table.survey.isin([survey or "catch"]), table.survey.isna()):
        for owner in (component, WHOLE_STOCK):
            if len(cells := table[is_source & (table.component == owner)]):
                return cells
    return None


def with_ageing_error(
    of_model: bool | None,
    catch: CatchT,
    surveys: dict[str, SurveyT],
    owners: Mapping[str | None, Sequence[str]],
    release: Release,
) -> tuple[CatchT, dict[str, SurveyT]]:
    """The catch's and the surveys' settings, with `ageing_error` true where a matrix is used.

    `of_model` is the model's own key. `owners` has the components of each survey, and of the catch
    (None), whose ages are fitted.
    """
    keys = {name: getattr(each, KEY) for name, each in surveys.items() if getattr(each, "use", 1)}
    of_sources = dict[str | None, bool | None]([(None, getattr(catch, KEY)), *keys.items()])
    chosen = _blurred_sources(of_model, of_sources, owners, release)
    blurred = {name: updated(surveys[name], ageing_error=True) for name in chosen if name}
    return updated(catch, ageing_error=True) if None in chosen else catch, surveys | blurred


def _blurred_sources(
    of_model: bool | None,
    of_sources: Mapping[str | None, bool | None],
    owners: Mapping[str | None, Sequence[str]],
    release: Release,
) -> set[str | None]:
    chosen, unused, lacking = set[str | None](), list[str](), list[str]()
    for survey, given in of_sources.items():
        if given and survey not in owners:
            raise SettingError(_keys(survey), "suits only a source whose ages are fitted.")
        if survey not in owners or (is_on := of_model if given is None else given) is False:
            continue
        name = survey or "the catch"
        without = [each for each in owners[survey] if _cells(release, each, survey) is None]
        has_any = len(without) < len(owners[survey])
        if given and not has_any:
            raise SettingError(_keys(survey), _no_matrix(release, "it"))
        if is_on:
            chosen |= {survey} if has_any else set()
            lacking += [f"{name} of '{each}'" for each in without] if has_any else [name]
        elif has_any:
            unused.append(name)
    if of_model and lacking and not chosen:
        raise SettingError(KEY, _no_matrix(release, listed(lacking)))
    if lacking:
        log.warning(
            "There is no ageing error for %s, whose ages are taken as true.", listed(lacking)
        )
    if unused:
        log.warning(
            "The release's ageing error is not used for %s. Set ageing_error = true to use it; "
            "false ends this warning.",
            listed(unused),
        )
    return chosen


def _no_matrix(release: Release, whom: str) -> str:
    return (
        f"is true, but {release} has no matrix of ageing error for {whom}. Load one as "
        "ageing-error, or repeated readings as age-readings."
    )


def take_ages_as_true(
    given: bool | None, release: Release, component: str, surveys: Sequence[str | None], model: str
) -> None:
    """For a model that cannot use ageing error: refuse the key, or warn of an unused matrix."""
    if given:
        reason = f'does not suit {model}. The models "state-space" and "sca" can use it.'
        raise SettingError(KEY, reason)
    if given is None and any(_cells(release, component, name) is not None for name in surveys):
        log.warning(
            "The release has ageing error, which %s cannot use, so its year classes are more "
            "alike than the true ones. ageing_error = false ends this warning.",
            model,
        )


def reading_matrix(grid: Grid, survey: str | None, is_read: Mask) -> Floats:
    """The chance of each reading, as the model's true ages by the same ages as read.

    The first age and the plus group take the readings beyond them. `is_read` marks the ages at
    which the source has fish, which the matrix must be able to give.
    """
    ages, cells = grid.ages, _cells(grid.release, grid.component, survey)
    if cells is None:
        return np.eye(len(ages))
    true, read = (cells[name].to_numpy(dtype=int) for name in ("true_age", "read_age"))
    every_age = np.arange(ages[0], max(true.max(), ages[-1]) + 1)
    chances = cells.probability.to_numpy(dtype=float)[:, None]
    rows = (every_age[:, None] == true) @ (chances * (read.clip(*ages[[0, -1]])[:, None] == ages))
    # An age with no row is read without error.
    rows += (rows.sum(axis=1, keepdims=True) == 0) * (every_age.clip(max=ages[-1])[:, None] == ages)
    rows /= rows.sum(axis=1, keepdims=True)
    older = rows[len(ages) - 1 :]
    reaching = _plus_group_survival(grid) ** np.arange(len(older))
    # The last row stands for all older fish too.
    matrix: Floats = np.vstack([rows[: len(ages) - 1], -np.diff(reaching, append=0) @ older])
    if (is_impossible := is_read & (matrix.sum(axis=0) == 0)).any():
        never = spans(ages[is_impossible].tolist())
        raise SettingError(
            _keys(survey),
            f"cannot be used: by the matrix no fish is read as {never}, and this source has such "
            "fish. Correct the matrix, or narrow the source's ages.",
        )
    return matrix


def _plus_group_survival(grid: Grid) -> float:
    """In a steady stock, that is the plus group's share of itself and the age before."""
    for quantity in ("catch", "catch_proportion"):
        last_two = grid.matrix(quantity)[:, -2:]
        if len(last_two := last_two[(last_two > 0).all(axis=1)]):
            share = np.mean(last_two[:, 1] / last_two.sum(axis=1))
            # Coarsely, so that the matrix is a constant when one year's catch changes.
            return float(np.clip(np.round(share * 20) / 20, *SURVIVAL_LIMITS))
    return USUAL_SURVIVAL


def catch_reading(grid: Grid, is_fished: Mask) -> Floats:
    """The catch's matrix where only some ages are fished. Those beyond the ends give no fish, and
    the ends take their readings."""
    fished = grid.ages[is_fished]
    folding = grid.ages.clip(fished[0], fished[-1])[:, None] == grid.ages
    matrix: Floats = is_fished[:, None] * reading_matrix(grid, None, is_fished) @ folding
    return matrix
