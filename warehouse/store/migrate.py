"""Creating a warehouse, and bringing an older one up to this release's schema."""

import logging
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from warehouse.errors import OtolithError
from warehouse.store.catalog import relations
from warehouse.store.connection import (
    Db,
    begin,
    check_journals,
    connect,
    explaining_faults,
    migrations,
    refuse_newer,
    refuse_published,
    storage_fault,
    stored_version,
    warehouse_path,
    warn_of_journal,
)
from warehouse.store.extracts import drop_raw, is_extract
from warehouse.store.files import copy_warehouse, join_journal, replacing
from warehouse.store.journal import journal_of
from warehouse.store.sql import Connection, audit_values, insert, literal, scalar
from warehouse.tables import descriptions

log = logging.getLogger("otolith")

_HEADER_BYTES = 3 * 4096  # of a DuckDB file that holds nothing


def init(*, db: Db = None) -> Path:
    """Create the warehouse, or migrate an older one after a backup. Returns its path."""
    path = warehouse_path(db)
    path.parent.mkdir(parents=True, exist_ok=True)
    check_journals(path, read_only=False)
    if not path.exists():
        _create_empty(path)
    version = _version_before(path)
    latest = len(migrations())
    if version == latest:
        if journal_of(path).exists():
            join_journal(path)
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
            cause = storage_fault(path, error) or error
            raise OtolithError(f"Could not migrate {path}, which is unchanged. {cause}") from None
    warn_of_journal(path)
    log.info("%s %s (schema version %d).", "Migrated" if version else "Created", path, latest)
    return path


def _create_empty(path: Path) -> None:
    try:
        connect(path, read_only=False).close()
    except OtolithError:
        # A full disk leaves part of a header, which the next `init` could not open.
        if path.is_file() and path.stat().st_size < _HEADER_BYTES:
            path.unlink()
        raise


def _version_before(path: Path) -> int:
    with explaining_faults(path), connect(path, read_only=True) as con:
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


def migrate_scratch(scratch: Path, name: Path) -> None:
    """Bring a new or scratch file to today's format, with no backup. Messages call it `name`."""
    try:
        with connect(scratch, read_only=False) as con:
            _migrate(con)
            con.execute("checkpoint")  # closing does too, but keeps quiet if it cannot
    except duckdb.Error as error:
        unknown = OtolithError(f"Could not migrate a copy of {name}, which is unchanged. {error}")
        raise storage_fault(name, error, written=scratch.parent) or unknown from None


def _lend_raw_tables(con: Connection, version: int) -> None:
    """Give an extract the raw tables that it lacks, empty, since a migration may alter them."""
    present = relations(con)
    with duckdb.connect() as blank:
        for script in migrations()[:version]:
            blank.execute(script.read_text(encoding="utf-8"))
        for kind in ("table", "view"):
            sql = f"""select schema_name || '.' || {kind}_name, sql from duckdb_{kind}s()
                      where not internal order by {kind}_oid"""
            for name, definition in blank.execute(sql).fetchall():
                if name not in present:
                    con.execute(definition)


def _migrate(con: Connection) -> None:
    # Read again under the write lock: another process may have migrated meanwhile.
    done = stored_version(con)
    lacks_raw = is_extract(con)
    begin(con)
    if lacks_raw:
        _lend_raw_tables(con, done)
    for version, script in list(enumerate(migrations(), start=1))[done:]:
        con.execute(script.read_text(encoding="utf-8"))
        insert(con, "meta.migrations", schema_version=version, script=script.name, **audit_values())
    for relation in descriptions():
        sort = "view" if relation.is_view else "table"
        con.execute(f"comment on {sort} {relation.name} is {literal(relation.description)}")
        for name, text in relation.columns.items():
            con.execute(f'comment on column {relation.name}."{name}" is {literal(text)}')
    if lacks_raw:
        drop_raw(con)
    con.commit()
