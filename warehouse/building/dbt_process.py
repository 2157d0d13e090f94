"""Running dbt in a process of its own, and reading its progress and its errors."""

import json
import os
import subprocess
from collections.abc import Iterable
from pathlib import Path

from warehouse.child_process import tethered
from warehouse.progress import progress_bar
from warehouse.resources import PROJECT_ROOT

# Most of what dbt allocates lives to the end, so looking for garbage often, or at exit, is wasted.
_DBT = """
import atexit, gc
gc.set_threshold(1_000_000)
atexit.register(gc.freeze)
from dbt.cli.main import cli
cli()
"""
# The matrices of a Python model are small, and on a busy machine threads only wait for each other.
_ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_NODE_DONE = ("LogModelResult", "LogTestResult", "LogSeedResult", "SkippingDetails")


def run_dbt(
    path: Path,
    target: Path,
    *command: str,
    project: Path = PROJECT_ROOT,
    packages: Path | None = None,
    scoped: bool = False,
) -> "subprocess.CompletedProcess[str]":
    """Run a dbt command on a warehouse, with all that it writes in the folder `target`.

    `packages` holds its extension. A `scoped` build is of the stocks that `set_scope` named.
    The result's `stdout` has dbt's errors.
    """
    # A subprocess, because dbt's Python runner keeps the file locked after it returns.
    # Settings meant for another dbt project must not reach this one.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("DBT_")}
    # dbt parses again when a path changes, so it gets those that are the same in every folder.
    environment |= _ONE_BLAS_THREAD | {
        "OTOLITH_DB": f"./{path.name}",
        "OTOLITH_DBT_PACKAGES": str(packages or "no-extension"),
        "OTOLITH_SCOPED_BUILD": str(int(scoped)),
        "DO_NOT_TRACK": "1",
        "PYTHONUTF8": "1",
    }
    arguments = [
        *(*command, "--no-use-colors", "--log-format", "json", "--no-version-check"),
        *("--project-dir", str(project), "--profiles-dir", str(project)),
        *("--target-path", str(target), "--log-path", str(target / "logs")),
        *("--log-level-file", "none"),
    ]
    with tethered(
        _DBT,
        arguments,
        cwd=path.parent,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as dbt:
        errors = _follow(dbt.stdout or ())
        dbt.wait()
    return subprocess.CompletedProcess(dbt.args, dbt.returncode, errors, "")


def _follow(lines: Iterable[str]) -> str:
    """Show the progress in dbt's log. Returns its errors, and whatever else was printed."""
    errors = []
    with progress_bar("Models and tests built") as advance:
        for line in lines:
            try:
                event = json.loads(line)
                info, data = event["info"], event["data"]
            except (ValueError, KeyError, TypeError):
                errors.append(line.rstrip())
                continue
            if info["level"] == "error":
                errors.append(info["msg"])
            if info["name"] in _NODE_DONE and data.get("index"):
                advance(data.get("total") or data["num_models"])
    return "\n".join(errors)


def failure_of(finished: "subprocess.CompletedProcess[str]", target: Path) -> str:
    """Why a dbt command failed: its failed models and tests, or else what it printed."""
    code = finished.returncode
    how = f"by signal {-code}" if code < 0 else f"with exit code {code}"
    killed = f"It was ended {how}, as happens when memory runs out. Run the command again."
    if code not in (1, 2):  # dbt's own codes; Windows gives a killed process a number too
        return killed
    try:
        results = json.loads((target / "run_results.json").read_text(encoding="utf-8"))["results"]
    except (OSError, ValueError):  # dbt stopped before it wrote them, or while it did
        results = []
    lines = []
    for result in results:
        kind, _, name = result["unique_id"].split(".")[:3]
        if result["status"] in ("error", "fail"):
            message = result["message"]
            lines.append(
                message.partition("\n")[2] if kind == "operation" else f"{name}: {message}"
            )
        if result["status"] == "fail":
            lines.append(f"This query shows the rows:\n{result['compiled_code'].strip()}")
    return "\n".join(lines).strip() or finished.stdout.strip()[-3000:] or killed
