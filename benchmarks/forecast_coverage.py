"""How often a forecast's 95% interval holds the true SSB, under the catches that were then taken.

Each simulated stock is fitted to 20 years of raw files, and projected through the next three.

Run: python benchmarks/forecast_coverage.py [STOCKS [FIRST_SEED]]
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

FITTED_YEARS, AHEAD = 20, 3


def beside_the_truth(model: Path, db: Path) -> pd.DataFrame:
    """Forecasts with the default and with young cohorts as estimated. A failed fit has no rows."""
    truth = pd.read_csv(model.with_name("truth.csv")).groupby(["component", "year"]).sum()
    truth = truth.loc[model.name.partition("-")[0]]
    first, last = truth.index[[0, FITTED_YEARS - 1]]
    model.write_text(f"years = [{first}, {last}]\n{model.read_text()}")
    try:
        run = otolith.fit(model, db=db)
    except NotConvergedError as error:
        print(f"{model.parent.name}, {model.stem}: {error}")
        return pd.DataFrame()
    targets = [{"catch_t": tonnes} for tonnes in truth.catch_t.loc[last + 1 :]]
    options = {"option": [{"name": "taken", "targets": targets}], "rebuilding_years": 0}
    rows = pd.concat(
        otolith.forecast(
            run.run_id, young_cohorts=young, store=False, db=db, **options
        ).forecasts.assign(young_cohorts=young)
        for young in ("shrunk", "estimated")[: 2 if run.model == "vpa" else 1]
    )
    return rows.join(truth.ssb_t.rename("truth"), on="year", how="inner").assign(
        ahead=lambda own: own.year - last
    )


def summary(rows: pd.DataFrame) -> dict[str, float]:
    """Coverage and the errors of the median, in percent."""
    error = np.log(rows.ssb_t / rows.truth)
    return {
        "forecasts": len(rows),
        "held": 100 * rows.truth.between(rows.ssb_lower, rows.ssb_upper).mean(),
        "truth below": 100 * (rows.truth < rows.ssb_lower).mean(),
        "bias": 100 * error.mean(),
        "rms error": 100 * np.sqrt((error**2).mean()),
    }


def main(stocks: int = 40, first_seed: int = 1) -> None:
    logging.getLogger("otolith").setLevel(logging.ERROR)
    seeds = range(first_seed, first_seed + stocks)
    with tempfile.TemporaryDirectory() as scratch:
        rows = pd.concat(
            beside_the_truth(path, db).assign(model=model)
            for model, path, db in simulated_models(Path(scratch), seeds, FITTED_YEARS + AHEAD)
        )
    table = {key: summary(own) for key, own in rows.groupby(["model", "young_cohorts", "ahead"])}
    print(pd.DataFrame(table).T.round(1).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
