"""The demo and the everyday commands, beside a process that only imports DuckDB.

Run: python benchmarks/commands.py
"""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from measure import OTOLITH, measure

REPEATS = 5


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["OTOLITH_CACHE"] = str(folder / "cache")
        seconds = {"demo": measure(*OTOLITH, "demo", folder).seconds}
        on_demo = (*OTOLITH, "--db", folder / "warehouse.duckdb")
        commands = {
            "import duckdb": (sys.executable, "-c", "import duckdb"),
            "--help": (*OTOLITH, "--help"),
            "query": (*on_demo, "query", "from estimates.latest_series"),
            "status": (*on_demo, "status"),
            "report": (*on_demo, "report", 5, "--output", folder / "again.html"),
            "build --full": (*on_demo, "build", "--full"),
            "fit": (*on_demo, "fit", folder / "herring-4r" / "fall-vpa.toml"),
        }
        for name, command in commands.items():
            seconds[name] = median(measure(*command).seconds for _ in range(REPEATS))
    for name, taken in seconds.items():
        print(f"{name:15}{taken:7.2f} s{taken / seconds['import duckdb']:8.1f} x")


if __name__ == "__main__":
    main()
