"""A fit and its usual diagnostics as whole processes, and a self-test of 200 replicates.

Run: OTOLITH_REFERENCE_DATA=... python benchmarks/diagnostics.py
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from measure import OTOLITH, measure

import otolith

SAM_SECONDS = 160
USUAL = ("--only", "retro,residuals,leave-out,jitter", "--peels", 5, "--jitters", 10)
REPLICATES = 200


def usual_diagnostics(model: Path, vetted: Path, title: str) -> None:
    # A fresh copy, since stored refits would not be made again.
    db = shutil.copy(vetted, vetted.with_name("copy.duckdb"))
    costs = [
        measure(*OTOLITH, "fit", model, "--db", db),
        measure(*OTOLITH, "diagnose", 1, *USUAL, "--db", db),
    ]
    taken, peak = sum(cost.seconds for cost in costs), max(cost.peak_gb for cost in costs)
    imports = measure(sys.executable, "-c", "import duckdb, jax, pandas, scipy.linalg").seconds
    print(
        f"{title:12}{taken:.1f} s, {peak:.2f} GB, {taken / imports:.1f} x the imports, "
        f"SAM's {SAM_SECONDS} s is {SAM_SECONDS / taken:.1f} x"
    )


def main(data: Path, scratch: Path) -> None:
    os.environ["OTOLITH_CACHE"] = str(scratch / "cache")
    db = otolith.init(db=scratch / "warehouse.duckdb")
    models = [data / stock / "state-space.toml" for stock in ("cod-north-sea", "herring-north-sea")]
    for model in models:
        otolith.load("lowestoft", model.parent / "lowestoft", stock=model.parent.name, db=db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    cores = os.sched_getaffinity(0)
    for title, allowed in (("compiling", cores), ("cached", cores), ("one core", {min(cores)})):
        os.sched_setaffinity(0, allowed)
        usual_diagnostics(models[1], db, title)
    os.sched_setaffinity(0, cores)
    for model in models:
        run = otolith.fit(model, db=db)
        study = otolith.diagnose(run.run_id, "self-test", replicates=REPLICATES, db=db)
        print(run.stock, {name: round(float(value), 3) for name, value in study.figures.items()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(os.environ["OTOLITH_REFERENCE_DATA"]), Path(folder))
