"""`rederive`: building a release again from its raw rows and the transforms that were kept."""

import logging
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warehouse.building.build import BUILD
from warehouse.building.dbt_process import failure_of, run_dbt
from warehouse.building.extension import extend
from warehouse.building.extension_package import packages_beside
from warehouse.building.sources import AGENCY, kept_sources
from warehouse.errors import OtolithError
from warehouse.resources import PROJECT_ROOT
from warehouse.store.catalog import file_of, quoted
from warehouse.store.connection import Db, PathLike, connect, reading, warehouse_path, writing
from warehouse.store.extracts import describe_extract
from warehouse.store.files import copy_warehouse, temporary_folder
from warehouse.store.ledger import rewind
from warehouse.store.sql import column, records
from warehouse.vetting.release_content import changes_since, check_unedited, find_release
from warehouse.vetting.release_records import records_changed_since

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")


def rederive(release_id: int, *, sources: PathLike | None = None, db: Db = None) -> "pd.DataFrame":
    """Derive a release again in a temporary copy. Returns what differs, laid out like `diff`.

    With `sources`, the dbt project behind the release is also written into that new folder.
    """
    path = warehouse_path(db)
    with reading(path) as con:
        if extract := describe_extract(con):
            raise OtolithError(f"{path} is {extract}")
        release = find_release(con, release_id)
        check_unedited(con, release)
        readable = file_of(con)
        files = kept_sources(con, release["transforms_hash"])
        builds = records(con, "from meta.builds where build_id = ?", release["build_id"])
    if not files:
        raise OtolithError(
            f"Release {release_id} was made before the source of the transforms was kept. Their "
            f"hash was {release['transforms_hash']}."
        )
    if sources is not None:
        _write_sources(files, Path(sources))
    log.info("Deriving release %d again with dbt...", release_id)
    with temporary_folder() as scratch:
        twin, project = Path(scratch).resolve() / "twin.duckdb", Path(scratch).resolve() / "dbt"
        _write_sources(files, project)
        copy_warehouse(readable, twin)
        _build_as_then(twin, project, builds[0])
        with reading(twin) as con:
            changes = changes_since(con, release_id)
            if records_changed_since(con, release_id, release["stock"]):
                changes.loc[len(changes), "change"] = "records"
    return changes


def _write_sources(files: dict[str, bytes], folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise OtolithError(f"{folder} is not an empty folder. Name a new one.")
    for name, content in files.items():
        if not (file := folder / name).resolve().is_relative_to(folder.resolve()):
            raise OtolithError(f"The kept file '{name}' was edited: it lies outside its project.")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    shutil.copyfile(PROJECT_ROOT / "profiles.yml", folder / "profiles.yml")


def _build_as_then(twin: Path, project: Path, build: dict[str, Any]) -> None:
    with connect(twin, read_only=False) as con:
        con.execute("delete from meta.publication; delete from meta.extensions")
        # Nothing that a later build left may take part.
        for table in column(
            con, "select relation[8:] from meta.build_seals where relation ^@ 'agency.'"
        ):
            con.execute(f"drop table if exists {quoted('agency', table)}")
        for schema in ("qc", "marts", "intermediate", "staging"):
            con.execute(f"drop schema if exists {schema} cascade")
    with writing(twin) as con:
        rewind(con, build["last_load_id"], build["last_retraction_id"])
    is_extended = (project / AGENCY).is_dir()
    packages = packages_beside(twin) if is_extended and extend(project / AGENCY, db=twin) else None
    target = twin.with_name("target")
    finished = run_dbt(twin, target, *BUILD, project=project, packages=packages)
    if finished.returncode != 0:
        raise OtolithError(
            f"dbt could not run the kept transforms.\n{failure_of(finished, target)}"
        )
