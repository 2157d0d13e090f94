"""`docs`: dbt's documentation site as one page, which needs no server and no network."""

import logging
import shutil
import tempfile
from pathlib import Path

from warehouse.building.build import run_dbt
from warehouse.building.build_state import latest_build
from warehouse.building.parse_cache import kept_parse
from warehouse.errors import OtolithError
from warehouse.resources import PROJECT_ROOT
from warehouse.store.connection import Db, PathLike, reading, warehouse_path
from warehouse.store.files import copy_warehouse, replacing

log = logging.getLogger("otolith")


def dbt_docs(file: PathLike, *, db: Db = None) -> Path:
    """Write the models' descriptions, SQL, tests and lineage as one HTML page. Returns its path."""
    page, path = Path(file), warehouse_path(db)
    if page.suffix.lower() not in (".html", ".htm") or page.is_dir():
        raise OtolithError(f"{page} is no name for a page. Name a file that ends in .html.")
    with reading(path) as con:
        if latest_build(con) is None:
            raise OtolithError("The marts have never been built. Run `otolith build` first.")
    log.info("Describing the models with dbt...")
    with tempfile.TemporaryDirectory(prefix="otolith-dbt-") as folder:
        # dbt opens a file for writing, which would shut others out and fail on a published copy.
        twin, target = Path(folder).absolute() / path.name, Path(folder).absolute() / "dbt.target"
        copy_warehouse(path, twin)
        with kept_parse(PROJECT_ROOT, path.name, target):
            finished = run_dbt(twin, target, "docs", "generate", "--static")
            if finished.returncode != 0:
                detail = (finished.stdout + finished.stderr).strip()[-3000:]
                raise OtolithError(f"dbt could not write its docs.\n{detail}")
        with replacing(page) as scratch:
            page.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(target / "static_index.html", scratch)
    return page
