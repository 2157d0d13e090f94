"""The spawning season and the egg index at the paper's sizes: their cost, bias and coverage.

Run from the checkout: PYTHONPATH=. python benchmarks/eggs.py [REPEATS]
All data are simulated.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import OTOLITH, measure

import otolith
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.mackerel import release_of, share, simulate_gonads, simulate_tows
from tests.assess.stored import store_release

YEARS = np.arange(1985, 2023)
SURVEY_DAY = 171


def cost(scratch: Path) -> None:
    os.environ["OTOLITH_CACHE"] = str(scratch / "cache")
    fish, tows = simulate_gonads(0, YEARS, samples=23)[0], simulate_tows(0, YEARS)[0]
    db, release = (
        otolith.init(db=scratch / "warehouse.duckdb"),
        release_of(gonads=fish, egg_tows=tows),
    )
    store_release(db, release)
    print(f"{len(fish):,} fish, {len(tows):,} tows")
    for model in ("spawning-season", "egg-index"):
        file = scratch / "model.toml"
        file.write_text(f'name = "{model}"\nmodel = "{model}"\nstock = "{release.stock.stock}"\n')
        taken = measure(*OTOLITH, "fit", file, "--db", db)
        print(f"{model:18}{taken.seconds:.1f} s, {taken.peak_gb:.2f} GB, with compiling")


def scored(result: object, quantity: str, truth: object) -> dict[str, object]:
    rows = result.series[result.series.quantity == quantity]
    true = np.asarray(truth)
    return {
        "quantity": quantity,
        "coverage": ((rows.lower < true) & (true < rows.upper)).mean(),
        "bias": np.log(rows.estimate / true).mean(),
        "log_se": rows.log_se.mean(),
    }


def recovery(repeats: int) -> None:
    days, scores = f"survey_day = {{ {', '.join(f'{y} = {SURVEY_DAY}' for y in YEARS)} }}", []
    for seed in range(repeats):
        fish, truth = simulate_gonads(seed, YEARS, samples=23)
        result = fitted(release_of(gonads=fish), days, "spawning-season")
        true = {
            "daily_share": [share(SURVEY_DAY, *curve) for curve in truth.to_numpy()],
            "peak_day": truth.peak,
            "season_days": 2 * np.log(39) * truth.scale,
        }
        scores += [scored(result, *each) for each in true.items() if result.converged]
    for seed in range(repeats // 5):
        tows, means = simulate_tows(seed, YEARS, missed=14)
        text = "cross_validation = false\ndaily_share = { 1985 = 0.02 }"
        result = fitted(release_of(egg_tows=tows), text, "egg-index")
        scores += [scored(result, "daily_eggs_per_m2", means)] if result.converged else []
    by_quantity = pd.DataFrame(scores).groupby("quantity")
    print(by_quantity.mean().assign(converged=by_quantity.size()).round(3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        cost(Path(folder))
        recovery(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
