"""The tagging model's cost from files to a fit, and its bias and coverage with many tags or few.

Run from the checkout: PYTHONPATH=. python benchmarks/tagging.py [REPEATS] [SMALL_REPEATS]
All data are simulated.
"""

import os
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import OTOLITH, measure

import otolith
from assess.result import Z_95, Result
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.tags import (
    AREAS,
    SMALL_SETTINGS,
    SMALL_YEARS_FOLLOWED,
    Simulated,
    Truth,
    as_files,
    landings_file,
    simulate,
    small,
)

SETTINGS = 'reference_area = "3Psb"\n'
YEARS_FOLLOWED = 8  # given in the repeats, so that they share compiled code
SDS = [(0.05, 0.05), (0.2, 0.15), (0.35, 0.35), (0.6, 0.6)]  # the true process sds of M and F
FIRST_SMALL_SEED = 10_000


def _timed(name: str, *command: object) -> None:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    taken = measure(*OTOLITH, *command)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{name:22}{taken.seconds:6.1f} s, {cpu:5.1f} CPU s, {taken.peak_gb:.2f} GB", flush=True)


def cost(scratch: Path) -> None:
    os.environ["OTOLITH_CACHE"] = str(scratch / "cache")
    fish, db = simulate(0).fish, otolith.init(db=scratch / "warehouse.duckdb")
    stock, model = scratch / "stock.toml", scratch / "model.toml"
    stock.write_text('stock = "cod"\nages = [2, 14]\nnatural_mortality = 0.3\n')
    model.write_text(f'name = "tagging"\nmodel = "tagging"\nstock = "cod"\n{SETTINGS}')
    landings_file(fish.year.unique()).to_csv(scratch / "landings.csv", index=False)
    otolith.load("stock", stock, db=db)
    otolith.load("landings", scratch / "landings.csv", db=db)
    for event, table in zip(("release", "recapture"), as_files(fish), strict=True):
        table.to_csv(file := scratch / f"{event}s.csv", index=False)
        name = f"load {len(table):,} {event}s"
        _timed(name, "load", "tags", file, "--set", f"event={event}", "--db", db)
    _timed("build --vet", "build", "--vet", "--db", db)
    _timed("fit, with compiling", "fit", model, "--db", db)
    _timed("fit again", "fit", model, "--db", db)


def scores(result: Result, cod: Simulated, followed: int = YEARS_FOLLOWED) -> pd.DataFrame:
    """Each estimate's error on the log scale, and whether its interval holds the truth."""
    yearly = {
        "tag_m": cod.yearly(cod.m, followed),
        "tag_f": cod.yearly(cod.f, followed),
        "reporting_rate": cod.reporting,
    }
    at_age = {"f": cod.f.stack(), "natural_mortality": cod.m.iloc[1:, :5].stack()}
    true = Truth()
    constants = {
        "log_loss_rate": true.loss_rate,
        "log_loss_shape": true.loss_shape,
        "log_sd_mixing": true.sd_mixing,
        "log_sd_patchiness": true.sd_patchiness,
        **{f"log_area_effect_{area}": np.exp(effect) for area, effect in AREAS.items()},
    }
    logs = result.parameters
    parameters = pd.DataFrame(
        {
            "quantity": logs.name.str.removeprefix("log_").str.replace("_3Ps.*", "", regex=True),
            "true": logs.name.map(constants),
            "estimate": np.exp(logs.estimate),
            "log_se": logs.se,
            "lower": np.exp(logs.estimate - Z_95 * logs.se),
            "upper": np.exp(logs.estimate + Z_95 * logs.se),
        }
    )
    parts = [
        result.series.join(pd.concat(yearly).rename("true"), on=["quantity", "year"]),
        result.at_age.join(pd.concat(at_age).rename("true"), on=["quantity", "year", "age"]),
        parameters,
    ]
    rows = pd.concat(parts).dropna(subset="true")
    return rows[["quantity", "log_se"]].assign(
        coverage=(rows.lower < rows.true) & (rows.true < rows.upper),
        bias=np.log(rows.estimate / rows.true),
    )


def recovery(repeats: int, penalty: str) -> None:
    means, text = [], f"{SETTINGS}years_followed = {YEARS_FOLLOWED}\nsd_penalty = {penalty}"
    for seed in range(1, repeats + 1):
        cod = simulate(seed)
        result = fitted(cod.release, text, "tagging")
        if result.converged:
            means.append(scores(result, cod).groupby("quantity").mean())
        of_m = means[-1].loc["tag_m"].round(3).to_dict() if result.converged else ""
        print(f"repeat {seed}: {of_m} {result.status}", file=sys.stderr, flush=True)
    if means:
        by_quantity = pd.concat(means).groupby("quantity")
        errors = by_quantity[["coverage", "bias"]].sem().add_suffix("_se")
        print(f"sd_penalty = {penalty}: {len(means)} of {repeats} fits converged")
        print(by_quantity.mean().join(errors).round(3))


def few_tags(repeats: int) -> None:
    """Coverage with and without the penalty, where the tags hardly determine the sds."""
    for case, (sd_m, sd_f) in enumerate(SDS):
        rows, failed, collapsed = [], dict.fromkeys(("true", "false"), 0), 0
        for seed in FIRST_SMALL_SEED * (1 + case) + np.arange(repeats):
            cod = small(seed, Truth(f=0.3, sd_m=sd_m, sd_f=sd_f, double_tagged=0.3))
            for penalty in failed:
                result = fitted(cod.release, f"{SMALL_SETTINGS}sd_penalty = {penalty}", "tagging")
                failed[penalty] += not result.converged
                collapsed += "sd_penalty" in " ".join(result.warnings)
                if result.converged:
                    means = scores(result, cod, SMALL_YEARS_FOLLOWED).groupby("quantity").mean()
                    rows.append(means.assign(sd_penalty=penalty))
        rates = pd.concat(rows).loc[["tag_m", "tag_f", "natural_mortality", "f", "reporting_rate"]]
        groups = rates.groupby(["quantity", "sd_penalty"])
        print(f"\nsd of M {sd_m} and of F {sd_f}: {collapsed} collapsed; failed {failed}")
        print(groups.mean().assign(coverage_se=groups.coverage.sem()).round(3), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        cost(Path(folder))
        for penalty in ("true", "false"):
            recovery(int(sys.argv[1]) if len(sys.argv) > 1 else 100, penalty)
        few_tags(int(sys.argv[2]) if len(sys.argv) > 2 else 50)
