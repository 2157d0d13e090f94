"""Forms of table, and the refusal of bad ones."""

import gzip
import random

import duckdb
import openpyxl
import pytest

import otolith
from tests.helpers import load_text, rows, write
from warehouse.intake import staging

CELLS = "select year, age, value from raw.at_age order by all"
CATCH = {"set": {"quantity": "catch"}}
MATRIX = [(2018, 1, 0), (2018, 2, None), (2019, 1, 1.5), (2019, 2, 20)]
HEADER = "year,area,gear,landings_t\n"


@pytest.mark.parametrize(
    "content",
    [
        "year,age,value\n2018,1,0\n2018,2,\n2019,1,1.5\n2019,2+,20\n",
        "year,1,2+\n2018,0,\n2019,1.5,20\n",
        "Year,Age 1,age_2_plus,Total\n2018,0,NA,0\n2019,1.5,20,21.5\n",
        '"","1","2+"\n"2018",0,NA\n"2019",1.5,20\n',
        '"","year","X1","X2."\n"1",2018,0,NA\n"2",2019,1.5,20\n',
        "age,2018,2019\n1,0,1.5\n2+,,20\n",
    ],
    ids=["long", "wide", "worded", "empty corner", "from R", "ages down"],
)
def test_long_and_wide_give_the_same_cells_and_keep_zero_from_missing(db, content):
    load_text(db, "at-age", content, **CATCH)
    assert rows(db, CELLS) == MATRIX
    assert rows(db, "select age from raw.at_age where plus_group and year = 2019") == [(2,)]


def test_a_wide_cell_knows_its_line_and_column(db):
    load_text(db, "at-age", "year,1,2+\n2018,0,\n2019,1.5,20\n", **CATCH)
    assert rows(db, "select source_line, source_column from raw.at_age where value = 20") == [
        (3, 3)
    ]


def test_gzip_is_told_by_its_content(db):
    load_text(db, "at-age", gzip.compress(b"year,1,2\n2018,0,\n2019,1.5,20\n"), **CATCH)
    assert rows(db, CELLS) == MATRIX


def test_parquet(db):
    path = db.parent / "cells[1].parquet"
    duckdb.sql(
        "from (values (2018, 0, null), (2019, 1.5, 20.0)) as cells(year, '1', '2+')"
    ).write_parquet(str(path))
    otolith.load("at-age", path, db=db, **CATCH)
    assert rows(db, CELLS) == MATRIX


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


def test_a_workbook_keeps_the_sheet_s_row_numbers(db):
    table = [["Catch"], [], [None, "year", 1, "2+"], [None, 2018, 0], [None, 2019, "1,5", 20.0]]
    path = workbook(db.parent / "book.xlsx", notes=[["Read me"]], catch=table)
    otolith.load("at-age", path, db=db, **CATCH)
    assert rows(db, CELLS) == MATRIX
    assert rows(db, "select distinct source_line from raw.at_age order by 1") == [(4,), (5,)]


def test_a_stored_number_keeps_its_point_beside_text_with_decimal_commas(db):
    path = workbook(db.parent / "b.xlsx", a=[["year", 1, 2, 3], [2018, 1.125, "1,5", "12.000"]])
    with pytest.raises(otolith.OtolithError, match=r"'12\.000' could be a decimal"):
        otolith.load("at-age", path, db=db, **CATCH)
    otolith.load("at-age", path, decimal=",", db=db, **CATCH)
    assert rows(db, CELLS) == [(2018, 1, 1.125), (2018, 2, 1.5), (2018, 3, 12000)]


def test_a_workbook_with_two_tables_needs_a_sheet(db):
    path = workbook(
        db.parent / "b.xlsx", a=[["year", 1], [2018, 1]], b=[["year", 1], [2018, 2.125]]
    )
    with pytest.raises(otolith.OtolithError, match=r"a, b.*--sheet"):
        otolith.load("at-age", path, db=db, **CATCH)
    otolith.load("at-age", path, sheet="b", db=db, **CATCH)
    assert rows(db, CELLS) == [(2018, 1, 2.125)]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_formula_with_no_value_is_not_taken_as_missing(db, cell):
    path = workbook(db.parent / "book.xlsx", catch=[["year", 1, 2], [2018, 5, cell]])
    with pytest.raises(otolith.OtolithError, match=r"line 2, column '2'.*not a number"):
        otolith.load("at-age", path, db=db, **CATCH)


def test_a_merged_label_belongs_to_all_its_rows(db):
    path = workbook(
        db.parent / "b.xlsx", a=[["component", "year", 1], ["fall", 2018, 1], [None, 2019, 2]]
    )
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("A2:A3")
    book.save(path)
    otolith.load("at-age", path, db=db, **CATCH)
    assert rows(db, "select component from raw.at_age") == [("fall",), ("fall",)]


def test_a_merged_amount_is_not_counted_twice(db):
    path = workbook(db.parent / "b.xlsx", a=[["year", 1], [2018, 7], [2019]])
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("B2:B3")
    book.save(path)
    with pytest.raises(otolith.OtolithError, match=r"line 3.*is merged"):
        otolith.load("at-age", path, db=db, **CATCH)


@pytest.mark.parametrize("label", ["Total engins", "net Total", "Total (t)", "SOUS-TOTAL", "Sum"])
def test_subtotals_are_not_loaded(db, label):
    load_text(db, "landings", HEADER + f"2019,a,net,10\n2019,a,{label},10\n")
    assert rows(db, "select gear from raw.landings") == [("net",)]


def test_codes_stored_as_floats_are_the_codes(db):
    path = db.parent / "fish.parquet"
    duckdb.sql(
        "select 7::double sample_id, 2019::double as year, 41::double gear, 300 length_mm"
    ).write_parquet(str(path))
    otolith.load("fish", path, db=db)
    assert rows(db, "select sample_id, gear from raw.fish") == [("7", "41")]
    with pytest.raises(otolith.OtolithError, match="holds 2019 7"):
        load_text(db, "fish", "sample_id,year,length_mm\n7.0,2019,310\n")


def test_options_keep_their_own_units(db):
    content = "sample_id,year,length_cm,weight_g\n1,2019,30,\n"
    load_text(
        db, "fish", content, set={"length_cm": 30, "gonad_kg": 0.002}, fill={"weight_kg": 0.08}
    )
    assert rows(db, "select length_mm, weight_g, gonad_g from raw.fish") == [(300, 80, 2)]


def test_units_dates_constants_and_maps(db):
    content = "Landed,Unit Area,Landings (kg)\n2019-03-31,00,1234\n"
    names = {"date": "landed", "area": "unit_area"}
    load_text(db, "landings", content, map=names, set={"gear": "=net'; --"})
    stored = rows(db, "select year, month, area, gear, landings_t from raw.landings")
    assert stored == [(2019, 3, "00", "=net'; --", 1.234)]


def test_a_covariate_may_have_any_name_and_a_near_miss_is_noted(db):
    content = "quantity,year,value\nSea Temp,2019,-1.5\nlanding,2019,3\n"
    [notes] = load_text(db, "series", content).notes
    assert notes == "'landing' is stored as a covariate, not as 'landings'"
    assert rows(db, "select component, quantity, value from raw.series where value < 0") == [
        ("all", "sea temp", -1.5)
    ]


LONG = "quantity,survey,year,age,value\n"
ACOUSTIC = "survey,year,stratum,transect,length_m,sa,nasc\n"
REFUSALS = [
    ("landings", HEADER + "2019,a,net,1\n2019,a,net,12x\n", "line 3, column 'landings_t': '12x'"),
    ("landings", HEADER + "2019,a,net,1_0\n", "'1_0' is not a number"),
    ("landings", HEADER + "2019,a,net,inf\n", "'inf' is not a number"),
    ("landings", HEADER + "2019,a,net,1e99\n", "too large"),
    ("landings", HEADER + "2019,a,net,\n", "line 2, column 'landings_t': an empty cell"),
    ("landings", HEADER + "2019,,net,1\n", "column 'area'.*--fill area="),
    ("landings", HEADER + "2019.5,a,net,1\n", "'2019.5' is not a whole number"),
    ("landings", HEADER + "19,a,net,1\n", "column 'year': '19'"),
    ("landings", HEADER + "2019,a,net,x\n20x9,a,net,y\n", "line 2.*2 more such cells"),
    ("landings", HEADER + "2019,a,net,1\n2019,a", "line 3: the row has 2 cells"),
    ("landings", HEADER + "2019,a,net,1,234\n", "line 2: the row has 5 cells"),
    ("landings", HEADER + '2019,"a,net,1\n2019,a,net,2\n', "line 2.*quote"),
    ("landings", HEADER + "2019,a,net,1\nOther fleet:\n2019,b,net,2\n", "line 3.*among the rows"),
    ("landings", HEADER, "no rows"),
    ("landings", "", "no header"),
    ("landings", b"\x89PNG\r\n\x1a\n\0\0", "not text"),
    ("landings", gzip.compress(HEADER.encode() * 99)[:-9], "cut-off gzip"),
    ("landings", b"PAR1 and no more", "cut-off Parquet"),
    ("landings", b"PK\x03\x04 and no more", "as a workbook"),
    ("landings", "year,zone_id,gear,landings_t\n2019,a,net,1\n", "no column 'area'.*--map area="),
    ("landings", "year,area,gear,landings\n2019,a,net,1\n", "does not say its unit"),
    ("landings", "year,area,gear,landings_t,landings_kg\n2019,a,b,1,1\n", "both give landings_t"),
    ("landings", "date,area,gear,landings_t\n2019-02-30,a,net,1\n", "'2019-02-30' is not a date"),
    ("landings", "date," + HEADER + "2020-01-02,2019,a,net,1\n", "not the year of the date"),
    ("landings", "stock," + HEADER + "cod,2019,a,net,1\n", "column 'stock': 'cod' is not 'test'"),
    ("at-age", LONG + "cach,,2019,1,1\n", "Did you mean 'catch'"),
    ("at-age", LONG + "index,,2019,1,1\n", "line 2.*belongs to a survey"),
    ("at-age", LONG + "catch,a,2019,1,1\n", "column 'survey'.*belongs to no survey"),
    ("at-age", "component," + LONG + "fal,catch,,2019,1,1\n", "Did you mean 'fall'"),
    ("at-age", "quantity,year,1,2\ncatch,2019,1,l2\n", "line 2, column '2': 'l2'"),
    ("at-age", "quantity,year,9,1O,11\ncatch,2019,1,2,3\n", "'1O' of column 4 is no age"),
    ("at-age", "quantity,year,1,2,older\ncatch,2019,1,2,3\n", "'older' of column 5 is no age"),
    ("at-age", "year,1,2\n2019,1,2\n", "--set quantity="),
    ("landings", "year,area,gear,Jan,Feb,Dez\n2019,a,b,1,2,3\n", "'Dez' of column 6 is no month"),
    (
        "landings",
        HEADER + "2018,a,b,1\nmonth," + HEADER + "1,2019,a,b,1\n",
        "line 3: the row has 5",
    ),
    ("landings", "area,gear,year,landings_t\na,b,2019,1\nSouth shore,b", "line 3: the row has 2"),
    ("landings", "date,month," + HEADER + "2019-08-03,3,2019,a,b,1\n", "not the month of the date"),
    ("fish", "sample_id,year,length_mm,number\n1,2019,300,7\n", "--map count=number"),
    ("sets", "survey,year,set_id,stratum,swept_km2\ns,2019,1,A,1\n", "none of the columns catch_n"),
    ("transects", ACOUSTIC + "s,2019,A,1,9,1e-5,430\n", "more than one of sa, nasc"),
    ("transects", ACOUSTIC + "s,2019,A,1,,1e-5,\n", "line 2, column 'length_m'"),
    ("transects", ACOUSTIC + "s,2019,,1,9,1e-5,\n", "column 'stratum'.*a transect needs one"),
    ("landing", HEADER, "Did you mean 'landings'"),
]


@pytest.mark.parametrize(("kind", "content", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_a_bad_file_is_refused_whole_and_changes_nothing(db, kind, content, message):
    before = db.read_bytes()
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, kind, content)
    assert db.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set": {"gear": "trap"}}, "'net' is not 'trap'"),
        ({"set": {"month": "13"}}, "--set month: '13'"),
        ({"set": {"geer": "net"}}, "Did you mean 'gear'"),
        ({"map": {"area": "arae"}}, "no column 'arae'. Did you mean 'area'"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"decimal": "x"}, "--decimal"),
        ({"decimals": ","}, "Did you mean 'decimal'"),
        ({"replace": True, "append": True}, "not both"),
    ],
)
def test_a_bad_option_is_explained(db, options, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, "landings", HEADER + "2019,a,net,1\n", **options)


@pytest.mark.parametrize("seed", range(12))
def test_bulk_and_row_by_row_reading_agree_on_values_and_lines(db, monkeypatch, seed):
    rng = random.Random(seed)
    lines = ["A title"] * (seed % 2) + ["year,area,gear,landings_t,remark"]
    expected = []
    for tonnes in range(1, 30):
        if seed % 3 == 1 and rng.random() < 0.2:
            lines.append(rng.choice(["", ",,,,"]))
        gear = rng.choice(["net", '"net"', " net ", ' "net"', '  "net"' if seed == 6 else "net"])
        remark = rng.choice(["", '"a, b"', '"two\nlines"' if seed % 3 == 2 else "x"])
        expected.append((len("\n".join(lines).split("\n")) + 1, "net", tonnes))
        lines.append(f"2019,a,{gear},{tonnes},{remark}")
    path = write(db.parent / "data.csv", rng.choice(["\n", "\r\n"]).join([*lines, ""]).encode())
    for load_id, threshold in ((2, 0), (3, 10**9)):
        monkeypatch.setattr(staging, "BULK_BYTES", threshold)
        otolith.load("landings", path, db=db)
        sql = f"select source_line, gear, landings_t from raw.landings where load_id = {load_id}"
        assert sorted(rows(db, sql)) == expected
        otolith.retract(load_id, db=db)


def test_a_large_file_is_read_in_bulk_and_a_late_bad_cell_is_placed(db, monkeypatch):
    monkeypatch.setattr(staging, "_stage_rows", None)
    body = "".join(f"2019,area {n % 7},net,{n + 2}\n" for n in range(400_000))
    with pytest.raises(otolith.OtolithError, match="line 400002, column 'landings_t': 'oops'"):
        load_text(db, "landings", (HEADER + body + "2019,a,net,oops\n").encode())
    load_text(db, "landings", (HEADER + body).encode())
    sql = "select count(*), count(*) filter (source_line = landings_t) from raw.landings"
    assert rows(db, sql) == [(400_000, 400_000)]
