"""Writing the site of forty simulated stocks, and refreshing it after one new run.

Each stock has one run, a VPA or a state-space fit in turns, and no stored advice.

Run: python benchmarks/whole_site.py
"""

import sys
import tempfile
from pathlib import Path

from forty_stocks import STOCKS, fill, show
from measure import OTOLITH, measure

import otolith

MODELS = ("fall-vpa.toml", "fall-state-space.toml")
MOST_SECONDS = {"the whole site": 180, "after one new run": 20}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _, db = fill(folder)
        measure(*OTOLITH, "build", "--vet", "--db", db)
        for number in range(STOCKS):
            otolith.fit(folder / str(number) / MODELS[number % 2], db=db)
        report = (*OTOLITH, "report", "--db", db)
        site = (*report, "--site", folder / "site")
        costs = {"one run's single page": measure(*report, 2, "--output", folder / "run.html")}
        costs["the whole site"] = measure(*site)
        costs["with nothing changed"] = measure(*site)
        otolith.fit(folder / "0" / "spring-state-space.toml", db=db)
        costs["after one new run"] = measure(*site)
        size = sum(file.stat().st_size for file in (folder / "site").iterdir())
    for step, cost in costs.items():
        show(step, cost)
    single, *others = (cost.seconds for cost in costs.values())
    ratios = (f"{seconds / single:.1f}" for seconds in others)
    print(f"\nOver the single page: {', '.join(ratios)}. The site takes {size / 1e6:.0f} MB.")
    if missed := [step for step, most in MOST_SECONDS.items() if costs[step].seconds > most]:
        sys.exit(f"Too slow: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
