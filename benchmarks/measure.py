"""Running a whole process, and taking its time and peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

OTOLITH = (sys.executable, "-m", "otolith")


class Cost(NamedTuple):
    seconds: float
    peak_gb: float  # of the largest process, such as dbt's


def seconds(work: Callable[[], object]) -> float:
    """The time of a call in this process."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure(*command: object) -> Cost:
    """The cost of a command, which must succeed."""
    # A child's peak memory starts from its parent's, so a small process stands between.
    launcher = [sys.executable, "-S", __file__, *map(str, command)]
    return Cost(*map(float, subprocess.check_output(launcher).split()))


def compare_sizes(run: Callable[[Path, float], dict[str, Cost]]) -> dict[str, Cost]:
    """Print the cost of each step of a study at a tenth and at full size. Returns the latter."""
    sizes = []
    for share in (0.1, 1):
        with tempfile.TemporaryDirectory() as scratch:
            sizes.append(run(Path(scratch), share))
    tenth, full = sizes
    print(f"{'':20}{'a tenth':>18}{'full size':>18}{'growth: time':>15}{'memory':>8}")
    for step, cost in full.items():
        cells = "".join(f"{c.seconds:8.1f} s{c.peak_gb:5.2f} GB" for c in (tenth[step], cost))
        longer, larger = (big / small for big, small in zip(cost, tenth[step], strict=True))
        print(f"{step:20}{cells}{longer:15.1f}{larger:8.1f}")
    return full


def _launch(*command: str) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    assert process.stderr is not None
    messages = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command} failed:\n{messages}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - started, usage.ru_maxrss * bytes_per_unit / 1e9)


if __name__ == "__main__":
    print(*_launch(*sys.argv[1:]))
