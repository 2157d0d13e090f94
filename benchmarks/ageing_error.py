"""How well simulated year classes are recovered from misread ages, with a matrix and without.

Run: python benchmarks/ageing_error.py
"""

import numpy as np

from tests.assess.simulated.cod import fitted
from tests.assess.simulated.misread import (
    AGES,
    matrix_rows,
    rounded_normal,
    simulate_misread,
    with_matrices,
)

STOCKS, CV, UNSEEN_YEARS = 30, 0.15, 4
TEXTS = {"state-space": "", "sca": "recruitment.sd = 0.9"}


def study(model: str, key: str) -> str:
    """One model's figures over the simulated stocks, in words."""
    matrix, logs, covered = rounded_normal(CV * AGES), [], []
    for seed in range(100, 100 + STOCKS):
        stock = simulate_misread(matrix, seed)
        release = with_matrices(stock.release, matrix_rows(matrix))
        result = fitted(release, f"ageing_error = {key}\n{TEXTS[model]}", model)
        if result.converged:
            rows = result.series.query("quantity == 'recruitment'")[:-UNSEEN_YEARS]
            truth = stock.numbers[:-UNSEEN_YEARS, 0]
            logs.append(np.log([truth, rows.estimate]))
            covered.append((rows.lower < truth) & (truth < rows.upper))
    spread = np.mean([own.std() / true.std() for true, own in logs])
    error = np.sqrt(np.mean([(own - true) ** 2 for true, own in logs]))
    return (
        f"{len(logs)} of {STOCKS} converged; log recruits have {spread:.0%} of their true spread, "
        f"an error of {error:.2f}, and {np.mean(covered):.0%} coverage"
    )


if __name__ == "__main__":
    for name in TEXTS:
        for setting in ("false", "true"):
            print(f"{name}, ageing_error = {setting}: {study(name, setting)}", flush=True)
