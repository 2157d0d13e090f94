"""The 4R paper's scan of a VPA's natural mortality, one block of years at a time."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.models import vpa
from assess.models.parts.mortality import MortalityBlock
from assess.models.parts.settings import within
from assess.runs.store.reading import read_run
from assess.runs.store.restoring import restore
from assess.runs.store.studies import store_study
from warehouse.errors import OtolithError
from warehouse.progress import progress_bar
from warehouse.store.connection import Db

log = logging.getLogger("otolith")

PAPER_VALUES = tuple(np.arange(1, 19) / 20)


def scan_m(
    run_id: int,
    *,
    ages: tuple[int, int] | None = None,
    block_years: int = 5,
    values: Sequence[float] = PAPER_VALUES,
    db: Db = None,
) -> pd.DataFrame:
    """Refit a VPA run for each value of M in each block of years, with all other M as it was.

    Returns a row for each refit, and stores them as a study if the warehouse can be written to.
    `is_best` marks a block's lowest converged objective, and `at_edge` one at an end of the
    values. Blocks start at multiples of `block_years`. By default the two youngest ages and the
    plus group keep their M.
    """
    run = read_run(run_id, db=db)
    if run.model != "vpa":
        raise OtolithError(
            f"Run {run_id} is of the model '{run.model}', and the scan is for a VPA."
        )
    if run.parent_run_id is not None and "refit" in run.settings:
        raise OtolithError(f"Run {run_id} comes from run {run.parent_run_id}. Name that one.")
    if block_years < 1 or not len(values) or not all(0 <= value <= 10 for value in values):
        raise OtolithError("Give blocks of at least one year, and values of M from 0 to 10.")
    settings, release = restore(run, db)
    assert isinstance(settings, vpa.Settings) and settings.years
    youngest, oldest = settings.ages or release.stock.ages
    ages = ages or (min(youngest + 2, oldest - 1), oldest - 1)
    if ages[0] > ages[1]:
        raise OtolithError("Give the first and the last age, in that order.")
    within("ages", ages, (youngest, oldest), "the stock's ages")
    (first, last), mortality, rows = settings.years, settings.natural_mortality, []
    starts = range(first - first % block_years, last + 1, block_years)
    with progress_bar("Scanning M") as advance:
        for start in starts:
            years = (max(start, first), min(start + block_years - 1, last))
            for value in values:
                block = MortalityBlock(value=float(value), ages=ages, years=years)
                changed = mortality.model_copy(update={"blocks": [*mortality.blocks, block]})
                trial = settings.model_copy(update={"natural_mortality": changed})
                try:
                    result = vpa.fit(trial, release)
                    outcome = (result.objective, result.converged, result.status)
                except OtolithError as error:
                    outcome = (np.nan, False, str(error))
                rows.append((*years, *ages, value, *outcome))
                advance(len(starts) * len(values))
    block_columns = ["first_year", "last_year", "first_age", "last_age"]
    columns = [*block_columns, "m", "objective", "converged", "status"]
    table = pd.DataFrame(rows, columns=columns)
    table.insert(6, "change", table.objective - run.objective)
    blocks = table.objective.where(table.converged).groupby(table.first_year)
    # Before the first index, M changes nothing that is fitted, and no value is better than another.
    matters = blocks.transform("max") - blocks.transform("min") > 1e-6
    is_best = table.converged & matters & (table.objective == blocks.transform("min"))
    is_at_edge = is_best & table.m.isin([min(values), max(values)])
    table = table.assign(is_best=is_best, at_edge=is_at_edge)
    options = {"ages": [int(age) for age in ages], "block_years": int(block_years)}
    rows_once = table.drop_duplicates(["first_year", "m"])
    try:
        store_study(run_id, "scan-m", options, {"mortality_scans": rows_once}, db)
    except OtolithError as error:  # as on a published copy, where the scan is still of use
        log.info("The scan is not stored, so no report will show it. %s", error)
    return table
