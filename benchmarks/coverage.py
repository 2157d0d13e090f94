"""How often the 95% intervals of SSB hold the truth, in simulated stocks fitted from raw files.

Each model file that `simulate` writes is fitted as it is, and again with no `errors` key.

Run: python benchmarks/coverage.py [STOCKS [FIRST_SEED]]
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from simulated_stocks import simulated_models

import otolith
from assess.runs.fitting import NotConvergedError


def without_errors(model: Path) -> Path:
    """A copy of a model file that says nothing of sampling errors."""
    lines = [line for line in model.read_text().splitlines(keepends=True) if "errors =" not in line]
    plain = model.with_stem(f"{model.stem}-plain")
    plain.write_text("".join(lines))
    return plain


def beside_the_truth(model: Path, db: Path) -> pd.DataFrame:
    """A fit's SSB by year, with the truth. A fit that fails has no rows."""
    try:
        series = otolith.fit(model, db=db).series
    except NotConvergedError as error:
        print(f"{model.parent.name}, {model.stem}: {error}")
        return pd.DataFrame()
    truth = pd.read_csv(model.with_name("truth.csv")).groupby(["component", "year"]).ssb_t.sum()
    return series[series.quantity == "ssb"].join(truth, on=["component", "year"])


def fits(folder: Path, seeds: range) -> pd.DataFrame:
    """Fit each model of each stock, with and without its `errors` key."""
    found = [
        beside_the_truth(file, db).assign(model=model, errors=errors)
        for model, path, db in simulated_models(folder, seeds)
        for errors, file in (("as written", path), ("no key", without_errors(path)))
    ]
    return pd.concat(found, ignore_index=True)


def summary(rows: pd.DataFrame) -> dict[str, float]:
    """Coverage and the mean error, in percent, over all years and in the last."""
    is_held = (rows.lower <= rows.ssb_t) & (rows.ssb_t <= rows.upper)
    error, is_last = np.log(rows.estimate / rows.ssb_t), rows.year == rows.year.max()
    return {
        "fits": is_last.sum(),
        "held": 100 * is_held.mean(),
        "held, last": 100 * is_held[is_last].mean(),
        "bias": 100 * error.mean(),
        "bias, last": 100 * error[is_last].mean(),
        "its se": 100 * error[is_last].sem(),
        "rms error, last": 100 * np.sqrt((error[is_last] ** 2).mean()),
        "rms log_se, last": 100 * np.sqrt((rows.log_se[is_last] ** 2).mean()),
    }


def main(stocks: int = 40, first_seed: int = 1) -> None:
    logging.getLogger("otolith").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        rows = fits(Path(scratch), range(first_seed, first_seed + stocks))
    table = {key: summary(own) for key, own in rows.groupby(["errors", "model"])}
    print(pd.DataFrame(table).T.round(1).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
