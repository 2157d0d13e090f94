"""The files of the transforms: those on disk, their hash, and those that a build has kept."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from warehouse.store.sql import Connection, records

AGENCY = "agency/"  # before the names of an extension's files
DBT_FOLDERS = ("models", "checks", "macros", "seeds", "tests")

# The macros `begin_build` and `agency_files` choose the same files.
_OURS = re.compile(r"[^.~#].*\.(sql|yml|py)")
_THEIRS = re.compile(r"[^.~#].*\.(?i:sql|ya?ml|py|csv|md)")


def project_files(project: Path) -> dict[str, str]:
    """The SHA-256 of each file of a dbt project, by its path within it."""
    files = [project / "dbt_project.yml", *(project / "transforms").rglob("*")]
    return _hashes(_chosen(files, _OURS), project, "")


def agency_paths(folder: Path) -> list[Path]:
    """The files that dbt reads in an agency's own folder."""
    return _chosen((file for name in DBT_FOLDERS for file in (folder / name).rglob("*")), _THEIRS)


def agency_files(folder: Path | None) -> dict[str, str]:
    """The SHA-256 of each of those files, by its name among the transforms."""
    return _hashes(agency_paths(folder), folder, AGENCY) if folder else {}


def _chosen(files: Iterable[Path], wanted: re.Pattern[str]) -> list[Path]:
    return sorted(file for file in files if wanted.fullmatch(file.name) and file.is_file())


def _hashes(files: list[Path], root: Path, prefix: str) -> dict[str, str]:
    return {prefix + file.relative_to(root).as_posix(): source_hash(file) for file in files}


def source_hash(file: Path) -> str:
    """The SHA-256 of a file of code, which is the same for a checkout with CRLF line ends."""
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def transforms_hash(project: Path, extension: Path | None = None) -> str:
    """A hash of a dbt project's files and its extension's, as the macro `begin_build` has it."""
    hashes = project_files(project) | agency_files(extension)
    listing = "\n".join(f"{name} {hashes[name]}" for name in sorted(hashes))
    return hashlib.sha256(listing.encode()).hexdigest()


def is_project_of(con: Connection, build: Mapping[str, object], project: Path) -> bool:
    """Whether a dbt project's files are those that a build ran."""
    return project_files(project) == _built_files(con, build, agency=False)


def is_extension_of(con: Connection, build: Mapping[str, object], folder: Path | None) -> bool:
    """Whether an agency's files, or none, are those that a build ran."""
    return agency_files(folder) == _built_files(con, build, agency=True)


def _built_files(con: Connection, build: Mapping[str, object], *, agency: bool) -> dict[str, str]:
    sql = "from meta.transform_files where transforms_hash = ? and starts_with(name, ?) = ?"
    rows = records(con, sql, build["transforms_hash"], AGENCY, agency)
    return {row["name"]: row["sha256"] for row in rows}


def kept_sources(con: Connection, version: str) -> dict[str, bytes]:
    """The content of each file behind a hash of the transforms; nothing if they were not kept."""
    sql = """select name, content from meta.transform_files
             join meta.transform_sources using (sha256) where transforms_hash = ? order by name"""
    return {row["name"]: row["content"] for row in records(con, sql, version)}
