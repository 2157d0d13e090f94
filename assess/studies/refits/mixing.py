"""The data of a bridging step: an old release, with some of a newer one's changes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inference.arrays import Mask
from assess.inputs import Release
from assess.models.parts import ageing_error
from assess.models.parts.sampling_errors import CORRELATIONS
from warehouse.sampling_errors import measured_by
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.settings.toml_files import Section

AGEING_ERROR = "the ageing error"
# What is derived from another quantity changes with it.
_PART_OF = {"rivard_weight": "stock_weight", "cohort_strength": "catch"}


class Mixture(Section):
    """Which of the newer release's changes a bridging step takes."""

    old_run_id: int
    old_last_year: int
    stock_file: bool = False
    sources: tuple[str, ...] = ()  # their values in the years that the old release has
    added_years: bool = False


def source_names(rows: pd.DataFrame) -> "pd.Series[str]":
    """The source of each released value, in words: a survey, or else a quantity."""
    survey = "the survey " + rows.survey.astype("string")
    names = survey.fillna(rows.quantity.map(measured_by).replace(_PART_OF).astype("string"))
    owner = " of " + rows.component.astype("string")
    return names + owner.where(rows.component != WHOLE_STOCK, "")


def in_added_years(rows: pd.DataFrame, old: Release, old_last_year: int) -> Mask:
    """Which rows come after their source's last year in the old release, or after the old run's
    last year for a source that the old release lacks."""
    known = pd.concat([old.at_age, old.series], ignore_index=True).dropna(subset="value")
    ends = known.year.groupby([source_names(known), known.quantity]).max()
    keys = pd.MultiIndex.from_arrays([source_names(rows), rows.quantity])
    return np.asarray(rows.year.to_numpy() > ends.reindex(keys).fillna(old_last_year).to_numpy())


def mixed_release(old: Release, new: Release, mixture: Mixture) -> Release:
    """The old release, with what the mixture takes from the new one."""

    def is_taken(rows: pd.DataFrame) -> Mask:
        is_revised = source_names(rows).isin(mixture.sources).to_numpy()
        is_added = in_added_years(rows, old, mixture.old_last_year)
        return np.where(is_added, mixture.added_years, is_revised)

    def mixed(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([before[~is_taken(before)], after[is_taken(after)]], ignore_index=True)

    at_age, series = mixed(old.at_age, new.at_age), mixed(old.series, new.series)
    records, sides = dict(old.records), [each.records.get(CORRELATIONS) for each in (old, new)]
    if known := [rows for rows in sides if rows is not None]:
        records[CORRELATIONS] = mixed(*(known[0][:0] if rows is None else rows for rows in sides))
    # A matrix that was retracted stays, for the steps before a setting turns it off.
    if AGEING_ERROR in mixture.sources and ageing_error.KEY in new.records:
        records[ageing_error.KEY] = new.records[ageing_error.KEY]
    stock = new.stock if mixture.stock_file else old.stock
    return replace(old, stock=stock, at_age=at_age, series=series, records=records)


def revises_ageing_error(old: Release, new: Release) -> bool:
    """Whether both releases have matrices of ageing error, and those differ."""
    content = ["component", "survey", "true_age", "read_age", "probability"]
    cells = [
        set(each.records[ageing_error.KEY][content].astype("string").fillna("").itertuples(False))
        for each in (old, new)
        if ageing_error.KEY in each.records
    ]
    return len(cells) == 2 and cells[0] != cells[1]
