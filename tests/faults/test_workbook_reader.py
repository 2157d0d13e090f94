"""Whatever becomes of the native reader of workbooks, only one file is refused."""

import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

import otolith
from tests.child import awaited, has_ended
from tests.helpers import rows, write
from warehouse import limits
from warehouse.readers import workbook

HEADER = ["year", "area", "gear", "landings_t"]


def landings(path, **cells):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append([2019, "a", "net", 1])
    for place, text in cells.items():
        book.active[place] = text
    book.save(path)
    return path


@pytest.fixture
def reader_does(tmp_path, monkeypatch):
    """Put a line of Python in the place of the reader."""

    def replace(line):
        text = f"import ctypes, os, time\ndef read_sheets(*_): {line}\nfilled_sheets = read_sheets"
        write(tmp_path / "faulty_reader.py", text)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        monkeypatch.setattr(workbook, "_READER", "faulty_reader")

    return replace


def test_a_stray_cell_is_refused_in_little_memory_and_the_night_goes_on(db, monkeypatch):
    monkeypatch.setenv("RUST_BACKTRACE", "1")
    monkeypatch.setattr(limits, "READER_BYTES", 300 * limits.MIB)
    monkeypatch.setattr("otolith.unattended.running._build", lambda *_: None)
    landings(db.parent / "a.xlsx", AU1048576="x")
    landings(db.parent / "b.xlsx", A5000="Source: the slips")
    text = f"""inbox = "."\nsettle_seconds = 0\nskip = ["{db.name}*", "*.toml"]
        load = [{{ files = "*.xlsx", kind = "landings", stock = "test" }}]"""
    steps = otolith.nightly(write(db.parent / "nightly.toml", text), db=db).steps
    assert list(steps.outcome) == ["failed", "loaded", "held"]
    assert "reaches row 1,048,576 and column 47 (AU), which lies far beyond" in steps.detail[0]
    assert rows(db, "select landings_t from raw.landings") == [(1,)]


def test_a_stray_cell_in_an_open_document(tmp_path):
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    cell = '<table:table-cell office:value-type="float" office:value="0"/>'
    with zipfile.ZipFile(file := tmp_path / "book.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            f"""<office:document-content xmlns:office="{urn}:office:1.0"
                    xmlns:table="{urn}:table:1.0"><table:table table:name="2019">
                <table:table-row>{cell}</table:table-row>
                <table:table-row table:number-rows-repeated="999998"/>
                <table:table-row><table:table-cell table:number-columns-repeated="25"/>{cell}
                </table:table-row></table:table></office:document-content>""",
        )
    with pytest.raises(otolith.OtolithError, match=r"row 1,000,000 and column 26 \(Z\)"):
        workbook.sheet_names(file, file.name)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("raise BaseException('panicked')", r"crashed \(BaseException: panicked\)"),
        ("os.abort()", "crashed"),
        ("ctypes.string_at(0)", "crashed"),
        ("time.sleep(60)", "did not finish in 1 s"),
    ],
)
def test_a_crash_or_a_hang_is_a_refusal(tmp_path, monkeypatch, reader_does, line, said):
    reader_does(line)
    monkeypatch.setattr(limits, "READER_SECONDS", 1 if "sleep" in line else 60)
    # A survey must not take it for a file with no sheets, and pass over it.
    with pytest.raises(otolith.OtolithError, match=f"^a.xlsx cannot be read .* reader {said}"):
        workbook.sheet_names(landings(tmp_path / "a.xlsx"), "a.xlsx")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits the reader's memory")
def test_a_sheet_that_is_not_measured_first_cannot_take_the_machine_s_memory(tmp_path, monkeypatch):
    """As an .xlsb is not: here calamine itself meets the stray cell."""
    file = landings(tmp_path / "a.xlsx", AU1048576="x")
    text = """from warehouse.readers import sheet_cells
sheet_cells._failed_formulas = lambda *_: {}
filled_sheets = sheet_cells.filled_sheets"""
    write(tmp_path / "unmeasured.py", text)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(workbook, "_READER", "unmeasured")
    with pytest.raises(otolith.OtolithError, match="the reader ran out of memory"):
        workbook.sheet_names(file, file.name)


def test_the_reader_ends_with_its_parent(tmp_path, reader_does):
    said = tmp_path / "said"
    reader_does(f"print(os.getpid(), file=open({str(said)!r}, 'w'), flush=True); time.sleep(60)")
    code = """from warehouse.readers.isolated import call_isolated
call_isolated("faulty_reader:read_sheets", memory=2**30, seconds=60)"""
    with subprocess.Popen([sys.executable, "-c", code]) as parent:
        reader = int(awaited(said, parent))
        parent.kill()
    assert has_ended(reader)
