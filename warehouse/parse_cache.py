"""dbt's parse of the project, kept in the user's own cache folder.

An entry serves one exact project, so dbt never has to patch an old parse. It holds SQL and Python
that a build runs, so only a folder that nobody else can write to is used.
"""

import hashlib
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from warehouse.errors import OtolithError
from warehouse.files import replacing

log = logging.getLogger("otolith")

SUFFIX = ".parsed"
MOST_ON_DISK = 20
_PACKAGES = ("dbt-core", "dbt-common", "dbt-adapters", "dbt-duckdb", "jinja2")
_DIGEST_BYTES = hashlib.sha256().digest_size


@contextmanager
def kept_parse(project: Path, warehouse_name: str, target: Path) -> Iterator[None]:
    """Put a kept parse in dbt's target folder, or keep the one that a block without error left."""
    folder = _private_folder()
    key = _key(project, warehouse_name) if folder else None
    if folder is None or key is None:
        yield
        return
    entry, parse = folder / f"{key}{SUFFIX}", target / "partial_parse.msgpack"
    restored = _restore(entry, parse)
    yield
    # A project edited meanwhile may have been parsed in either state.
    if not restored and parse.is_file() and _key(project, warehouse_name) == key:
        _store(entry, parse.read_bytes())


def _private_folder() -> Path | None:
    folder = Path(os.environ.get("OTOLITH_CACHE") or user_cache_path("otolith")) / "parsed"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError as error:
        log.warning("dbt's parse is not kept: cannot use %s (%s).", folder, error.strerror)
        return None
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        log.warning("dbt's parse is not kept: other users can write to %s.", folder)
        return None
    return folder


def _key(project: Path, warehouse_name: str) -> str | None:
    # The file's name is the catalog's, which every parsed model holds.
    parts = [warehouse_name, sys.version, *map(version, _PACKAGES)]
    files = [project / "dbt_project.yml", project / "profiles.yml"]
    try:
        for file in [*files, *sorted((project / "transforms").rglob("*"))]:
            if file.is_file() and file.suffix != ".pyc":
                parts += [str(file), hashlib.sha256(file.read_bytes()).hexdigest()]
    except OSError:  # if the file matters, dbt will say so
        return None
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _restore(entry: Path, parse: Path) -> bool:
    try:
        content = entry.read_bytes()
    except OSError:
        return False
    digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if _digest(entry, payload) != digest:  # damaged SQL might still run
        log.warning("%s is damaged; parsing the project again.", entry)
        return False
    # A copy, since dbt may write to it while another build reads the entry.
    parse.parent.mkdir(parents=True, exist_ok=True)
    parse.write_bytes(payload)
    with suppress(OSError):
        os.utime(entry)  # the least recently used go first
    return True


def _store(entry: Path, payload: bytes) -> None:
    try:
        with replacing(entry) as scratch:
            scratch.write_bytes(_digest(entry, payload) + payload)
    except OtolithError as error:
        log.warning("dbt's parse is not kept. %s", error)
    with suppress(OSError):  # another build may be pruning too
        kept = sorted(entry.parent.glob(f"*{SUFFIX}"), key=lambda each: each.stat().st_mtime)
        for stale in kept[:-MOST_ON_DISK]:
            stale.unlink()


def _digest(entry: Path, payload: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + payload).digest()
