"""The search for drivers at the paper's sizes: its cost, false positives, power and coverage.

Run from the checkout: PYTHONPATH=. python benchmarks/drivers.py [REPEATS]
All data are simulated.
"""

import sys
import tempfile
from itertools import count, product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from measure import OTOLITH, measure

import otolith
from assess.models.drivers import checks
from assess.models.drivers.verdict import SIGNIFICANCE
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.drivers import MEMORIES, coverage, model_text, release_of, simulate
from tests.assess.stored import store_release

# The paper's longest and shortest series: physical indices, and those with plankton too.
LONG, SHORT = {"years": 38, "predictors": 6}, {"years": 18, "predictors": 20}
QUANTILES = {"gamma": None, "median": 0.5, "upper quartile": 0.75}
SHORT_SHARE = 5  # a short search has 40 times the candidates, so it is repeated less
SEEDS = count()  # no two rows share their data
COVERAGE_SEEDS = count(100_000)


def family_text(family: str) -> str:
    return "" if family == "gamma" else f'family = "quantile"\nquantile = {QUANTILES[family]}\n'


def cost(scratch: Path) -> None:
    db = otolith.init(db=scratch / "warehouse.duckdb")
    for size, family in product((LONG, SHORT), ("gamma", "median")):
        series, _ = simulate(0, "straight", **size)
        store_release(db, release := release_of(series))
        head = f'name = "drivers"\nmodel = "drivers"\nstock = "{release.stock.stock}"\n'
        file = scratch / "model.toml"
        file.write_text(head + model_text(series, replicates=1000) + family_text(family))
        taken = measure(*OTOLITH, "fit", file, "--db", db)
        run = otolith.read_run(int(otolith.runs(db=db).run_id.max()), db=db)
        print(
            f"{family:8}{size}: {run.figure('candidates'):,.0f} candidates, "
            f"{taken.seconds:.1f} s, {taken.peak_gb:.2f} GB",
            flush=True,
        )


def scores(family: str, **case: object) -> dict[str, bool | float]:
    series, _ = simulate(next(SEEDS), **case)
    result = fitted(release_of(series), model_text(series) + family_text(family), "drivers")
    assert result.converged, result.status
    terms, is_found = result.driver_terms, bool(result.figure("driver_found"))
    is_driver, is_proven = terms.predictor == "x0", terms.p_search <= SIGNIFICANCE
    if case.get("effect") is None:
        return {"found": is_found, "by_paper": result.figure("p_chosen_model") <= SIGNIFICANCE}
    return {
        "driver_found": is_found and is_driver.any(),
        "false_term_chosen": (~is_driver).any(),
        "false_term_passed": is_found and (is_proven & ~is_driver).any(),
    }


def study(
    title: str, cases: list[dict[str, object]], long_repeats: int, short_repeats: int
) -> None:
    print(f"\n{title}")
    for case in cases:
        times = long_repeats if case["years"] == LONG["years"] else short_repeats
        shares = pd.DataFrame([scores(**case) for _ in range(times)]).mean().round(3)
        print(*case.values(), f"({times} repeats):", shares.to_dict(), flush=True)


def false_positives(repeats: int) -> None:
    cases = [{"family": "gamma", "memory": memory, **LONG} for memory in (*MEMORIES, "trend")]
    cases += [{"family": "median", "memory": memory, **LONG} for memory in ("white", "ar1")]
    cases += [{"family": "gamma", "memory": "ar1", **SHORT}]
    study("No driver", cases, repeats, repeats // SHORT_SHARE)


def power(repeats: int) -> None:
    usual = {"family": "gamma", "effect": "straight", "size": 1, "memory": "white", **LONG}
    changes = [
        {},
        {"size": 0.5},
        {"effect": "bent"},
        {"memory": "ar1"},
        {"family": "median"},
        {"family": "upper quartile"},
        SHORT | {"size": 2},
    ]
    study(
        "A planted driver",
        [usual | change for change in changes],
        repeats // 2,
        repeats // SHORT_SHARE,
    )


def held_shares(family: str, text: str, repeats: int, **case: object) -> pd.DataFrame:
    """For each run, how many intervals of each kind it gave, and how many held the truth."""
    rows, quantile = [], QUANTILES[family]
    text = family_text(family) + (text or 'link = "log"')
    for _ in range(repeats):
        series, mean = simulate(next(COVERAGE_SEEDS), **case)
        result = fitted(release_of(series), model_text(series) + text, "drivers")
        held = coverage(result, series, mean, quantile)
        # With another link, the true terms are not known, and the fitted values stand for them.
        kinds = ["fitted"] if "identity" in text or "inverse" in text else held
        rows += [(kind, held[kind].sum(), len(held[kind])) for kind in kinds]
        rows.append(("log_se of fitted", result.series.log_se.median(), 1))
    return pd.DataFrame(rows, columns=["kind", "held", "given"])


def intervals(repeats: int) -> None:
    usual = {"family": "gamma", "text": "", "effect": "straight", "memory": "ar1", **LONG}
    changes = [
        {"text": 'intervals = "chosen_model"'},
        {},
        {"memory": "white"},
        {"memory": "cycle"},
        {"memory": "near walk"},
        {"effect": "bent"},
        {"size": 0.3},
        {"years": 18, "predictors": 4},
        {"text": 'link = "inverse"', "size": 0.5},
        {"family": "median"},
        {"family": "upper quartile", "memory": "white"},
        {"family": "upper quartile", "text": 'link = "identity"'},
    ]
    print(f"\nCoverage of 95% intervals ({repeats} repeats)")
    # No interval depends on the null distributions, which take most of a run's time.
    no_null = dict.fromkeys(("search_null", "chosen_model_null"), lambda *_: np.zeros(1))
    with patch.multiple(checks, **no_null):
        for change in changes:
            sums = held_shares(repeats=repeats, **usual | change).groupby("kind").sum()
            print(change, (sums.held / sums.given).dropna().round(3).to_dict(), flush=True)


if __name__ == "__main__":
    repeats = max(int(sys.argv[1]), SHORT_SHARE) if len(sys.argv) > 1 else 150
    false_positives(repeats)
    power(repeats)
    intervals(repeats)
    with tempfile.TemporaryDirectory() as folder:
        cost(Path(folder))
