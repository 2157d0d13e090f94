"""Residual diagnostics: a runs test of whether each data source's residuals are random."""

from math import comb

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats
from assess.studies.diagnostics.findings import SOURCES, Check, Findings, Options, verdict
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import RestoredRun
from assess.studies.refits.running import Refit
from warehouse.errors import listed

SIGNIFICANCE = 0.05
SOURCE = ["component", "quantity", "survey"]


def plan(subject: RestoredRun, options: Options) -> list[Recipe]:
    """No refit is needed."""
    return []


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Test the one-step-ahead residuals of a state-space model, or else the standardised ones."""
    ahead = subject.solved.one_step_residuals(np.random.default_rng(options.seed))
    ordinary = subject.run.residuals.assign(residual=subject.run.residuals.standardised)
    rows = (ordinary if ahead is None else ahead).dropna(subset="residual").sort_values("year")
    tests = pd.DataFrame(
        [
            (*source, len(own), own.residual.mean(), own.residual.std(), _runs_p_value(own))
            for source, own in rows.groupby(SOURCE, dropna=False)
        ],
        columns=[*SOURCE, "residuals", "mean", "sd", "runs_p"],
    ).astype({"survey": "string"})
    patterned = tests[tests.runs_p < SIGNIFICANCE / max(len(tests), 1)]
    names = patterned.survey.fillna(patterned.quantity.replace(SOURCES)).unique()
    remark = f"runs of one sign in {listed(names)}" if len(names) else "no source has long runs"
    kind = "residuals" if ahead is None else "one-step residuals"
    check = Check(f"sd of {kind}", rows.residual.std(), verdict(warns=len(names) > 0), remark)
    tables = {"residual_tests": tests} | ({} if ahead is None else {"one_step_residuals": ahead})
    return Findings([check], tables)


def _runs_p_value(rows: pd.DataFrame) -> float:
    """The smallest runs-test p-value over the ages, with Bonferroni's correction. Ages are tested
    apart, since a composition's residuals cancel within a year."""
    chances = [
        runs_test_p_value(own.to_numpy()) for _, own in rows.residual.groupby(rows.age.fillna(-1))
    ]
    return min(1.0, min(chances) * len(chances))


def runs_test_p_value(residuals: Floats) -> float:
    """The exact p-value of a one-sided runs test: the chance of so few runs of one sign."""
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
