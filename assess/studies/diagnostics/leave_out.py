"""Leave-one-out analysis: how far the estimates depend on any one survey."""

import pandas as pd

from assess.studies.diagnostics.findings import Check, Findings, Options, skipped, verdict
from assess.studies.diagnostics.retrospective import terminal_differences
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import RestoredRun
from assess.studies.refits.running import Refit, failures
from warehouse.errors import listed

SUBJECT = "largest change in last SSB"


def plan(subject: RestoredRun, options: Options) -> list[Recipe]:
    """One refit without each survey; none if there is only one survey."""
    surveys = [name for name in subject.last_years if name is not None]
    recipes = [Recipe(kind="leave-out", label=f"without {n}", without_survey=n) for n in surveys]
    return recipes if len(recipes) > 1 else []


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Warn if a refit's terminal SSB lies outside the run's 95% interval."""
    if not refits:
        return skipped(SUBJECT, "there is only one survey")
    table = pd.concat(
        [
            terminal_differences(subject, each).assign(survey=each.recipe.without_survey)
            for each in refits
        ],
        ignore_index=True,
    )
    ssb = table[(table.quantity == "ssb") & (table.component == subject.solved.whole)]
    intervals = subject.run.series.drop(columns="estimate").astype({"year": "Int64"})
    ssb = ssb.merge(intervals, on=["component", "quantity", "year"])
    outside = ssb.survey[(ssb.estimate < ssb.lower) | (ssb.estimate > ssb.upper)].tolist()
    remarks, largest, failed = [], float("nan"), failures(refits)
    if len(ssb):
        worst = ssb.iloc[int(ssb.relative_difference.abs().argmax())]
        remarks, largest = [f"without {worst.survey}"], worst.relative_difference
    if outside:
        remarks.append(f"outside the 95% interval without {listed(outside)}")
    if failed:
        remarks.append(failed)
    check = Check(SUBJECT, largest, verdict(warns=bool(outside or failed)), "; ".join(remarks))
    return Findings([check], {"leave_outs": table}, {"leave_out_ssb_change": largest})
