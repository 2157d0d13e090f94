"""The migrations, the table definitions and the dbt sources describe one format."""

import shutil

import duckdb
import pytest
from duckdb_sqlalchemy import Dialect
from sqlmodel import select

import otolith
from tests.helpers import load_text, rows, value
from warehouse.store import connection
from warehouse.tables import TABLES
from warehouse.tables.base import table_of
from warehouse.tables.dbt_sources import SOURCES_FILE, sources_yaml
from warehouse.tables.raw import Landing


def test_the_migrations_create_the_defined_tables(db):
    def duckdb_type(column):
        return str(duckdb.sqltype(column.type.compile(dialect=Dialect())))

    defined = {
        (table.fullname, column.name, duckdb_type(column), column.nullable)
        for table in map(table_of, TABLES)
        for column in table.columns
    }
    created = rows(
        db,
        """select schema_name || '.' || table_name, column_name, data_type, is_nullable
           from duckdb_columns() semi join duckdb_tables() using (table_oid)""",
    )
    assert set(created) == defined


def test_the_dbt_sources_are_current():
    assert SOURCES_FILE.read_text(encoding="utf-8") == sources_yaml()


def test_every_table_and_column_is_described(vetted_herring):
    undescribed = """
        select schema_name, table_name, column_name from duckdb_columns()
        where not internal and coalesce(comment, '') = ''
        union all select schema_name, table_name, null from duckdb_tables()
        where coalesce(comment, '') = ''
        union all select schema_name, view_name, null from duckdb_views()
        where not internal and coalesce(comment, '') = ''"""
    assert rows(vetted_herring, undescribed) == []


def test_sqlmodel_reads_the_tables_with_every_digit(db):
    load_text(db, "landings", "year,area,gear,landings_t\n2019,00,net,123456.789012345\n")
    with otolith.session(db=db) as session:
        [landing] = session.exec(select(Landing)).all()
    assert (landing.area, landing.landings_t, landing.source_line) == ("00", 123456.789012345, 2)


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Adds one migration to those that this release has."""

    def add(script):
        folder = shutil.copytree(connection.MIGRATIONS, tmp_path / "migrations")
        (folder / f"{len(connection.migrations()) + 1:03}_next.sql").write_text(script)
        monkeypatch.setattr(connection, "MIGRATIONS", folder)

    return add


def test_init_migrates_an_older_warehouse_after_a_backup(db, next_release):
    old = len(connection.migrations())
    next_release("create table raw.extra (x integer)")
    with pytest.raises(otolith.OtolithError, match="Run `otolith init`"):
        otolith.loads(db=db)
    otolith.init(db=db)
    assert value(db, "select count(*) from raw.extra") == 0
    assert list(otolith.loads(db=db).stock) == ["test"]
    [backup] = db.parent.glob("*.backup")
    with duckdb.connect(backup, read_only=True) as con:
        assert connection.stored_version(con) == old


def test_the_first_format_migrates_to_today_s(tmp_path):
    path = tmp_path / "old.duckdb"
    with duckdb.connect(path) as con:
        con.execute(connection.migrations()[0].read_text())
        con.execute("insert into meta.migrations values (1, 'first', now(), 'someone')")
        con.execute("insert into raw.landings values (1, 2, 0, null, 's', 2019, 1, 'a', 'b', 7.5)")
    otolith.init(db=path)
    assert value(path, "select landings_t from raw.landings") == 7.5
    assert value(path, "select count(*) from raw.ctd_casts") == 0


def test_a_failed_migration_changes_nothing(db, next_release):
    old = len(connection.migrations())
    next_release("drop table raw.stocks; select error('no space')")
    with pytest.raises(otolith.OtolithError, match="unchanged"):
        otolith.init(db=db)
    with duckdb.connect(db, read_only=True) as con:
        assert connection.stored_version(con) == old
        assert con.sql("select stock from raw.stocks").fetchall() == [("test",)]


def test_init_twice_changes_nothing(db):
    before = db.read_bytes()
    otolith.init(db=db)
    assert db.read_bytes() == before


@pytest.mark.parametrize("command", [otolith.init, otolith.loads])
def test_a_newer_warehouse_is_refused(db, command):
    with duckdb.connect(db) as con:
        con.execute("insert into meta.migrations values (999, 'x', now(), 'x')")
    with pytest.raises(otolith.OtolithError, match=r"version 999.*Upgrade Otolith"):
        command(db=db)


def test_init_leaves_other_files_alone(tmp_path):
    with duckdb.connect(tmp_path / "other.duckdb") as con:
        con.execute("create table theirs (x integer)")
    (tmp_path / "notes.txt").write_text("field notes " * 1000)
    with pytest.raises(otolith.OtolithError, match="holds other data"):
        otolith.init(db=tmp_path / "other.duckdb")
    with pytest.raises(otolith.OtolithError, match="cannot be opened"):
        otolith.init(db=tmp_path / "notes.txt")
    with pytest.raises(otolith.OtolithError, match="name of a schema"):
        otolith.init(db=tmp_path / "raw.duckdb")
