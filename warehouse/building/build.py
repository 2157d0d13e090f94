"""`build`: running dbt on the warehouse."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from warehouse.building.build_state import latest_build
from warehouse.building.parse_cache import kept_parse
from warehouse.errors import OtolithError
from warehouse.resources import PROJECT_ROOT
from warehouse.store.connection import (
    Db,
    reading,
    storage_fault,
    warehouse_path,
    warn_of_journal,
    writing,
)
from warehouse.store.sql import frame

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")

# Most of what dbt allocates lives to the end, so looking for garbage often, or at exit, is wasted.
# Its input ends when its parent does, however that dies, and dbt must not hold the file after that.
_DBT = """
import atexit, gc, os, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
gc.set_threshold(1_000_000)
atexit.register(gc.freeze)
from dbt.cli.main import cli
cli()
"""


def build(*, db: Db = None) -> "pd.DataFrame":
    """Run `dbt build`. Returns each stock's count of open errors, open warnings and waivers."""
    path = warehouse_path(db)
    with writing(path, commit=False) as con:  # waits for the file, and names whoever holds it
        before = latest_build(con)
    log.info("Building the marts with dbt...")
    with tempfile.TemporaryDirectory(prefix="otolith-dbt-") as scratch:
        target = Path(scratch).absolute() / "target"
        with kept_parse(PROJECT_ROOT, path.name, target):
            finished = run_dbt(path, target, "build", "--exclude-resource-type", "unit_test")
            if finished.returncode != 0:
                failures = _failures(target / "run_results.json")
                detail = "\n".join(failures) or (finished.stdout + finished.stderr).strip()[-3000:]
                if finished.returncode < 0:
                    detail = (
                        f"It was ended by signal {-finished.returncode}, as happens when memory "
                        "runs out. Run `otolith build` again."
                    )
                detail = str(storage_fault(path, detail) or detail)
                raise OtolithError(
                    f"dbt failed, so nothing can be vetted until a build passes.\n{detail}"
                )
    warn_of_journal(path)
    with reading(path) as con:
        after = latest_build(con)
        if after is None or after == before or after["status"] != "complete":
            raise OtolithError("dbt did not record a complete build. Run `otolith build` again.")
        return frame(
            con,
            """select stock,
                   count(*) filter (severity = 'error' and not waived) as errors,
                   count(*) filter (severity = 'warning' and not waived) as warnings,
                   count(*) filter (waived) as waived
               from staging.stg_stocks full join qc.findings using (stock)
               where stock is not null group by all order by all""",
        )


def run_dbt(path: Path, target: Path, *command: str) -> "subprocess.CompletedProcess[str]":
    """Run a dbt command on a warehouse, with all that it writes in the folder `target`."""
    # A subprocess, because dbt's Python runner keeps the file locked after it returns.
    # Settings meant for another dbt project must not reach this one.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("DBT_")}
    # dbt parses again when the path changes, so it gets one that is the same in every folder.
    environment |= {"OTOLITH_DB": f"./{path.name}", "DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}
    arguments = [
        *(*command, "--no-use-colors", "--quiet"),
        *("--project-dir", str(PROJECT_ROOT), "--profiles-dir", str(PROJECT_ROOT)),
        *("--target-path", str(target), "--log-path", str(target / "logs")),
        *("--log-level-file", "none"),
    ]
    lifeline, held = os.pipe()
    with (
        os.fdopen(lifeline, "rb") as given,
        os.fdopen(held, "wb"),
        subprocess.Popen(
            [sys.executable, "-P", "-c", _DBT, *arguments],  # -P: import nothing from that folder
            cwd=path.parent,
            env=environment,
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as dbt,
    ):
        try:
            printed = dbt.communicate()
        finally:  # after Ctrl-C, dbt must be gone before its folder is removed
            dbt.kill()
            dbt.wait()
    return subprocess.CompletedProcess(dbt.args, dbt.returncode, *printed)


def _failures(run_results: Path) -> list[str]:
    try:
        results = json.loads(run_results.read_text(encoding="utf-8"))["results"]
    except (OSError, ValueError):  # dbt stopped before it wrote them, or while it did
        return []
    lines = []
    for result in results:
        if result["status"] in ("error", "fail"):
            lines.append(f"{result['unique_id'].split('.')[2]}: {result['message']}")
        if result["status"] == "fail":
            lines.append(f"This query shows the rows:\n{result['compiled_code'].strip()}")
    return lines
