"""Building again after a change to one simulated stock, alone in a warehouse and among forty.

Run: python benchmarks/forty_stocks.py
"""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from measure import OTOLITH, Cost, measure

import otolith
from otolith.simulation import load_simulated

STOCKS, REPEATS = 40, 3


def fill(folder: Path) -> tuple[Path, Path]:
    """A warehouse of the first stock, and one of them all."""
    alone, together = folder / "alone" / "w.duckdb", otolith.init(db=folder / "all" / "w.duckdb")
    for number in range(STOCKS):
        files = otolith.simulate(folder / str(number), seed=number + 1, stock=f"stock-{number}")
        load_simulated(files, together, casts=number == 0)
        if number == 0:
            shutil.copytree(together.parent, alone.parent)
    return alone, together


def rebuild(db: Path, landings: Path) -> Cost:
    """The cost of the build that follows a correction of the first stock's landings."""
    otolith.load("landings", landings, stock="stock-0", replace=True, db=db)
    return measure(*OTOLITH, "build", "--db", db)


def show(step: str, cost: Cost) -> None:
    print(f"{step:36}{cost.seconds:7.1f} s{cost.peak_gb:6.2f} GB", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        alone, together = fill(folder)
        measure(*OTOLITH, "build", "--db", alone)
        show("all forty, in full", measure(*OTOLITH, "build", "--vet", "--db", together))
        sizes = [together.stat().st_size]
        show("status of all forty", measure(*OTOLITH, "status", "--db", together))
        lines = (folder / "0" / "landings.csv").read_text().splitlines(keepends=True)
        pairs = []
        for repeat in range(1, REPEATS + 1):  # in turns, since the machine's speed drifts
            (folder / "corrected.csv").write_text("".join(lines[:-repeat]))
            pairs.append([rebuild(db, folder / "corrected.csv") for db in (alone, together)])
        sizes.append(together.stat().st_size)
    for step, costs in zip(
        ("one stock, alone", "one of forty"), zip(*pairs, strict=True), strict=True
    ):
        show(step, Cost(median(c.seconds for c in costs), max(c.peak_gb for c in costs)))
    ratios = [among.seconds / single.seconds for single, among in pairs]
    print(f"\nOne of forty over one alone: {', '.join(f'{ratio:.2f}' for ratio in ratios)}.")
    print(f"The file went from {sizes[0] / 1e6:.0f} MB to {sizes[1] / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
