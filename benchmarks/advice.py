"""Advice for 4R fall herring: the time of a large forecast, and its draws against `sample`.

Run: python benchmarks/advice.py speed, or draws [MODEL]
"""

import logging
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import pandas as pd

import otolith
from assess.advice.assumptions import outcomes_of
from assess.advice.basis import AdviceBasis
from assess.advice.forecast import forecast_tables
from assess.advice.options import ForecastOptions
from assess.advice.population_draws import PopulationDraws
from assess.studies.refits.restored_run import RestoredRun
from otolith.demonstration import load_herring
from warehouse.resources import EXAMPLES

HERRING = EXAMPLES / "herring-4r"
TARGET_SECONDS = 3
RULE = {"ssb_t": ["limit", "upper"], "f": [0, 0.2]}
TARGETS = [
    *({"catch_t": 2000 * step} for step in range(10)),
    *({"f": 0.05 * step} for step in range(1, 6)),
    *({"f_multiplier": 0.25 * step} for step in range(1, 4)),
    {"rule": RULE},
    {"next_ssb_t": "upper"},
]


def seconds_of(subject: RestoredRun, targets: list[dict[str, object]], db: Path) -> float:
    """From a restored run to the tables of 2,000 draws over 30 years."""
    named = [{"name": str(at), "targets": [each]} for at, each in enumerate(targets)]
    options, start = ForecastOptions(option=named, years=30), time.perf_counter()
    basis = AdviceBasis.of(PopulationDraws.of(subject, 2000, 1), options, db, [])
    forecast_tables(outcomes_of(basis, options, "recent", []), [])
    return time.perf_counter() - start


def speed(db: Path) -> None:
    """Twenty options of every kind, beside the time that the run takes to restore."""
    rows = {}
    for model in ("vpa", "sca", "state-space"):
        run, start = otolith.fit(HERRING / f"fall-{model}.toml", db=db), time.perf_counter()
        subject = RestoredRun.read(run.run_id, db)
        assert subject.solved.result.converged
        restoring = time.perf_counter() - start
        seconds = median(seconds_of(subject, TARGETS, db) for _ in range(3))
        rows[model] = {"seconds": seconds, "over restoring": seconds / restoring}
    print(table := pd.DataFrame(rows).T.round(2))
    if table.seconds.max() > TARGET_SECONDS:
        sys.exit(f"Slower than {TARGET_SECONDS} s.")


def draws(db: Path, model: str = "vpa") -> None:
    """The last year's chance below the VPA's default limit, and the risk of 20,000 t a year."""
    run = otolith.fit(HERRING / f"fall-{model}.toml", db=db).run_id
    options = {"limit_t": 43689, "young_cohorts": "estimated", "db": db}
    for source in ("normal", "posterior"):
        if source == "posterior":
            otolith.sample(run, db=db)
        last = otolith.reference_points(run, **options).zones.p_critical.iloc[-1]
        later = otolith.forecast(run, catches=[20000], **options).forecasts.p_below_limit.iloc[-1]
        print(f"{source}: {last:.3f} in 2019, {later:.3f} in 2022", flush=True)


if __name__ == "__main__":
    logging.getLogger("otolith").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        warehouse = otolith.init(db=Path(scratch) / "warehouse.duckdb")
        load_herring(HERRING, warehouse)
        otolith.build(db=warehouse)
        otolith.vet("herring-4r", db=warehouse)
        {"speed": speed, "draws": draws}[sys.argv[1]](warehouse, *sys.argv[2:])
