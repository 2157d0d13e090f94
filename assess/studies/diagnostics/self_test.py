"""The self-test: whether the model recovers the stock from data that it simulated itself."""

import numpy as np
import pandas as pd

from assess.studies.diagnostics.findings import Check, Findings, Options, verdict
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import KEY_SERIES, RestoredRun
from assess.studies.refits.running import Refit, failed_labels

KEYS = ["component", "quantity", "year"]
LARGEST_BIAS = 0.1
LEAST_COVERAGE = 0.85
LARGEST_FAILED_SHARE = 0.1


def plan(subject: RestoredRun, options: Options) -> list[Recipe]:
    """One refit to simulated data for each replicate, each with its own seed."""
    return [
        Recipe(kind="self-test", label=f"replicate {n}", seed=options.seed_of(n))
        for n in range(1, options.replicates + 1)
    ]


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Judge the bias of the terminal SSB, and the coverage of the SSB's intervals in all years."""
    results, failed = [r.result for r in refits if r.result.converged], len(failed_labels(refits))
    figures: dict[str, float] = {"replicates": len(refits), "failed_replicates": failed}
    if not results:
        blank = {f"self_test_{n}_{q}": np.nan for n in ("bias", "coverage") for q in KEY_SERIES}
        check = Check("coverage of SSB", np.nan, "fail", "every replicate failed")
        return Findings([check], figures=figures | blank)
    rows = pd.concat([each.series.merge(each.truths, on=KEYS) for each in results])
    rows = rows[rows.quantity.isin(KEY_SERIES) & (rows.value > 0)]
    is_held = ((rows.lower <= rows.value) & (rows.value <= rows.upper)).astype(float)
    rows = rows.assign(error=rows.estimate / rows.value - 1, held=is_held.where(rows.lower.notna()))
    table = rows.groupby(KEYS, as_index=False).agg(
        replicates=("error", "size"), bias=("error", "median"), coverage=("held", "mean")
    )
    for quantity, own in table[table.component == subject.solved.whole].groupby("quantity"):
        figures[f"self_test_bias_{quantity}"] = own.bias.iloc[-1]
        figures[f"self_test_coverage_{quantity}"] = own.coverage.mean()
    bias, coverage = figures["self_test_bias_ssb"], figures["self_test_coverage_ssb"]
    is_poor = abs(bias) > LARGEST_BIAS or not coverage >= LEAST_COVERAGE
    judged = verdict(warns=is_poor or failed > LARGEST_FAILED_SHARE * len(refits))
    remark = f"last SSB biased by {bias:+.1%}; {failed} of {len(refits)} replicates failed"
    return Findings(
        [Check("coverage of SSB", coverage, judged, remark)], {"self_tests": table}, figures
    )
