"""A workbook's cells as text, read by calamine. This runs only in a process of its own."""

import zipfile
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from warehouse.errors import OtolithError, suggest
from warehouse.readers.numbers import STORED_NUMBER
from warehouse.readers.sheet_extent import DAMAGED, Extent, NotAWorkbookError, filled_cells
from warehouse.readers.text import MERGED


def read_sheets(path: Path, label: str, name: str | None) -> dict[str, list[list[str]]]:
    """The rows of the named worksheet, or else of each one."""
    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if name is not None and name not in names:
            raise OtolithError(f"{label} has no sheet '{name}'. {suggest(name, names)}")
        return {each: _cells(book, path, label, each) for each in names if name in (None, each)}
    except (CalamineError, *DAMAGED) as error:
        raise NotAWorkbookError.of(label, error) from None


def filled_sheets(path: Path, label: str) -> list[str]:
    """The names of the worksheets that hold anything."""
    return [name for name, cells in read_sheets(path, label, None).items() if cells]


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
    extent = Extent(label, name)  # the first check of an .xls or .xlsb
    for row, column in cells:
        extent.reach(row + 1, column + 1)
    extent.refuse_stray_cell()
    blank = [""] * extent.columns
    return [
        [cells.get((row, column), "") for column in range(extent.columns)]
        if row + 1 in extent.filled_rows
        else blank
        for row in range(extent.rows)
    ]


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
