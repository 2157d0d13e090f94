"""Jitter analysis: whether fits from perturbed starting values reach the same minimum."""

import numpy as np
import pandas as pd

from assess.models.fits.other_bounds import other_bounds
from assess.studies.diagnostics.findings import Check, Findings, Options, verdict
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import RestoredRun, ssb_change
from assess.studies.refits.running import Refit

SAME_OBJECTIVE = 1e-3
SAME_SSB = 1e-3


def plan(subject: RestoredRun, options: Options) -> list[Recipe]:
    """One refit for each jitter, starting from the run's estimates plus normal noise, and one from
    the other bound of each curve's parameter that is on a bound, where noise seldom leads."""
    jitters = [
        Recipe(
            kind="jitter", label=f"jitter {n}", jitter_sd=options.jitter_sd, seed=options.seed_of(n)
        )
        for n in range(1, options.jitters + 1)
    ]
    return jitters + [
        Recipe(kind="jitter", label=f"the other bound of {name}", fixed=(bound.label, bound.value))
        for name, bound in other_bounds(subject.solved).items()
    ]


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Fail if any jitter finds a lower objective, since the run is then not the best fit."""
    table = pd.DataFrame(
        {
            "refit_run_id": refit.run_id,
            "converged": (converged := refit.result.converged),
            "objective_change": refit.result.objective - subject.run.objective
            if converged
            else np.nan,
            "largest_ssb_change": ssb_change(subject.run, refit.result) if converged else np.nan,
        }
        for refit in refits
    )
    has_same_objective = table.objective_change.abs() < SAME_OBJECTIVE
    is_random = np.array([not refit.recipe.fixed for refit in refits])
    is_same = (has_same_objective & (table.largest_ssb_change < SAME_SSB))[is_random]
    failed = (~table.converged[is_random]).sum()
    remark = f"{is_same.sum()} of {len(is_same)} returned to the run's fit, {failed} failed"
    best = table.sort_values("objective_change").iloc[0]
    # A search that did not end cleanly can still show that the run is not the lowest point.
    gain = subject.run.objective - np.nanmin([np.inf, *(each.result.objective for each in refits)])
    is_beaten = best.objective_change < -SAME_OBJECTIVE
    if is_beaten:
        recipe = next(each.recipe for each in refits if each.run_id == best.refit_run_id)
        whence = f", from {recipe.label}," if recipe.fixed else ""
        remark += f"; run {best.refit_run_id}{whence} is lower by {-best.objective_change:.3g}"
        remark += f" (fit again with --start-at {best.refit_run_id})"
    elif gain > SAME_OBJECTIVE:
        remark += f"; one that failed is lower by {gain:.3g}"
    judged = verdict(fails=is_beaten, warns=not is_same.all() or gain > SAME_OBJECTIVE)
    check = Check("share that returned", is_same.mean(), judged, remark)
    return Findings([check], {"jitters": table}, {"jitters_returned": is_same.mean()})
