"""`explain`: a bridging analysis, which splits the difference between two runs into steps."""

import pandas as pd

from assess.result import Result
from assess.runs.store.sources import changes_between, loads_in_words
from assess.runs.store.studies import Study, store_study
from assess.studies.explaining.steps import SOFTWARE, Step, plan_steps
from assess.studies.refits.recipes import Job
from assess.studies.refits.restored_run import KEY_SERIES, RestoredRun
from assess.studies.refits.running import Refit, RefitWorkers, run_refits
from warehouse.errors import OtolithError
from warehouse.store.connection import Db

# Two searches for one minimum end closer than this.
SAME_ESTIMATE = 1e-5
KEYS = ["component", "quantity", "year"]
ORDER_MATTERS = "The effects add up to the whole difference. In another order, each would differ."


def explain(
    old_run_id: int,
    new_run_id: int,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    db: Db = None,
) -> Study:
    """Bring one change at a time into the old run, and store the `explanations` with the new."""
    where = RefitWorkers(workers, scheduler)
    if old_run_id == new_run_id:
        raise OtolithError("Name two different runs: the old one, and then the new.")
    old, new = RestoredRun.read(old_run_id, db), RestoredRun.read(new_run_id, db)
    start, end = _estimates(old.run), _estimates(new.run)
    shared = start.index.intersection(end.index)
    if old.run.stock != new.run.stock or shared.empty:
        raise OtolithError(
            f"Runs {old_run_id} and {new_run_id} have no stock, component and year in common, so "
            "neither explains the other. `otolith compare` sets them side by side."
        )
    cells = changes_between(old.release.release_id, new.release.release_id, db)
    steps = plan_steps(old, new, cells)
    refits = run_refits(Job(new, old), [each.recipe for each in steps if each.recipe], where, db)
    parts, before, end, carried = list[pd.DataFrame](), start[shared], end[shared], list[str]()
    for step, refit in zip(steps, [*refits, None], strict=True):
        converged = refit is None or refit.result.converged
        after = end if refit is None else _after(refit, before, end, is_last=refit is refits[-1])
        is_software_alone = step.change.startswith(SOFTWARE) and not carried
        if is_software_alone and converged and _is_same(after, before):
            if refit is not None or parts:
                continue
            step = step._replace(change="nothing that the model reads")
        change = step.change + (f", with {' and '.join(carried)}" if carried and converged else "")
        carried = [] if converged else [*carried, step.change]
        figures = {"estimate": after, "effect": after - before if converged else None}
        rows = pd.DataFrame(figures, dtype=float).reset_index()
        rows = rows.assign(step=len(parts) + 1, change=change, loads=_loads(step, old, new, db))
        run_id = refit.run_id if refit else new_run_id
        parts.append(rows.assign(refit_run_id=run_id, converged=converged))
        before = after
    return store_study(
        new_run_id,
        "explain",
        {"old_run_id": int(old_run_id)},
        {"explanations": pd.concat(parts, ignore_index=True).assign(old_run_id=old_run_id)},
        db,
        converged=[refit.result.converged for refit in refits],
    )


def explanation_table(study: Study, year: int | None = None) -> pd.DataFrame:
    """One year's steps, between rows for the two runs. By default, the last year they share."""
    rows = study.explanations
    known = rows.year[rows.quantity == "ssb"]
    year = int(known.max()) if year is None else year
    if year not in set(known):
        raise OtolithError(f"The runs share the years {known.min()}-{known.max()}, and not {year}.")
    tables = []
    for component, own in rows[rows.year == year].groupby("component"):
        effects = own.pivot(index="step", columns="quantity", values="effect")
        end = own[own.step == own.step.max()].set_index("quantity").estimate
        words = own.drop_duplicates("step").set_index("step")
        change = words.change.where(words.converged, words.change + " (the refit failed)")
        ends = [
            pd.DataFrame([values]).assign(change=f"run {run_id}", loads="")
            for run_id, values in (
                (study.options["old_run_id"], end - effects.sum()),
                (study.run_id, end),
            )
        ]
        steps = effects.assign(change="+ " + change, loads=words.loads)
        tables.append(pd.concat([ends[0], steps, ends[1]]).assign(component=component, year=year))
    table = pd.concat(tables, ignore_index=True).rename(columns={"ssb": "ssb_t"})
    return table[["component", "year", "change", "ssb_t", "fbar", "recruitment", "loads"]]


def rounded_explanation(table: pd.DataFrame) -> pd.DataFrame:
    """An `explanation_table` rounded for reading, with no negative zero."""
    digits = {"ssb_t": 0, "fbar": 4, "recruitment": 0}
    return table.assign(**{name: table[name].round(n) + 0.0 for name, n in digits.items()})


def _estimates(result: Result) -> "pd.Series[float]":
    rows = result.series[result.series.quantity.isin(KEY_SERIES)]
    return rows.set_index(KEYS).estimate.sort_index()


def _after(
    refit: Refit, before: "pd.Series[float]", end: "pd.Series[float]", *, is_last: bool
) -> "pd.Series[float]":
    """The estimates after a step. Any that the refit lacks stay as they were, and a difference
    within the optimiser's tolerance counts as none."""
    if not refit.result.converged:
        return before
    after = _estimates(refit.result).reindex(before.index).fillna(before)
    if is_last and _is_same(after, end):
        return end
    return before if _is_same(after, before) else after


def _is_same(one: "pd.Series[float]", other: "pd.Series[float]") -> bool:
    return bool(((one - other).abs() <= SAME_ESTIMATE * other.abs()).all())


def _loads(step: Step, old: RestoredRun, new: RestoredRun, db: Db) -> str:
    is_stock_file = step.change == "the stock file"
    if step.cells.empty and not is_stock_file:
        return ""
    return loads_in_words(old.release, new.release, None if is_stock_file else step.cells, db)
