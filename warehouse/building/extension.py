"""`extend`: an agency's own folder of models, checks, saved queries and layouts."""

import logging
import shutil
from pathlib import Path

from warehouse.building.extension_faults import NEEDED
from warehouse.building.extension_package import install, packages_beside
from warehouse.errors import OtolithError, listed
from warehouse.resources import NEW_EXTENSION
from warehouse.store.connection import Db, PathLike, reading, warehouse_path, writing
from warehouse.store.extracts import refuse_bundle
from warehouse.store.sql import Connection, audit_values, insert, next_id, scalar

log = logging.getLogger("otolith")


def extend(folder: PathLike | None = None, *, remove: bool = False, db: Db = None) -> Path | None:
    """Make the agency's own dbt folder, or complete it, and register it. Returns its path.

    With `remove`, the warehouse has none from then on. With neither, nothing changes.
    """
    path = warehouse_path(db)
    if remove and folder is not None:
        raise OtolithError("Give a folder or --remove, not both.")
    if folder is None and not remove:
        with reading(path) as con:
            return registered_folder(con)
    own = None if folder is None else Path(folder).expanduser().resolve()
    with writing(path) as con:
        refuse_bundle(path, con)
        before = registered_folder(con)
        if own and own == before:
            _refuse_emptied(con, own)
        if own:
            _complete(own, packages_beside(path))
        if own != before:
            number, name = next_id(con, "meta.extensions", "extension_id"), own and str(own)
            insert(con, "meta.extensions", extension_id=number, folder=name, **audit_values())
        install(own, packages_beside(path))
    if before and own != before:
        log.warning("The models and checks in %s no longer run. Its files are left alone.", before)
    return own


def _refuse_emptied(con: Connection, folder: Path) -> None:
    """Starting files in the place of lost ones would let a build pass without what they held."""
    is_built = scalar(con, "select count(*) from meta.builds where extension_path = ?", str(folder))
    if is_built and (lost := [name for name in NEEDED if not (folder / name).exists()]):
        raise OtolithError(
            f"{folder} has lost {listed(lost)}, which earlier builds ran. Put that back, or name "
            "the folder's new place. To start afresh, run `otolith extend --remove` first."
        )


def _complete(folder: Path, packages: Path) -> None:
    """Add the files of a new extension that a folder lacks."""
    if folder.is_relative_to(packages):
        raise OtolithError(f"Otolith overwrites {packages}. Name a folder outside it.")
    if not str(folder).isprintable() or any(mark in str(folder) for mark in "{}"):
        raise OtolithError(f"dbt cannot read {folder}. Name a folder with no braces in its path.")
    if not folder.exists():
        log.info("Making a new, empty extension.")
    try:
        for name in ("models", "checks", "queries", "layouts"):
            (folder / name).mkdir(parents=True, exist_ok=True)
        for file in sorted(NEW_EXTENSION.rglob("*")):
            if file.is_file() and not (copy := folder / file.relative_to(NEW_EXTENSION)).exists():
                shutil.copyfile(file, copy)
    except OSError as error:
        raise OtolithError(f"Cannot make the extension in {folder}: {error.strerror}.") from None


def registered_folder(con: Connection) -> Path | None:
    """The folder that extends a warehouse, whether or not it is there."""
    folder = scalar(con, "select arg_max_null(folder, extension_id) from meta.extensions")
    return Path(folder) if folder else None


def extension_of(db: Db) -> Path | None:
    """The same, for a command that needs no warehouse unless one is named."""
    try:
        return extend(db=db) if db or warehouse_path().is_file() else None
    except OtolithError as error:
        if db:
            raise
        log.warning("An agency's own additions are left out. %s", error)
        return None
