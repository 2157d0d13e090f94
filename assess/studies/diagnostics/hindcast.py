"""Hindcast cross-validation: each peel's prediction of the next index, against a naive one."""

import numpy as np
import pandas as pd

from assess.studies.diagnostics import retrospective
from assess.studies.diagnostics.findings import Check, Findings, Options, skipped, verdict
from assess.studies.refits.restored_run import RestoredRun
from assess.studies.refits.running import Refit, failures
from warehouse.errors import listed

SUBJECT = "MASE"
KEYS = ["component", "survey", "age"]

plan = retrospective.plan


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Judge the MASE: the model's mean absolute log error, over that of the last index repeated."""
    parts = [_predicted(subject, refit) for refit in refits if refit.result.converged]
    failed = failures(refits)
    if not any(len(part) for part in parts):
        if failed:
            return Findings([Check(SUBJECT, np.nan, "warn", failed)])
        return skipped(SUBJECT, "no peel predicts a survey that still runs")
    table = pd.concat(parts, ignore_index=True)
    errors = pd.DataFrame({n: np.log(table.observed / table[n]) for n in ("predicted", "naive")})
    sums = errors.abs().groupby(table.survey).sum()
    by_survey, mase = sums.predicted / sums.naive, sums.predicted.sum() / sums.naive.sum()
    remark = listed((f"{name} {value:.2f}" for name, value in by_survey.items()), most=20)
    if failed:
        remark += f"; {failed}"
    check = Check(SUBJECT, mase, verdict(warns=bool(failed) or not mase < 1), remark)
    figures = {"mase": mase} | {f"mase_{name}": value for name, value in by_survey.items()}
    return Findings([check], {"hindcasts": table}, figures)


def _predicted(subject: RestoredRun, refit: Refit) -> pd.DataFrame:
    ahead, seen = refit.result.predictions, refit.result.residuals
    # The last years of a survey that ended long ago lie among other data, and are no forecast.
    ahead = ahead[ahead.year >= subject.last_years[None] - refit.recipe.peel]
    last = seen[seen.quantity == "index"].sort_values("year").drop_duplicates(KEYS, keep="last")
    naive = last[[*KEYS, "observed"]].rename(columns={"observed": "naive"})
    types = {"age": "Int64", "survey": "string", "component": "string"}
    return ahead.astype(types).merge(naive.astype(types), on=KEYS).assign(peel=refit.recipe.peel)
