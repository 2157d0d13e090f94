"""Awkward names and paths stay text, from the load to the trace, and change no number."""

import csv
import io
import json
import lzma
import os
import re
import tempfile

import pandas as pd
import pytest
from typer.testing import CliRunner

import otolith
from otolith.cli import app
from otolith.simulation import load_simulated
from tests.child import FALL, fit_gives, run
from tests.formats.contents import KEPT
from tests.helpers import fresh_cli, value, write

pytestmark = pytest.mark.long

AWKWARD = """'); -- "é" {{ 1/0 }} {% x {0} [/red] <b>&amp; $1 ?, %s \\"""
PLAIN = ("plain", "fall", "acoustic", "eggs", "north", "small_seine", "seine", "A")
NAMES = {name: f"={name}{AWKWARD}" for name in PLAIN}
STOCK, MODEL = NAMES["plain"], f"=model{AWKWARD}"
FILE = '=1+1 l\'été {{ x }} [red] "q" *.csv'


def renamed_toml(text):
    """Each name as a value, or as a key."""
    plain = "|".join(PLAIN)
    pattern = rf'"({plain})"|(?<=\[surveys\.)({plain})|^({plain})(?= =)'
    return re.sub(
        pattern, lambda found: json.dumps(NAMES[found[found.lastindex]]), text, flags=re.MULTILINE
    )


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    """One simulated stock twice: with its own names, and with awkward ones.

    They go into the oldest kept warehouse, so that one build also shows that it can be built.
    """
    folder = tmp_path_factory.mktemp("names") / "l'évaluation [2019] {{ x }} #1 100%"
    plain = otolith.simulate(folder / "plain", years=10, stock="plain")
    (awkward := folder / "données").mkdir()
    for file in plain.glob("*.csv"):
        table = pd.read_csv(file, dtype=str).replace(NAMES)
        table.to_csv(awkward / file.name.replace("landings.csv", FILE), index=False)
    write(awkward / "stock.toml", renamed_toml((plain / "stock.toml").read_text()))
    model = (plain / "fall-vpa.toml").read_text().replace('"plain-fall-vpa"', json.dumps(MODEL))
    write(awkward / "modèle 'a'.toml", renamed_toml(model))

    db = otolith.init(db=write(folder / "warehouse.duckdb", lzma.decompress(KEPT[0].read_bytes())))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tempfile, "tempdir", str(folder))
        load_simulated(plain, db, casts=False)
        otolith.load("stock", awkward / "stock.toml", db=db)
        otolith.load("landings", awkward / FILE, stock=STOCK, db=db)
        for kind in ("lengths", "fish", "strata", "transects", "egg-tows"):
            otolith.load(kind, awkward / f"{kind}.csv", stock=STOCK, db=db)
        otolith.build(db=db)
    assert "blocked" not in set(otolith.vet_all(db=db).status)
    otolith.fit(plain / "fall-vpa.toml", db=db)
    otolith.fit(awkward / "modèle 'a'.toml", db=db)
    return db


def printed(db, *arguments):
    finished = CliRunner().invoke(app, [*arguments, "--db", str(db)], catch_exceptions=False)
    return finished.output


@pytest.mark.parametrize(
    "columns",
    [
        "component, quantity, survey, year, age, value from vetted.at_age",
        "component, quantity, survey, year, value from vetted.series",
        "check_name, component, survey, year, age from qc.findings",
        "component, quantity, year, estimate from estimates.latest_series",
    ],
)
def test_names_change_no_number(db, columns):
    both = otolith.query(f"select stock, {columns}", db=db)
    tables = []
    for stock, names in (("plain", NAMES), (STOCK, {})):
        table = both[both.stock == stock].replace(names)
        tables.append(table.sort_values(list(table.columns), ignore_index=True))
    assert len(tables[0])
    pd.testing.assert_frame_equal(*tables, rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        (["loads", STOCK], [STOCK, FILE]),
        (["releases", STOCK], [STOCK]),
        (["runs", STOCK], [STOCK, MODEL]),
        (["trace", "3"], [FILE]),
        (["trace", "3", "--cells"], [NAMES["fall"], NAMES["acoustic"]]),
        (["query", "select distinct area, gear from raw.landings"], [NAMES["north"]]),
    ],
)
def test_names_are_printed_as_they_are_and_never_as_formulas(db, arguments, names):
    table = printed(db, *arguments)
    as_csv = csv.reader(io.StringIO(printed(db, *arguments, "--format", "csv")))
    cells = {cell for row in as_csv for cell in row}
    as_json = printed(db, *arguments, "--format", "json")
    for name in names:
        assert name in table
        assert f"'{name}" in cells
        assert json.dumps(name) in json.dumps(json.loads(as_json))
    assert not any(cell.startswith("=") for cell in cells)


def test_the_oldest_format_builds_to_the_same_herring(db):
    latest = value(db, "select release_id from vetted.releases where stock = 'herring-4r'")
    assert otolith.diff(3, latest, db=db).empty


def test_a_mistyped_name_is_shown_as_typed(db):
    assert "[/red]" in printed(db, "[/red]")
    with pytest.raises(otolith.OtolithError, match=re.escape(f"Did you mean '{STOCK}'")):
        otolith.vet(STOCK[1:], db=db)


def test_output_that_cannot_hold_an_accent_shows_an_escape(db):
    finished = fresh_cli("query", "select 'pêche'", "--db", db, PYTHONIOENCODING="ascii")
    assert finished.stdout.split()[-1] == r"p\xeache"


def test_a_model_file_whose_name_is_not_utf_8(herring, fitted):
    file = write(herring.parent / os.fsdecode(b"mod\xe8le.toml"), FALL.read_bytes())
    assert run("fit", file, "--db", herring, faults=[(fit_gives, fitted)]).returncode == 0
    assert value(herring, "select model_file from estimates.runs").endswith(r"mod\xe8le.toml")
