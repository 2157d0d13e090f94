"""Lowestoft sets through a build, out through `export`, and through a build again."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import otolith
from tests.helpers import add_matrix, add_stock, cli, load_text, rows, write
from tests.lowestoft_files import QUANTITIES, matrix, plainly_read, write_set

REAL = ("cod-north-sea", "herring-north-sea")
CODE = "#' stop('run')"
PARTS = {
    "lf": matrix("1 0.5 1", 2),
    "lw": matrix("1 2 5", 2),
    "dw": matrix("0 0.5 9", 2),
    "pf": matrix("0.1\n0.2\n0.30000000000000004\n0.4", 5, "2000 2003", "0 3"),
    "pm": matrix("0.25", 3, "2000 2003", "0 3"),
}


def zero_weight_set(folder, catch, weights):
    sw = matrix(weights, 2, "2000 2003", "0 3")
    return write_set(folder, cn=matrix(catch, 2), sw=sw, cw=None, survey=None)


def add_tables(db):
    """A stock that never saw a Lowestoft file, under names that would be code in SAM."""
    name = f"tables {CODE}"
    settings = 'ages = [1, 3]\ncomponents = ["a", "b"]\nnatural_mortality = [0.3, 0.2, 0.1]\n'
    add_stock(db, name, settings + "m_before_spawning = 0.5\n[surveys.eggs]\ntiming = 0.4")
    for quantity, content in {
        "catch": "year,2,3\n2000,1,0\n2002,0.1234567890123456,1e-7\n",
        "stock_weight": "year,1,2,3\n2000,1,2,3\n2001,1,2,3\n2002,1,2,3\n",
        "fecundity": "year,1,2,3\n2000,1,2,3\n",
    }.items():
        add_matrix(db, name, quantity, content, component="a")
    add_matrix(db, name, "natural_mortality", "year,1,2,3\n2001,0.5,0.5,0.5\n")
    add_matrix(db, name, "index", "year,2\n2000,5\n2003,6\n", component="a", survey=CODE)
    series = f"""quantity,survey,year,value\nindex,eggs,2001,7\nindex,{CODE},2000,9
        survey_timing,{CODE},2000,0.25\nsurvey_timing,{CODE},2003,0.75\n"""
    load_text(db, "series", series, stock=name, set={"component": "a"})


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    sets = [
        write_set(db.parent / "small", **PARTS),
        write_set(db.parent / "folded", **PARTS),
        write_set(db.parent / "short"),
        zero_weight_set(db.parent / "none caught", "5 5 0", "0 1 2 0"),
        zero_weight_set(db.parent / "some caught", "5 5 1", "0 1 2 0"),
        zero_weight_set(db.parent / "no weights", "5 0 0", "0 0 0 0"),
        zero_weight_set(db.parent / "closed", "0 0 0", "0 1 2 0"),
        write_set(db.parent / "percent", lf=matrix("50", 3)),
    ]
    add_stock(db, "folded", "ages = [1, 2]")
    add_stock(db, "short", "ages = [0, 5]")
    if reference := os.environ.get("OTOLITH_REFERENCE_DATA"):
        sets += [Path(reference) / name / "lowestoft" for name in REAL]
    otolith.load("lowestoft", sets, db=db)
    add_tables(db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


@pytest.fixture(scope="module")
def reloaded(built, new_warehouse):
    """Each export loaded into a new warehouse, from a folder beside it."""
    db = new_warehouse()
    for (stock,) in rows(built, "select stock from vetted.releases"):
        name, component = ("tables", "a") if CODE in stock else (stock, None)
        otolith.export("lowestoft", db.parent / name, stock=stock, component=component, db=built)
        otolith.load("lowestoft", db.parent / name, db=db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def released(db, stock):
    found = rows(
        db,
        f"""select quantity, survey, year, age, value, file_name, source_line
            from (from vetted.at_age union all by name from vetted.series) as cells
            join meta.loads using (load_id)
            where cells.stock = '{stock}' and origin != 'derived'""",
    )
    return {row[:4]: row[4:] for row in found}


def values(cells):
    return {key: cell[0] for key, cell in cells.items()}


@pytest.mark.parametrize("stock", REAL)
def test_real_sets_are_released_as_they_stand(built, reloaded, reference_data, stock):
    expected = plainly_read(reference_data / stock / "lowestoft")
    assert released(built, stock) == expected
    assert values(plainly_read(reloaded.parent / stock)) == values(expected)
    assert values(released(reloaded, stock)) == values(expected)


@pytest.mark.parametrize("stock", ["small", "folded"])
def test_export_then_load_gives_the_same_release(built, reloaded, stock):
    assert values(released(reloaded, stock)) == values(released(built, stock)) != {}


def test_landings_and_discards_fold_by_their_own_numbers(built):
    cells = values(released(built, "folded"))
    # In 2000, 20 fish of age 2, half of them landed, and 30 of age 3, all landed.
    assert [cells[QUANTITIES[name], None, 2000, 2] for name in ("lf", "lw", "dw")] == pytest.approx(
        [40 / 50, (10 * 2 + 30 * 5) / 40, 0.5]
    )


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("none caught", {("zero_weight", "warning")}),
        ("some caught", {("impossible_value", "error")}),
        ("no weights", {("impossible_value", "error")}),
        ("closed", {("impossible_value", "error")}),
        ("percent", {("impossible_value", "error")}),
        ("short", {("plus_group_mismatch", "error")}),
        ("small", set()),
    ],
)
def test_findings(built, stock, expected):
    sql = f"select check_name, severity from qc.findings where stock = '{stock}'"
    assert set(rows(built, sql + " and check_name != 'gap'")) == expected


def test_a_stock_from_tables(built, reloaded, tmp_path):
    written = otolith.export("lowestoft", tmp_path, stock=f"tables {CODE}", component="a", db=built)
    cells = values(plainly_read(tmp_path))

    def row(quantity, year):
        return [cells[quantity, None, year, age] for age in (1, 2, 3)]

    assert [row("catch", year) for year in (2000, 2001, 2002)] == [
        [None, 1, 0],
        [None, None, None],
        [None, 0.1234567890123456, 1e-7],
    ]
    assert [row("natural_mortality", y) for y in (2001, 2003)] == [[0.5] * 3, [0.3, 0.2, 0.1]]
    assert (row("m_before_spawning", 2003), row("f_before_spawning", 2003)) == ([0.5] * 3, [0] * 3)
    assert (row("catch_weight", 2000), row("stock_weight", 2003)) == ([1, 2, 3], [None] * 3)
    name = "Survey _ stop('run')"
    assert [cells["index", name, year, 2] for year in range(2000, 2004)] == [5, None, None, 6]
    assert cells["survey_timing", name, 2000, None] == 0.5
    assert (cells["index", "eggs", 2001, None], cells["survey_timing", "eggs", 2001, None]) == (
        7,
        0.4,
    )
    assert values(released(reloaded, "tables")) == cells
    notes = "\n".join(written.notes)
    for said in (
        "no catch_weight, so stock_weight stands in",
        "stock_weight is missing, and written NA, in 2003",
        "has no maturity",
        "natural_mortality is the stock file's in 2000, 2002-2003",
        "was not made in 2001-2002",
        "timing from 0.25 to 0.75",
        "its series is left out",
        "'eggs' has no ages",
        "no place for fecundity",
    ):
        assert said in notes
    assert not any("#" in file.read_text() for file in tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_reads_an_export_with_the_calls_that_sam_makes(reloaded):
    script = """
        for (f in commandArgs(TRUE)) {
            h <- scan(f, skip = 2, n = 5, quiet = TRUE); x <- as.matrix(read.table(f, skip = 5))
            stopifnot(is.numeric(x), dim(x) == c(h[2] - h[1], h[4] - h[3]) + 1, h[5] == 1)
            cat(sprintf("%.17g", sum(x, na.rm = TRUE)), "")
        }"""
    folder = reloaded.parent / "small"
    files = [folder / f"{name}.dat" for name in QUANTITIES]
    command = ["Rscript", write(reloaded.parent / "read.R", script), *files]
    sums = map(float, subprocess.check_output(command, text=True).split())
    cells = values(released(reloaded, "small"))
    assert list(sums) == pytest.approx(
        [sum(v or 0 for k, v in cells.items() if k[0] == each) for each in QUANTITIES.values()]
    )


def test_an_export_overwrites_only_when_told_and_whole(built, tmp_path, monkeypatch):
    write(tmp_path / "sw.dat", "mine")
    refused = cli("export", "lowestoft", tmp_path, "--stock", "small", "--db", built)
    assert refused.returncode and "already holds sw.dat" in refused.stderr
    rename = Path.rename

    def failing(path, target):
        if target.name == "survey.dat":
            raise OSError(28, "No space left on device")
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", failing)
        for folder in (tmp_path, tmp_path / "new" / "deeper"):
            with pytest.raises(otolith.OtolithError, match="No space left"):
                otolith.export("lowestoft", folder, stock="small", replace=True, db=built)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("sw.dat", "mine")]
    otolith.export("lowestoft", tmp_path, stock="small", replace=True, db=built)
    assert {file.stem for file in tmp_path.iterdir()} == {*QUANTITIES, "survey"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name the stock"),
        ({"stock": "smal"}, "Did you mean 'small'"),
        ({"stock": "percent"}, "'percent' has no release"),
        ({"stock": "small", "release": 1}, "Release 1 is of"),
        ({"release": 99}, "no release 99"),
        ({"stock": f"tables {CODE}"}, "--component: a, all"),
        ({"stock": "small", "component": "x"}, "not a component"),
    ],
)
def test_export_refusals(built, tmp_path, options, message):
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.export("lowestoft", tmp_path / "out", db=built, **options)
    assert not (tmp_path / "out").exists()
