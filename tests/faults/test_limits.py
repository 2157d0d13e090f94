"""Each reader refuses what is beyond the limits, and the page states them."""

import gzip
import os
import re
import zipfile

import duckdb
import openpyxl
import pytest

import otolith
from tests.ctd_files import cnv, odf
from tests.helpers import STOCK, load_text, rows, value, write
from tests.lowestoft_files import matrix
from warehouse import limits
from warehouse.limits import LONGEST_LINE, in_units
from warehouse.resources import PROJECT_ROOT

HEADER = "year,area,gear,landings_t\n"
ROW = "2019,a,net,1\n"
LONG = "x" * (LONGEST_LINE + 1)
MODEL = 'name = "m"\nstock = "test"\n'


@pytest.fixture(scope="module")
def db(new_warehouse):
    """Shared, since nothing is stored in it."""
    path = new_warehouse()
    load_text(path, "stock", STOCK, name="stock.toml")
    yield path
    assert len(otolith.loads(db=path)) == 1


def refuses(message, db, kind, file, **options):
    with pytest.raises(otolith.OtolithError, match=message) as caught:
        otolith.fit(file, db=db) if kind == "model" else otolith.load(kind, file, db=db, **options)
    assert file.name in str(caught.value)
    assert len(str(caught.value).replace(str(file), "")) < 300


def test_the_page_states_every_limit():
    page = (PROJECT_ROOT / "docs/reference/limits.md").read_text(encoding="utf-8")
    stated = dict(re.findall(r"^\| (.+?) \| (\d.*?) \|", page, re.MULTILINE))
    sizes = [each for each in vars(limits).values() if isinstance(each, limits.SizeLimit)]
    free = in_units(limits.PACKING_FREE_BYTES)
    assert stated == {
        "Years": f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}",
        "Ages": f"0 to {limits.OLDEST_AGE}",
        "A name or a code": f"{limits.LONGEST_NAME} characters",
        "A line": f"{LONGEST_LINE:,} characters",
        "Columns": f"{limits.MOST_COLUMNS:,}",
        "Packing": f"{limits.MOST_PACKING} to 1, above {free} unpacked",
        "A sheet": f"{limits.MOST_SHEET_CELLS:,} cells",
        "Empty rows and columns": f"{limits.MOST_BLANK_CELLS:,} cells",
        "Memory to read a workbook": (
            f"{in_units(limits.READER_BYTES)}, and {limits.READER_BYTES_PER_BYTE} times its size"
        ),
        "Time to read a workbook": (
            f"{limits.READER_SECONDS} s, and {limits.READER_SECONDS_PER_MIB} s for each MiB"
        ),
        "Parquet rows": f"{limits.MOST_PARQUET_ROWS:,}",
        **{size.what[0].upper() + size.what[1:]: in_units(size.most) for size in sizes},
    }


@pytest.mark.parametrize(
    ("kind", "name", "limit"),
    [
        ("landings", "big.csv", limits.TABLE),
        ("ctd", "big.cnv", limits.CAST),
        ("lowestoft", "cn.dat", limits.LOWESTOFT_FILE),
        ("stock", "big.toml", limits.TOML_FILE),
        ("model", "big.toml", limits.TOML_FILE),
    ],
)
def test_too_large_a_file(db, tmp_path, kind, name, limit):
    os.truncate(file := write(tmp_path / name, "title\n"), limit.most + 1)  # it takes no room
    try:
        refuses(f"holds more than {in_units(limit.most)}", db, kind, file)
    finally:
        file.unlink()


def test_too_much_unpacked(db, tmp_path, monkeypatch):
    packed = gzip.compress(b"0 " * 2**19)
    refuses("unpacks to more than 50 MiB", db, "lowestoft", write(tmp_path / "cn.gz", packed * 51))
    monkeypatch.setattr(limits, "PACKING_FREE_BYTES", limits.MIB)
    refuses("200 times its size", db, "landings", write(tmp_path / "rows.gz", packed * 2))
    with zipfile.ZipFile(book := tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2 * limits.MIB)
    refuses("200 times its size", db, "landings", book)


@pytest.mark.parametrize(
    ("declared", "message"), [(2**31 + 1, "unpacks to more than 2 GiB"), (10, "is damaged")]
)
def test_a_workbook_is_held_to_the_sizes_that_it_declares(db, tmp_path, declared, message):
    with zipfile.ZipFile(book := tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 1000)
        archive.infolist()[0].file_size = declared
    refuses(message, db, "landings", book)


def test_a_far_cell_counts_only_if_it_is_filled(db, tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(HEADER.strip().split(","))
    book.active.append([2019, "a", "net", 1])
    book.active["XFD9000"].number_format = "0.00"
    book.save(file)
    assert list(otolith.load("landings", file, dry_run=True, db=db).row_count) == [1]
    book.active["XFD9000"] = "oops"
    book.save(file)
    refuses("'Sheet' reaches row 9,000 and column 16,384", db, "landings", file)


def test_a_cell_repeated_over_an_open_document_sheet(db, tmp_path):
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    with zipfile.ZipFile(file := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"""<office:document-content xmlns:office="{urn}:office:1.0"
                    xmlns:table="{urn}:table:1.0"><table:table table:name="2019">
                <table:table-row table:number-rows-repeated="1000000">
                <table:table-cell table:number-columns-repeated="1024" office:value-type="float"
                    office:value="0"/></table:table-row></table:table></office:document-content>""",
        )
    refuses("'2019' reaches row 1,000,000 and column 1,024", db, "landings", file)


def test_too_many_parquet_rows(db, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_PARQUET_ROWS", 2)
    with duckdb.connect() as con:
        con.sql("select 2019 as year, 1 landings_t from range(3)").to_parquet(f"{tmp_path}/a.pq")
    refuses("has 3 rows, and the limit is 2", db, "landings", tmp_path / "a.pq")


@pytest.mark.parametrize(
    ("kind", "name", "text", "line"),
    [
        ("landings", "a.csv", HEADER + ROW + LONG, 3),
        ("landings", "a.csv", (HEADER + LONG + "\n" + ROW).replace("\n", "\r"), 2),
        ("landings", "a.csv", (LONG + "\n" + HEADER).encode("utf-16"), 1),
        ("lowestoft", "cn.dat", matrix(LONG), 6),
        ("ctd", "a.cnv", cnv([(1, 5)], header=f"* {LONG}\n"), 2),
        ("stock", "a.toml", f"{STOCK}# {LONG}", 5),
    ],
    ids=lambda given: str(given)[:10],
)
def test_too_long_a_line(db, tmp_path, kind, name, text, line):
    message = f"line {line}: the line is longer than 100,000"
    refuses(message, db, kind, write(tmp_path / name, text))


def test_a_line_at_the_limit_and_a_thousand_columns_load(db):
    row = f"2019,a,net,1{',' * 1000}".ljust(LONGEST_LINE, "é")
    text = f"{HEADER.strip()}{',note' * 1000}\r\n{row}\r\n"
    assert list(load_text(db, "landings", text, dry_run=True).row_count) == [1]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("landings", HEADER.strip() + "," * 16_381, "has 16,385 columns"),
        ("landings", HEADER + "1699,a,net,1", "line 2.*1700 to 2200"),
        ("landings", "date,area,gear,landings_t\n2201-01-01,a,net,1", "line 2.*1700 to 2200"),
        ("landings", HEADER + f"2019,{'a' * 201},net,1", "longer than 200"),
        ("fish", "sample_id,year,length_mm,age\ns,2019,300,251", "line 2.*0 to 250"),
        ("at-age", "quantity,year,1,251\ncatch,2019,1,1", "0 to 250"),
        ("lowestoft", matrix("1", 3, years="2000 2201"), "line 3.*1700 to 2200"),
        ("lowestoft", matrix("1", 3, ages="1 251"), "line 4.*0 to 250"),
        ("stock", 'stock = "a"\nages = [1, 251]', "line 2.*250"),
        ("stock", f'stock = "{"a" * 201}"\nages = [1, 4]', "at most 200 characters"),
        ("stock", STOCK + "[surveys.a.dead_zone.years.95]", "line 5.*1700"),
        ("stock", f"ages = {'[' * 2000}", "nested brackets"),
        ("stock", f"ages = {'9' * 5000}", "thousands of digits"),
        ("model", MODEL + 'model = "vpa"\nyears = [1965, 2201]', "line 4.*2200"),
        ("model", MODEL + 'model = "vpa"\npartial_recruitment = { 251 = 1 }', "line 4.*250"),
        ("model", MODEL + 'model = "spawning-season"\nsurvey_day = { 95 = 170 }', "line 4.*1700"),
    ],
    ids=lambda given: given[:12],
)
def test_years_ages_and_names(db, tmp_path, kind, text, message):
    refuses(message, db, kind, write(tmp_path / "cn.dat", text))


def test_a_cast_of_an_impossible_year_has_no_time(new_warehouse):
    db = new_warehouse()
    load_text(db, "ctd", cnv([(1, 5)], start="Jun 17 2201 10:00:00"), name="a.cnv")
    load_text(db, "ctd", odf(["1 0 5 0"]).replace("1994", "2201"), name="b.odf")
    assert rows(db, "select header_time from raw.ctd_casts") == [(None,), (None,)]
    with pytest.raises(otolith.OtolithError, match="1700 to 2200"):
        load_text(db, "ctd", cnv([(1, 5)]), set={"time_utc": "2201-01-01"})
    assert value(db, "select count(*) from raw.ctd_casts") == 2
