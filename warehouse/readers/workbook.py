"""Excel and OpenDocument workbooks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse import limits
from warehouse.errors import OtolithError, listed
from warehouse.readers.grid import HEADER_SEARCH_ROWS, Header, Note, Recogniser, Row, best_header
from warehouse.readers.isolated import ReaderStoppedError, call_isolated
from warehouse.readers.sheet_extent import DAMAGED, NotAWorkbookError, check_workbook

_READER = "warehouse.readers.sheet_cells"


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
    sheets = []
    for each, cells in _read("read_sheets", path, label, name).items():
        top = enumerate(cells[: max(HEADER_SEARCH_ROWS, header_line or 0)], start=1)
        if header := best_header(top, recognise, header_line):
            sheets.append(Sheet(each, header, cells))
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
        return list(_read("filled_sheets", path, label))
    except NotAWorkbookError:
        return []


def _read(function: str, path: Path, label: str, *arguments: object) -> Any:
    """Check a workbook's size, and call the reader with the memory and time that this allows."""
    try:
        size = check_workbook(path, label)
    except DAMAGED as error:
        raise NotAWorkbookError.of(label, error) from None
    memory = limits.READER_BYTES + limits.READER_BYTES_PER_BYTE * size
    seconds = limits.READER_SECONDS + limits.READER_SECONDS_PER_MIB * size / limits.MIB
    try:
        return call_isolated(
            f"{_READER}:{function}", path, label, *arguments, memory=memory, seconds=seconds
        )
    except ReaderStoppedError as error:
        raise OtolithError(
            f"{label} cannot be read as a workbook: the reader {error}. Clear any stray cell far "
            "from the table, or save the table as CSV."
        ) from None
