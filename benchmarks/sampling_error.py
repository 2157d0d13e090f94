"""How well the CVs of catch at age describe its error, over repeated simulated stocks.

Run: python benchmarks/sampling_error.py [STOCKS_PER_DESIGN]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import otolith
from otolith.simulation import load_simulated

DESIGNS = ("fish only", "lengths, aged at random", "lengths, aged by length")


def errors(design: str, stocks: int) -> pd.DataFrame:
    """Each derived number beside its truth."""
    with tempfile.TemporaryDirectory() as scratch:
        db = otolith.init(db=Path(scratch) / "warehouse.duckdb")
        truths = []
        for seed in range(100, 100 + stocks):
            stock, by_length = f"seed-{seed}", design.endswith("by length")
            folder = otolith.simulate(
                Path(scratch) / stock, seed=seed, stock=stock, aged_by_length=by_length
            )
            load_simulated(folder, db, casts=False)
            if design == "fish only":
                lengths = otolith.loads(stock, db=db).query("kind == 'lengths'")
                otolith.retract(lengths.load_id.item(), db=db)
            truth = pd.read_csv(folder / "truth.csv").drop(columns="numbers_thousands")
            truths.append(truth.assign(stock=stock))
        otolith.build(db=db)
        return otolith.query("from marts.catch_at_age", db=db).merge(pd.concat(truths))


def summary(rows: pd.DataFrame) -> pd.Series:
    """Bias, the root mean square of the errors over that of the stated ones, and coverage."""
    ratio = rows.numbers_thousands / rows.catch_thousands
    scores = (np.log(ratio.where(ratio > 0)) / rows.cv).fillna(np.inf)  # a zero has no interval
    figures = {
        "numbers": len(rows),
        "bias_percent": 100 * (ratio.mean() - 1),
        "median_cv": rows.cv.median(),
        "actual_over_stated": np.sqrt(((ratio - 1) ** 2).mean() / ((rows.cv * ratio) ** 2).mean()),
        "coverage_95": (scores.abs() < 1.96).mean(),
    }
    return pd.Series(figures).round(3)


def main() -> None:
    stocks = int(sys.argv[1]) if len(sys.argv) > 1 else 8
    for design in DESIGNS:
        rows = errors(design, stocks)
        table = rows.groupby("age").apply(summary)
        table.loc["all"] = summary(rows)
        print(f"\n{design}\n{table.to_string()}", flush=True)


if __name__ == "__main__":
    main()
