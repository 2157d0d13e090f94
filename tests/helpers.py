"""What the tests share: writing small files, reading results, and running the program."""

import os
import shutil
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from unittest.mock import DEFAULT, patch

import otolith
from tests import child
from warehouse.output.query import query_rows
from warehouse.resources import PROJECT_ROOT
from warehouse.store import connection

STOCK = 'stock = "test"\nages = [1, 4]\ncomponents = ["spring", "fall"]\nnatural_mortality = 0.2\n'


def write(path, content, encoding="utf-8"):
    """Write text (dedented, line ends untouched) or bytes, and return the path."""
    if isinstance(content, str):
        content = textwrap.dedent(content).encode(encoding)
    path.write_bytes(content)
    return path


def rows(db, sql):
    return query_rows(sql, db=db)[1]


def value(db, sql):
    [(cell,)] = rows(db, sql)
    return cell


def load_text(db, kind, content, name="data.csv", **options):
    """Write a file beside the warehouse and load it."""
    return otolith.load(kind, write(db.parent / name, content), db=db, **options)


def add_stock(db, name, settings="ages = [1, 4]", **options):
    text = f'stock = "{name}"\n{textwrap.dedent(settings)}'
    return load_text(db, "stock", text, name="stock.toml", **options)


def add_matrix(db, stock, quantity, content, **constants):
    constants["quantity"] = quantity
    return load_text(db, "at-age", content, name=f"{quantity}.csv", stock=stock, set=constants)


@contextmanager
def kept_open(db):
    """For a fixture's many loads: opening and closing the file is most of a small load's time."""
    with (
        connection.connect(db, read_only=False) as held,
        patch.multiple(connection, check_journals=DEFAULT, warn_of_journal=DEFAULT),
        patch.object(connection, "connect", lambda *_, **__: held.cursor()),
    ):
        yield


def small_project(folder):
    """The dbt project with its macros and one model, `probe`, which builds in a few seconds."""
    shutil.copytree(PROJECT_ROOT / "transforms" / "macros", folder / "transforms" / "macros")
    for name in ("dbt_project.yml", "profiles.yml"):
        shutil.copy(PROJECT_ROOT / name, folder)
    for name in ("models", "tests"):
        (folder / "transforms" / name).mkdir()
    write(folder / "transforms" / "models" / "probe.sql", "select 1 as answer")
    return folder


def cli(*arguments, **options):
    """The program in a process of its own, with its imports already done."""
    return child.run(*arguments, **options)


def fresh_cli(*arguments, cwd=None, **environment):
    """The program in a new interpreter, as a user starts it."""
    return subprocess.run(
        [sys.executable, "-m", "otolith", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


@contextmanager
def held_by_a_client(db, read_only=False):
    """Another process that keeps the file open, as a SQL client would."""
    opening = f"duckdb.connect(sys.argv[1], read_only={read_only})"
    code = f"import duckdb, sys; c = {opening}; print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", code, db], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as client:
        client.stdout.readline()
        try:
            yield client
        finally:
            client.kill()


def plain_dbt(db, *arguments, project=PROJECT_ROOT):
    """Plain dbt, run at the project's root as a scheduler would."""
    folders = {
        "DBT_TARGET_PATH": str(db.parent / "target"),
        "DBT_LOG_PATH": str(db.parent / "logs"),
    }
    return subprocess.run(
        [sys.executable, "-m", "dbt.cli.main", *arguments],
        cwd=project,
        env=os.environ | folders | {"OTOLITH_DB": str(db)},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
