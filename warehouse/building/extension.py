"""`extend`: an agency's own folder of models, checks, saved queries and layouts.

dbt reads it as the package `agency`, from a link beside the warehouse. The warehouse names the
folder, and the macro `checked_extension` fails any build that would leave it out.
"""

import logging
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from warehouse.building.sources import DBT_FOLDERS, agency_paths
from warehouse.errors import OtolithError, listed
from warehouse.resources import NEW_EXTENSION
from warehouse.store.connection import Db, PathLike, reading, warehouse_path, writing
from warehouse.store.extracts import refuse_bundle
from warehouse.store.sql import Connection, audit_values, insert, next_id, scalar

log = logging.getLogger("otolith")

_NEEDED = ("models/offered_at_age.sql", "models/offered_series.sql", "checks")
# Hidden files, drafts, and what editors and file managers leave.
_UNMEANT = re.compile(
    r"^_|(^|/)[.~#]|(~|\.(bak|orig|pyc|swp)|thumbs\.db|desktop\.ini)$", re.IGNORECASE
)
_PACKAGE = """\
# Written by Otolith. Edit the folder that `own` leads to, and nothing here.
name: agency
model-paths: [own/models, own/checks]
macro-paths: [macros, own/macros]
seed-paths: [own/seeds]
test-paths: [own/tests]
models: {agency: {+schema: agency, +materialized: table}}
# Otherwise dbt pours an edited file into the old table's columns and types.
seeds: {+schema: agency, +full_refresh: true}
"""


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
    if is_built and (lost := [name for name in _NEEDED if not (folder / name).exists()]):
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


def extension_fault(folder: Path) -> str | None:
    """Why a build could not run all of a registered folder, as a phrase; None if it could."""
    if not folder.is_dir():
        return f"the extension {folder} is missing"
    for name in _NEEDED:
        if not (folder / name).exists():
            return f"the extension {folder} has no {name}"
    unreadable: list[OSError] = []
    for top in (folder / name for name in DBT_FOLDERS if (folder / name).exists()):
        for parent, folders, _ in os.walk(top, onerror=unreadable.append):
            for link in filter(Path.is_symlink, (Path(parent, name) for name in folders)):
                return f"the extension's folder {link} is a link, which dbt would pass over"
    if unreadable:
        return f"the extension's folder {unreadable[0].filename} cannot be read"
    for file in _stray_files(folder):
        return (
            f"the extension's file {file} would never run. SQL belongs in `models` or `checks`, "
            "under a name that ends in .sql; keep drafts in a folder whose name starts with _"
        )
    for file in agency_paths(folder):
        try:
            text = file.read_bytes().decode()
        except OSError:
            return f"the extension's file {file} cannot be read"
        except UnicodeDecodeError:
            text = "\0"
        if "\0" in text:  # UTF-16 with no byte-order mark decodes, to this
            return f"the extension's file {file} is not UTF-8 text, which dbt needs"
    return None


def _stray_files(folder: Path) -> list[Path]:
    """Files that look meant as models or checks, and that dbt would not read."""
    known = (*DBT_FOLDERS, "queries", "target", "logs")
    outside = [*folder.glob("*.sql"), *folder.glob("*/*.sql")]
    inside = [file for name in ("models", "checks") for file in (folder / name).rglob("*")]
    strays = [file for file in outside if file.relative_to(folder).parts[0].lower() not in known]
    strays += set(inside) - set(agency_paths(folder))
    return sorted(
        file
        for file in strays
        if file.is_file() and not _UNMEANT.search(file.relative_to(folder).as_posix())
    )


def check_extension(folder: Path) -> None:
    """Refuse a registered folder that is missing, in whole or in part."""
    if fault := extension_fault(folder):
        raise OtolithError(
            f"{fault[0].upper()}{fault[1:]}. Put that right, or register the folder where it now "
            "is with `otolith extend FOLDER`. `otolith extend --remove` does without it."
        )


def packages_beside(path: Path) -> Path:
    """The folder in which dbt looks for a warehouse's extension."""
    return path.with_name(f"{path.name}.dbt")


def install(folder: Path | None, packages: Path) -> None:
    """Make an agency's folder a dbt package in `packages`. With no folder, remove the package."""
    package = packages / "agency"
    own = package / "own"
    try:
        if own.is_symlink() and own.readlink() != folder:
            own.unlink()
        elif own.is_dir() and not own.is_symlink():
            shutil.rmtree(own)
        if folder is None:
            if package.is_dir():
                shutil.rmtree(package)
            with suppress(OSError):
                packages.rmdir()
            return
        (package / "macros").mkdir(parents=True, exist_ok=True)
        macro = f"{{% macro linked_folder() %}}{{{{ return({str(own)!a}) }}}}{{% endmacro %}}\n"
        _write(package / "macros" / "linked_folder.sql", macro)
        _write(package / "dbt_project.yml", _PACKAGE)
        if not own.is_symlink():
            _link(own, folder)
    except OSError as error:
        raise OtolithError(f"Cannot write {package}: {error.strerror}.") from None


def _write(file: Path, text: str) -> None:
    # Another user's file may be readable and not writable.
    if not file.is_file() or file.read_text(encoding="utf-8") != text:
        file.write_text(text, encoding="utf-8")


def _link(own: Path, folder: Path) -> None:
    try:
        own.symlink_to(folder, target_is_directory=True)
    except OSError:  # some disks have no links; each `otolith build` then copies it afresh
        own.mkdir()
        for name in DBT_FOLDERS:
            if (folder / name).is_dir():
                shutil.copytree(folder / name, own / name)
