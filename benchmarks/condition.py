"""The condition model at the size and values of the 3Ps cod assessment: cost, bias and coverage.

Run from the checkout: PYTHONPATH=. python benchmarks/condition.py [REPEATS]
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import OTOLITH, measure

import otolith
from assess.models.condition import Settings, fit, resolve
from assess.result import Z_95
from tests.assess.simulated.condition import GROUPS, TRUTH, simulate, store_fish

HEADER = {"name": "condition", "model": "condition", "stock": "cod"}


def costs() -> pd.DataFrame:
    rows = {}
    with tempfile.TemporaryDirectory() as scratch:
        db, file = otolith.init(db=Path(scratch) / "warehouse.duckdb"), Path(scratch) / "model.toml"
        release = simulate(0).release
        store_fish(db, release)
        print(f"{len(release.records['fish_condition']):,} fish")
        for groups in (GROUPS[:1], GROUPS):
            lines = [f'{key} = "{value}"' for key, value in HEADER.items()]
            file.write_text("\n".join([*lines, f"length_groups_mm = {groups}"]))
            for state in ("compiling", "compiled"):
                before = os.times()
                cache = f"OTOLITH_CACHE={scratch}/cache"
                cost = measure("env", cache, *OTOLITH, "fit", file, "--db", db)
                after = os.times()
                busy = after.children_user + after.children_system
                busy -= before.children_user + before.children_system
                rows[f"{len(groups)} groups, {state}"] = cost._asdict() | {"cpu_seconds": busy}
    return pd.DataFrame(rows).T


def repeats(count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The converged fits' parameters and yearly M, each beside its truth."""
    parameters, years = [], []
    for seed in range(count):
        cod = simulate(seed)
        settings = resolve(Settings(**HEADER, length_groups_mm=GROUPS), cod.release)
        result = fit(settings, cod.release)
        print(f"Repeat {seed}: {result.status}", file=sys.stderr)
        if result.converged:
            parameters.append(result.parameters.assign(truth=result.parameters.name.map(TRUTH.of)))
            m = result.series[result.series.quantity == "condition_m"]
            years.append(
                m.assign(
                    truth=cod.m(settings.group_weights),
                    at_mode=m.year.map(result.by_year("condition_m_at_mode", "all")),
                    is_flagged=m.year.isin(result.flags.year[result.flags.is_raised]),
                    repeat=seed,
                )
            )
    print(f"{len(years)} of {count} converged")
    return pd.concat(parameters), pd.concat(years)


def parameter_summary(rows: pd.DataFrame) -> pd.DataFrame:
    # A parameter on a bound has no error, and counts as not covered.
    rows = rows.assign(covered=(rows.estimate - rows.truth).abs() < Z_95 * rows.se)
    return rows.groupby("name", sort=False)[["truth", "estimate", "se", "covered"]].mean()


def m_summary(rows: pd.DataFrame) -> dict[str, float]:
    covered = (rows.lower < rows.truth) & (rows.truth < rows.upper)
    return {
        "true M": rows.truth.mean(),
        "bias": rows.estimate.sum() / rows.truth.sum() - 1,
        "bias at the mode": rows.at_mode.sum() / rows.truth.sum() - 1,
        "rms log error": np.sqrt((np.log(rows.estimate / rows.truth) ** 2).mean()),
        "rms log_se": np.sqrt((rows.log_se**2).mean()),
        "covered": covered.mean(),
        "its se": covered.groupby(rows["repeat"].to_numpy()).mean().sem(),
    }


def main(count: int) -> None:
    print(costs().round(2).to_string(), flush=True)
    if count:
        parameters, m = repeats(count)
        print(parameter_summary(parameters).round(3).to_string())
        parts = {"all years": m, "flagged": m[m.is_flagged], "not flagged": m[~m.is_flagged]}
        print(pd.DataFrame({n: m_summary(rows) for n, rows in parts.items()}).round(3).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
