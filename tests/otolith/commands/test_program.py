"""The program as a user meets it."""

import ast
import json
import subprocess
import sys

import pytest

import otolith
from tests.helpers import cli, fresh_cli, write
from warehouse.resources import EXAMPLES, PROJECT_ROOT


def test_the_warehouse_never_imports_assess_or_jax():
    imported = {
        name.split(".")[0]
        for file in (PROJECT_ROOT / "warehouse").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in (
            [node.module] if isinstance(node, ast.ImportFrom) else [n.name for n in node.names]
        )
    }
    assert "duckdb" in imported
    assert not imported & {"assess", "jax", "otolith"}


def test_a_query_imports_nothing_slow(db):
    code = (
        "import sys, otolith.cli\n"
        "otolith.cli.app(['query', 'select 1', '--db', sys.argv[1]], standalone_mode=False)\n"
        "print(sorted({'jax', 'pandas', 'sqlalchemy', 'dbt', 'scipy'} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, db], text=True)
    assert printed.splitlines()[-1] == "[]"


def test_every_public_name_is_there_and_documented():
    assert all(getattr(otolith, name).__doc__ for name in otolith.__all__)


def test_the_warehouse_is_named_before_or_after_the_command_or_in_the_environment(db, tmp_path):
    asked = ("query", "select stock from raw.stocks", "--format", "csv")
    assert fresh_cli("--db", db, *asked).stdout == "stock\ntest\n"
    assert fresh_cli(*asked, "--db", db, OTOLITH_DB="elsewhere.duckdb").stdout == "stock\ntest\n"
    assert fresh_cli(*asked, OTOLITH_DB=str(db)).stdout == "stock\ntest\n"
    assert "otolith init" in fresh_cli(*asked, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == []


def test_formats_keep_digits_nulls_and_text(db):
    sql = "select 0.1::double + 0.2 as a, null as b, '=1+1' as c, -5 as d, '[red]00' as e, 7 as a"
    printed = {
        f: cli("query", sql, "--format", f, "--db", db).stdout for f in ("csv", "json", "table")
    }
    assert printed["csv"].splitlines()[1] == "0.30000000000000004,,'=1+1,-5,[red]00,7"
    assert json.loads(printed["json"]) == [
        {"a": 0.1 + 0.2, "b": None, "c": "=1+1", "d": -5, "e": "[red]00", "a_6": 7}
    ]
    assert printed["table"].splitlines()[2].split() == ["0.3", "=1+1", "-5", "[red]00", "7"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["load", "landings", "bad.csv"], "bad.csv, line 2, column 'landings_t': 'x'"),
        (["load", "landings", "absent.csv"], "Cannot read absent.csv"),
        (["load", "landings", "bad.csv", "--set", "gear"], "--set takes COLUMN=VALUE"),
        (["query", "select * from marts.landings"], "appear after `otolith build`"),
        (["trace", "3"], "There is no run 3"),
        (["diff", "1", "2"], "There is no release 1"),
        (["waive", "abc", "--reason", "x"], "Run `otolith build` first"),
    ],
)
def test_a_mistake_gets_one_message_and_no_traceback(db, arguments, message):
    write(db.parent / "bad.csv", "year,area,gear,landings_t\n2019,a,net,x\n")
    finished = cli(*arguments, cwd=db.parent)
    assert (finished.returncode, finished.stdout) == (1, "")
    assert finished.stderr.startswith("Error: ")
    assert message in finished.stderr


def test_fit_prints_its_run_last_and_the_listings_show_it(herring):
    fitted = fresh_cli("fit", EXAMPLES / "herring-4r" / "spring-vpa.toml", "--db", herring)
    assert (fitted.returncode, fitted.stdout.splitlines()[-1]) == (0, "1")
    assert "The catch is zero for 2015 at age 11" in fitted.stderr
    expected = {
        "runs": "herring-4r-spring-vpa",
        "loads": "spring_catch_at_age.csv",
        "releases": "herring-4r",
        "findings": "0.078 kg in 1969",
        "trace 1": otolith.loads(db=herring).sha256[2],
        "trace 1 --format json": '"content_hash"',
        "trace 1 --cells": "spring_weight_at_age.csv",
        "diff 1 1": "the same",
    }
    for command, text in expected.items():
        assert text in cli(*command.split(), "--db", herring).stdout, command
