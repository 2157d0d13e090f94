"""How often the 95% intervals of a standardised CPUE hold a simulated truth.

Run: python benchmarks/cpue.py [REPEATS], with the checkout on PYTHONPATH
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import otolith
from tests.helpers import add_stock, load_text
from tests.transforms.simulated_fishery import ABUNDANCE, YEARS, simulate_trips

# With which the areas' log rates differ from year to year.
INTERACTION_SDS = (0, 0.3, 0.6)
FIRST_SEED = 1000


def main(repeats: int) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + repeats)
    with tempfile.TemporaryDirectory() as scratch:
        db = otolith.init(db=Path(scratch) / "warehouse.duckdb")
        for sd in INTERACTION_SDS:
            add_stock(db, name := f"sd {sd}")
            trips = (simulate_trips(x, interaction_sd=sd).assign(survey=f"s{x}") for x in seeds)
            load_text(db, "trips", pd.concat(trips).to_csv(index=False), stock=name)
        otolith.build(db=db)
        found = otolith.query("from marts.cpue_index where measure = 'biomass'", db=db)
    errors = np.log(
        found[["standardised", "nominal"]].div(ABUNDANCE[found.year - YEARS[0]], axis=0)
    )
    errors -= errors.groupby([found.stock, found.survey]).transform("mean")
    held = {x: errors.standardised.abs() < 1.96 * found[x] for x in ("log_sd", "glm_log_se")}
    last = errors.where(found.year == YEARS[-1]).add_prefix("last year's log bias, ")
    print(pd.DataFrame(held).join(last).groupby(found.stock).mean().round(3).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
