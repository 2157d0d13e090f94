"""Creating a warehouse, and bringing an older one up to this release's schema."""

import logging
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from warehouse.connection import (
    Db,
    connect,
    migrations,
    refuse_newer,
    refuse_published,
    stored_version,
    warehouse_path,
)
from warehouse.errors import OtolithError
from warehouse.files import copy_warehouse, replacing
from warehouse.sql import Connection, insert, literal, scalar, signature
from warehouse.tables import descriptions

log = logging.getLogger("otolith")


def init(*, db: Db = None) -> Path:
    """Create the warehouse, or migrate an older one after a backup. Returns its path."""
    path = warehouse_path(db)
    path.parent.mkdir(parents=True, exist_ok=True)
    version = _version_before(path)
    latest = len(migrations())
    if version == latest:
        log.info("%s is up to date (schema version %d).", path, latest)
        return path
    if version > 0:
        stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ")
        backup = path.with_name(f"{path.name}.v{version}-{stamp}.backup")
        with replacing(backup) as scratch:
            copy_warehouse(path, scratch)
        log.info("Kept a backup of schema version %d at %s.", version, backup)
    with connect(path, read_only=False) as con:
        try:
            _migrate(con)
        except duckdb.Error as error:
            raise OtolithError(f"Could not migrate {path}, which is unchanged: {error}") from None
    log.info("%s %s (schema version %d).", "Migrated" if version else "Created", path, latest)
    return path


def _version_before(path: Path) -> int:
    if not path.exists():
        return 0
    with connect(path, read_only=True) as con:
        version = stored_version(con)
        refuse_newer(path, version)
        if 0 < version < len(migrations()):
            refuse_published(path, con)
        if version == 0 and scalar(con, "select count(*) from information_schema.tables"):
            raise OtolithError(
                f"{path} holds other data and is not an Otolith warehouse. Name a new file "
                "with --db."
            )
    return version


def _migrate(con: Connection) -> None:
    # Read again under the write lock: another process may have migrated meanwhile.
    done = stored_version(con)
    con.begin()
    for version, script in list(enumerate(migrations(), start=1))[done:]:
        con.execute(script.read_text(encoding="utf-8"))
        insert(con, "meta.migrations", schema_version=version, script=script.name, **signature())
    for relation in descriptions():
        sort = "view" if relation.is_view else "table"
        con.execute(f"comment on {sort} {relation.name} is {literal(relation.description)}")
        for name, text in relation.columns.items():
            con.execute(f'comment on column {relation.name}."{name}" is {literal(text)}')
    con.commit()
