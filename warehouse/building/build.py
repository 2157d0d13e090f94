"""`build`: running dbt on the stocks that changed."""

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from warehouse.building.build_state import latest_build
from warehouse.building.dbt_process import failure_of, run_dbt
from warehouse.building.extension import registered_folder
from warehouse.building.extension_faults import check_extension
from warehouse.building.extension_package import install, packages_beside
from warehouse.building.parse_cache import kept_parse
from warehouse.building.planning import Plan, plan_build, set_scope
from warehouse.errors import OtolithError, listed
from warehouse.resources import PROJECT_ROOT
from warehouse.store.build_lock import building
from warehouse.store.connection import (
    Db,
    reading,
    refuse_published,
    storage_fault,
    wait_limit,
    warehouse_path,
    warn_of_journal,
    writing,
)
from warehouse.store.extracts import refuse_bundle
from warehouse.store.files import temporary_folder
from warehouse.store.sql import frame

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")

BUILD = ("build", "--exclude-resource-type", "unit_test")
_CYCLE = (
    "\nA model that offers inputs cannot read the inputs that they join. Let it read base_at_age "
    "or base_series."
)


def build(*, full: bool = False, db: Db = None) -> "pd.DataFrame":
    """Run `dbt build` on the stocks that changed, or with `full` on all of them.

    Returns each stock's count of open errors, open warnings and waivers.
    """
    path = warehouse_path(db)
    with reading(path) as con:  # before a lock's file is left beside what cannot be built
        refuse_published(path, con)
        refuse_bundle(path, con)
    with building(path, may_wait=wait_limit() > 0):
        with writing(path) as con:  # waits for the file, and names whoever holds it
            before, extension = latest_build(con), registered_folder(con)
            if extension:
                check_extension(extension)
            install(extension, packages_beside(path))
            plan = Plan(None, "as asked") if full else plan_build(con, PROJECT_ROOT)
            if plan.stocks is not None:
                set_scope(con, plan.stocks)
        log.info("Building %s with dbt%s...", plan, f", and all of {extension}" * bool(extension))
        _run(path, extension and packages_beside(path), scoped=plan.stocks is not None)
        warn_of_journal(path)
        with reading(path) as con:
            after = latest_build(con)
            if after is None or after == before or after["status"] != "complete":
                raise OtolithError(
                    "dbt did not record a complete build. Run `otolith build` again."
                )
            if offered := set(json.loads(after["rebuilt_stocks"] or "[]")) - set(plan.stocks or ()):
                log.info(
                    "Also built %s, for which other inputs are offered.", listed(sorted(offered))
                )
            return frame(
                con,
                """select stock,
                       count(*) filter (severity = 'error' and not waived) as errors,
                       count(*) filter (severity = 'warning' and not waived) as warnings,
                       count(*) filter (waived) as waived
                   from staging.stg_stocks full join qc.findings using (stock)
                   where stock is not null group by all order by all""",
            )


def _run(path: Path, packages: Path | None, *, scoped: bool) -> None:
    with temporary_folder() as scratch:
        target = Path(scratch).absolute() / "target"
        with kept_parse(PROJECT_ROOT, path.name, target, packages):
            finished = run_dbt(
                path, target, *BUILD, project=PROJECT_ROOT, packages=packages, scoped=scoped
            )
            if finished.returncode != 0:
                detail = failure_of(finished, target)
                if "Found a cycle" in detail and ".offered_" in detail:
                    detail += _CYCLE
                raise OtolithError(
                    "dbt failed, so nothing can be vetted until a build passes.\n"
                    f"{storage_fault(path, detail) or detail}"
                )
