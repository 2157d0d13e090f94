"""Tracing a released index or catch to its hauls or samples."""

import json
import lzma

import pytest

import otolith
from tests.formats.contents import KEPT
from tests.helpers import add_stock, cli, load_text, write
from tests.survey_files import CATCHES, PLAIN, load_survey

FISH = """\
sample_id,year,month,area,gear,length_cm,weight_g,age
used,2000,5,N,net,40,600,2
idle,2000,9,S,line,40,600,3
used,2000,5,N,net,50,1400,3
used,2000,5,N,net,50,1300,3
"""


@pytest.fixture(scope="module")
def corrected(new_warehouse):
    """Two releases, with the survey replaced between them."""
    db = new_warehouse()
    add_stock(db, "cod", 'ages = [1, 4]\nspecies = "cod"')
    load_text(db, "landings", "year,month,area,gear,landings_t\n2000,5,N,net,9\n", name="slips.csv")
    load_text(db, "fish", FISH, name="port.csv")
    ages = {"fish": "haul_id,species,length_cm,age\na1,hake,20,1\na1,cod,37,2\n"}
    for catches in (CATCHES, CATCHES.replace("a1,cod,10,5\n", "a1,hake,1,1\na1,cod,12,6\n")):
        load_survey(db, tables=PLAIN | ages | {"catches": catches}, replace=True)
        otolith.build(db=db)
        otolith.vet("cod", db=db)
    return db


def listing(rows):
    return list(rows[["role", "unit", "file_name", "lines"]].itertuples(index=False, name=None))


def test_an_index_leads_to_its_hauls_as_they_were_in_that_release(corrected):
    first, second = (otolith.trace_cell(n, "index", 2000, age=2, db=corrected) for n in (1, 2))
    assert listing(first.rows) == [
        *(
            ("haul", haul, "hauls.csv", line)
            for haul, line in zip(["a1", "a2", "b1", "b2"], "2356", strict=True)
        ),
        *(
            ("catch", haul, "catches.csv", line)
            for haul, line in zip(["a1", "b1", "b2"], "267", strict=True)
        ),
        ("fish", "a1", "fish.csv", "3"),
        ("stratum", "A", "strata.csv", "2"),
        ("stratum", "B", "strata.csv", "3"),
    ]
    assert (list(first.cells.value), list(first.rows.catch_n[:4])) == (
        [pytest.approx(46)],
        [10, 0, 4, 4],
    )
    assert (second.rows.catch_n[0], second.rows.lines[4]) == (12, "3")
    behind = otolith.query("select load_id from released.loads where release_id = 2", db=corrected)
    assert set(behind.load_id) == {1, 2, 3, 8, 9, 10, 11}


def test_a_catch_leads_to_the_samples_that_were_used(corrected):
    assert listing(otolith.trace_cell(1, "catch", 2000, db=corrected).rows) == [
        ("fish", "used", "port.csv", "2, 4-5"),
        ("landings", "N, net", "slips.csv", "2"),
    ]


def test_the_command(corrected):
    cell = ("--release", 1, "--quantity", "index_numbers", "--db", corrected)
    found = json.loads(cli("trace", *cell, "--year", 2000, "--format", "json").stdout)
    assert (found["cells"][0]["value"], len(found["rows"])) == (pytest.approx(46), 10)
    assert "catches.csv" in cli("trace", *cell, "--year", 2000).stdout
    assert "year 1999. It has 2000." in cli("trace", *cell, "--year", 1999).stderr
    assert "--quantity and --year" in cli("trace", *cell).stderr


def test_a_release_of_format_10_is_traced_from_its_loads(tmp_path):
    [kept] = (each for each in KEPT if each.stem == "format-010")
    db = otolith.init(db=write(tmp_path / "old.duckdb", lzma.decompress(kept.read_bytes())))
    year = int(otolith.query("select max(year) as year from raw.transects", db=db).year[0])
    for quantity, role, table in (
        ("index", "transect", "transects"),
        ("catch", "lengths", "lengths"),
    ):
        rows = otolith.trace_cell(2, quantity, year, db=db).rows
        stored = otolith.query(f"from raw.{table} where year = {year}", db=db)
        assert rows[rows.role == role].row_count.sum() == len(stored) > 0
    loaded = otolith.trace_cell(1, "catch", 2019, age=5, component="fall", db=db)
    assert (loaded.cells.file_name[0], len(loaded.rows)) == ("fall_catch_at_age.csv", 0)
