"""`reproduce`: making a stored run again, and comparing the two."""

import logging

import numpy as np
import pandas as pd

from assess.models import find_model
from assess.result import Result
from assess.runs.fitting import fit_from
from assess.runs.store.reading import Run, read_run
from assess.runs.store.restoring import REFIT, SAMPLING, START, restore, versions
from warehouse.store.connection import Db

log = logging.getLogger("otolith")

# Another processor or JAX may differ in the last digits, and nothing else should.
REPRODUCTION_TOLERANCE = 1e-6
_KEYS = ("component", "quantity", "name", "survey", "year", "age")
# Only some runs have rows in the other tables, and older ones have none.
_ALWAYS = ("run", "series", "at_age", "parameters", "residuals", "diagnostics")


def reproduce(run_id: int, *, db: Db = None) -> pd.DataFrame:
    """Refit or resample a run from its stored settings and release, and compare.

    Returns, for each table, the largest difference and whether it is `reproduced`. Nothing is
    stored.
    """
    run = read_run(run_id, db=db)
    again = _made_again(run, db)
    for name, now in versions().items():
        if run.versions.get(name, now) != now:
            log.warning("Run %d used %s %s; this is %s.", run_id, name, run.versions[name], now)
    pairs = {"run": (_summary(run), _summary(again))}
    pairs |= {name: (table, again.tables()[name]) for name, table in run.tables().items()}
    del pairs["draws"]  # `posterior` sums them up
    pairs = {name: pair for name, pair in pairs.items() if len(pair[0]) or name in _ALWAYS}
    if len(run.series) and len(again.series):  # a later version may report further series
        pairs["series"] = (
            run.series,
            again.series[again.series.quantity.isin(run.series.quantity)],
        )
    if len(again.diagnostics):  # studies add figures of their own
        of_the_fit = run.diagnostics[run.diagnostics.name.isin(again.diagnostics.name)]
        pairs["diagnostics"] = (of_the_fit, again.diagnostics)
    rows = [(name, len(old), _largest_difference(old, new)) for name, (old, new) in pairs.items()]
    report = pd.DataFrame(rows, columns=["table", "rows", "largest_difference"])
    return report.assign(reproduced=report.largest_difference <= REPRODUCTION_TOLERANCE)


def _made_again(run: Run, db: Db) -> Result:
    if run.parent_run_id is not None and REFIT in run.settings:
        from assess.studies.refits.recipes import Job, Recipe
        from assess.studies.refits.restored_run import RestoredRun

        recipe = Recipe.model_validate({"borrows_from_run": True} | run.settings[REFIT])
        old = RestoredRun.read(recipe.mixture.old_run_id, db) if recipe.mixture else None
        return Job(RestoredRun.read(run.parent_run_id, db, recipe.kind == "peel"), old).refit(
            recipe
        )
    model, (settings, data) = find_model(run.model), restore(run, db)
    if run.parent_run_id is not None and SAMPLING in run.settings:
        from assess.runs.posterior import Sampling, sample_posterior

        parent, sampling = read_run(run.parent_run_id, db=db), Sampling(**run.settings[SAMPLING])
        return sample_posterior(model.density(settings, data, parent), parent, sampling)
    return fit_from(settings, data, run.settings.get(START), db)


def _summary(result: Result) -> pd.DataFrame:
    return pd.DataFrame(
        {"name": ["objective", "converged"], "value": [result.objective, float(result.converged)]}
    )


def _largest_difference(stored: pd.DataFrame, refitted: pd.DataFrame) -> float:
    """The largest difference between tables: relative for values above one, else absolute.
    It is infinite if their rows differ."""
    keys = [key for key in stored.columns if key in _KEYS or stored[key].dtype.kind != "f"]
    old, new = (
        table.reindex(columns=stored.columns).sort_values(keys) for table in (stored, refitted)
    )
    old_keys, new_keys = (t[keys].astype("string").fillna("").to_numpy() for t in (old, new))
    if not np.array_equal(old_keys, new_keys):
        return np.inf
    before, after = (
        t.drop(columns=keys).to_numpy(dtype=float, na_value=np.nan) for t in (old, new)
    )
    same = (before == after) | (np.isnan(before) & np.isnan(after))
    with np.errstate(invalid="ignore"):
        difference = np.abs(after - before) / np.maximum(np.abs(before), 1)
    difference = np.where(np.isnan(difference), np.inf, difference)
    return float(np.where(same, 0, difference).max(initial=0))
