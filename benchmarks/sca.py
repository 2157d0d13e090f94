"""The catch-at-age model's fits and its sampling, beside the stated times of DFO's ADMB programs.

Run: OTOLITH_REFERENCE_DATA=... python benchmarks/sca.py [SEEDS]
"""

import os
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

from measure import OTOLITH, measure, seconds

import otolith
from assess.models import sca
from assess.runs.store.restoring import restore
from warehouse.resources import EXAMPLES

# As stated for this kind of machine. ADMB is not run here.
ADMB_SECONDS = {"herring-4t-spring": 8, "herring-4t-fall": 90}
REPEATS = 5


def main(seeds: int) -> None:
    data = Path(os.environ.get("OTOLITH_REFERENCE_DATA") or sys.exit(__doc__))
    folders = dict(zip(ADMB_SECONDS, (data, EXAMPLES), strict=True))
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OTOLITH_CACHE"] = scratch
        db = otolith.init(db=Path(scratch) / "warehouse.duckdb")
        for stock, folder in folders.items():
            otolith.load("stock", folder / stock / "stock.toml", db=db)
            for kind in ("at-age", "series"):
                otolith.load(kind, data / stock / f"{kind}.csv", stock=stock, db=db)
        otolith.build(db=db)
        otolith.vet_all(db=db)
        for run_id, (stock, folder) in enumerate(folders.items(), start=1):
            first = measure(*OTOLITH, "fit", folder / stock / "qm-sca.toml", "--db", db)
            again = partial(sca.fit, *restore(otolith.read_run(run_id, db=db), db))
            taken = median(seconds(again) for _ in range(REPEATS))
            print(
                f"{stock}: compiled {taken:.2f} s, {ADMB_SECONDS[stock] / taken:.0f} x ADMB; "
                f"first process {first.seconds:.1f} s, {first.peak_gb:.2f} GB"
            )
        for (run_id, stock), seed in product(enumerate(folders, start=1), range(1, seeds + 1)):
            cost = measure(*OTOLITH, "sample", run_id, "--seed", seed, "--db", db)
            run = otolith.read_run(len(folders) + (run_id - 1) * seeds + seed, db=db)
            figures = run.diagnostics.set_index("name").value
            print(
                f"sample of {stock}, seed {seed}: {cost.seconds:.0f} s, {cost.peak_gb:.1f} GB; for "
                f"SSB, effective size {figures.min_ess_ssb:.0f} and R-hat "
                f"{figures.max_r_hat_ssb:.4f}; {figures.divergences:.0f} of "
                f"{4 * len(run.draws.draws[0])} draws diverged",
                flush=True,
            )
        cost = measure(*OTOLITH, "diagnose", 2, "--only", "leave-out", "--db", db)
        print(f"four leave-outs of fall: {cost.seconds:.0f} s, {cost.seconds / taken:.1f} fits")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
