"""Excel and OpenDocument workbooks."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from warehouse.errors import OtolithError, listed, suggest
from warehouse.readers.grid import HEADER_SEARCH_ROWS, Header, Note, Recogniser, Row, best_header
from warehouse.readers.numbers import STORED_NUMBER
from warehouse.readers.sheet_extent import Extent, check_workbook, filled_cells
from warehouse.readers.text import MERGED

# A zip archive with a password, or packed in an unknown way, raises a RuntimeError.
_UNREADABLE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError,
               ValueError, ElementTree.ParseError)  # fmt: skip


@dataclass(frozen=True)
class Sheet:
    """One sheet as text, numbered as the spreadsheet numbers its rows."""

    name: str
    header: Header
    cells: list[list[str]]

    def rows(self) -> list[Row]:
        """Every row of the sheet."""
        return list(enumerate(self.cells, start=1))


def open_sheet(
    path: Path,
    label: str,
    recognise: Recogniser,
    name: str | None,
    header_line: int | None,
    note: Note,
) -> Sheet:
    """The named sheet, or else the only one that holds the table."""
    try:
        book, names = _open_book(path, label)
        if name is not None and name not in names:
            raise OtolithError(f"{label} has no sheet '{name}'. {suggest(name, names)}")
        sheets = []
        for each in names if name is None else [name]:
            cells = _cells(book, path, label, each)
            top = enumerate(cells[: max(HEADER_SEARCH_ROWS, header_line or 0)], start=1)
            if header := best_header(top, recognise, header_line):
                sheets.append(Sheet(each, header, cells))
    except _UNREADABLE as error:
        raise OtolithError(
            f"{label} cannot be read as a workbook ({error}). If it is a zip archive, unpack it."
        ) from None
    if not sheets:
        raise OtolithError(f"{label} holds no table. Give a sheet with named columns.")
    tables = [sheet for sheet in sheets if sheet.header.known] or sheets
    if len(tables) > 1:
        raise OtolithError(
            f"{label} has tables on several sheets: {listed(sheet.name for sheet in tables)}. "
            "Choose one with --sheet."
        )
    if len(sheets) > 1:
        note(f"read the sheet '{tables[0].name}', the only one with known headers")
    return tables[0]


def sheet_names(path: Path, label: str) -> list[str]:
    """The worksheets that hold anything. A file that is no workbook has none."""
    try:
        book, names = _open_book(path, label)
        return [name for name in names if _cells(book, path, label, name)]
    except _UNREADABLE:
        return []


def _open_book(path: Path, label: str) -> tuple[CalamineWorkbook, list[str]]:
    """A workbook within the limits, and the names of its worksheets."""
    check_workbook(path, label)
    with path.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    return book, [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]


def _cells(book: CalamineWorkbook, path: Path, label: str, name: str) -> list[list[str]]:
    failed = _failed_formulas(path, label, name)  # first, since it checks the sheet's extent
    sheet = book.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False)
    cells = {
        (row, column): _text(value)
        for row, line in enumerate(values)
        for column, value in enumerate(line)
        if value != ""
    }
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if (top, left) in cells:
            below = range(top + 1, min(bottom + 1, len(values)))
            cells.update({(row, left): MERGED + cells[top, left] for row in below})
    cells.update(failed)
    height = max((row + 1 for row, _ in cells), default=0)
    width = max((column + 1 for _, column in cells), default=0)
    return [[cells.get((row, column), "") for column in range(width)] for row in range(height)]


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return (
        str(int(value)) if value.is_integer() and abs(value) < 1e16 else f"{value}{STORED_NUMBER}"
    )


def _failed_formulas(path: Path, label: str, name: str) -> dict[tuple[int, int], str]:
    """Error cells and formulas never calculated, which calamine gives as empty cells."""
    if not zipfile.is_zipfile(path):
        return {}
    failed = {}
    with zipfile.ZipFile(path) as archive:
        part = _sheet_part(archive, name)
        if part is None:
            return {}
        with archive.open(part) as stream:
            for row, column, cell in filled_cells(stream, Extent(label, name)):
                value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
                uncalculated = formula is not None and not value and cell.get("t") != "str"
                if cell.get("t") == "e" or uncalculated:
                    failed[row - 1, column - 1] = value or f"={formula}"
    return failed


def _sheet_part(archive: zipfile.ZipFile, name: str) -> str | None:
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return None
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
    link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == link_id)
    return str(PurePosixPath("xl") / target).lstrip("/")
