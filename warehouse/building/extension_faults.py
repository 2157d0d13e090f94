"""Finding what in an agency's own folder a build could not run, or would pass over."""

import os
import re
from pathlib import Path

from warehouse.building.sources import DBT_FOLDERS, agency_paths
from warehouse.errors import OtolithError

NEEDED = ("models/offered_at_age.sql", "models/offered_series.sql", "checks")
# Hidden files, drafts, and what editors and file managers leave.
_UNMEANT = re.compile(
    r"^_|(^|/)[.~#]|(~|\.(bak|orig|pyc|swp)|thumbs\.db|desktop\.ini)$", re.IGNORECASE
)


def extension_fault(folder: Path) -> str | None:
    """Why a build could not run all of a registered folder, as a phrase; None if it could."""
    if not folder.is_dir():
        return f"the extension {folder} is missing"
    for name in NEEDED:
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
    strays = [file for file in outside if file.relative_to(folder).parts[0] not in known]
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
