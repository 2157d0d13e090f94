"""`docs`: dbt's documentation site as one page, which needs no server and no network."""

import logging
import shutil
from contextlib import nullcontext
from pathlib import Path

from warehouse.building.build_state import latest_build
from warehouse.building.dbt_process import failure_of, run_dbt
from warehouse.building.extension import registered_folder
from warehouse.building.extension_faults import check_extension
from warehouse.building.extension_package import install, packages_beside
from warehouse.building.parse_cache import kept_parse
from warehouse.errors import OtolithError
from warehouse.resources import PROJECT_ROOT
from warehouse.store.catalog import file_of
from warehouse.store.connection import Db, PathLike, reading, warehouse_path
from warehouse.store.extracts import describe_extract
from warehouse.store.files import copy_warehouse, replacing, temporary_folder

log = logging.getLogger("otolith")


def dbt_docs(file: PathLike, *, db: Db = None) -> Path:
    """Write the models' descriptions, SQL, tests and lineage as one HTML page. Returns its path."""
    page, path = Path(file), warehouse_path(db)
    if page.suffix.lower() not in (".html", ".htm") or page.is_dir():
        raise OtolithError(f"{page} is no name for a page. Name a file that ends in .html.")
    with reading(path) as con:
        if extract := describe_extract(con):
            raise OtolithError(f"{path} is {extract}")
        if latest_build(con) is None:
            raise OtolithError("The marts have never been built. Run `otolith build` first.")
        if extension := registered_folder(con):
            check_extension(extension)
        readable = file_of(con)
    log.info("Describing the models with dbt...")
    with temporary_folder() as folder:
        # dbt opens a file for writing, which would shut others out and fail on a published copy.
        twin, target = Path(folder).absolute() / path.name, Path(folder).absolute() / "dbt.target"
        copy_warehouse(readable, twin)
        packages = extension and packages_beside(twin)
        install(extension, packages_beside(twin))
        # The twin's extension has a new path each time, so its parse would never be used again.
        with nullcontext() if extension else kept_parse(PROJECT_ROOT, path.name, target):
            finished = run_dbt(twin, target, "docs", "generate", "--static", packages=packages)
            if finished.returncode != 0:
                raise OtolithError(f"dbt could not write its docs.\n{failure_of(finished, target)}")
        with replacing(page) as scratch:
            page.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(target / "static_index.html", scratch)
    return page
