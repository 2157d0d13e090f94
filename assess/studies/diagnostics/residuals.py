"""Residuals: whether each source's are as patternless as the model takes them to be."""

from math import comb

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats
from assess.studies.diagnostics.findings import Check, Findings, Options, verdict
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import Subject
from assess.studies.refits.running import Refit
from warehouse.errors import listed

SIGNIFICANCE = 0.05
SOURCE = ["component", "quantity", "survey"]


def plan(subject: Subject, options: Options) -> list[Recipe]:
    """No refit is needed."""
    return []


def judge(subject: Subject, options: Options, refits: list[Refit]) -> Findings:
    """On one-step-ahead residuals where the model has states, and else on standardised ones."""
    ahead = subject.solved.one_step_residuals(np.random.default_rng(options.seed))
    ordinary = subject.run.residuals.assign(residual=subject.run.residuals.standardised)
    rows = (ordinary if ahead is None else ahead).dropna(subset="residual").sort_values("year")
    tests = pd.DataFrame(
        [
            (*source, len(own), own.residual.mean(), own.residual.std(), _worst_age(own))
            for source, own in rows.groupby(SOURCE, dropna=False)
        ],
        columns=[*SOURCE, "residuals", "mean", "sd", "runs_p"],
    ).astype({"survey": "string"})
    patterned = tests[tests.runs_p < SIGNIFICANCE / max(len(tests), 1)]
    names = patterned.survey.fillna(patterned.quantity).unique()
    remark = f"runs of one sign in {listed(names)}" if len(names) else "no source has long runs"
    kind = "residuals" if ahead is None else "one-step residuals"
    check = Check(f"sd of {kind}", rows.residual.std(), verdict(warns=len(names) > 0), remark)
    tables = {"residual_tests": tests} | ({} if ahead is None else {"one_step_residuals": ahead})
    return Findings([check], tables)


def _worst_age(rows: pd.DataFrame) -> float:
    """Ages are tested apart, since a composition's residuals cancel within a year."""
    chances = [runs_chance(own.to_numpy()) for _, own in rows.residual.groupby(rows.age.fillna(-1))]
    return min(1.0, min(chances) * len(chances))


def runs_chance(residuals: Floats) -> float:
    """The exact chance that these signs, in random order, make as few runs as they do."""
    signs = residuals > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:  # with no order to test, take the chance of one sign throughout
        return 0.5 ** (len(signs) - 1)

    def orders(runs: int) -> int:
        more, fewer = (runs + 1) // 2 - 1, runs // 2 - 1
        return sum(
            comb(above - 1, a) * comb(below - 1, b) for a, b in ((more, fewer), (fewer, more))
        )

    seen = 1 + int((signs[1:] != signs[:-1]).sum())
    return sum(orders(runs) for runs in range(2, seen + 1)) / comb(len(signs), above)
