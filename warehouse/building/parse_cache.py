"""dbt's parse of the project, kept in the user's own cache folder.

An entry serves one exact project, so dbt never has to patch an old parse.
"""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from warehouse.building.sources import agency_files
from warehouse.store.user_cache import Cache

CACHE = Cache("parsed", "dbt's parse", most=20)
_PACKAGES = ("dbt-core", "dbt-common", "dbt-adapters", "dbt-duckdb", "jinja2")


@contextmanager
def kept_parse(
    project: Path, warehouse_name: str, target: Path, packages: Path | None = None
) -> Iterator[None]:
    """Put a kept parse in dbt's target folder, or keep the one that a block without error left."""
    key, parse = _key(project, warehouse_name, packages), target / "partial_parse.msgpack"
    entry = CACHE.entry(key) if key else None
    kept = CACHE.read(entry) if entry else None
    if kept is not None:  # a copy, since dbt may write to it while another build reads the entry
        with suppress(OSError):  # dbt parses again, or says that the disk is full
            parse.parent.mkdir(parents=True, exist_ok=True)
            parse.write_bytes(kept)
    yield
    # A project edited meanwhile may have been parsed in either state.
    is_new = kept is None and parse.is_file()
    if entry and is_new and _key(project, warehouse_name, packages) == key:
        CACHE.write(entry, parse.read_bytes())


def _key(project: Path, warehouse_name: str, packages: Path | None) -> str | None:
    # The file's name is the catalog's, which every parsed model holds.
    parts = [warehouse_name, sys.version, *map(version, _PACKAGES)]
    files = [project / "dbt_project.yml", project / "profiles.yml"]
    try:
        if packages:
            files += [packages / "agency" / "dbt_project.yml"]
            parts += map(str, sorted(agency_files(packages / "agency" / "own").items()))
        for file in [*files, *sorted((project / "transforms").rglob("*"))]:
            if file.is_file() and file.suffix != ".pyc":
                parts += [str(file), hashlib.sha256(file.read_bytes()).hexdigest()]
    except OSError:  # if the file matters, dbt will say so
        return None
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
