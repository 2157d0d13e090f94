"""Checking a workbook's unpacked size and its sheets' dimensions before it is read.

Calamine holds a sheet as a full rectangle. One stray cell in a far corner asks for more memory
than there is, so such a sheet is refused first, with the place of that cell.
"""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Self
from xml.etree import ElementTree

from warehouse import limits
from warehouse.errors import OtolithError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
# A zip archive with a password, or packed in an unknown way, raises a RuntimeError.
DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, ValueError,
           ElementTree.ParseError)  # fmt: skip


class NotAWorkbookError(OtolithError):
    """A file that starts as a workbook does, and is damaged or is something else."""

    @classmethod
    def of(cls, label: str, cause: Exception) -> Self:
        """The error for a file, with the reader's own words."""
        return cls(
            f"{label} cannot be read as a workbook ({cause}). If it is a zip archive, unpack it."
        )


class Extent:
    """The rectangle from a sheet's first cell to its last filled row and column."""

    def __init__(self, label: str, sheet: str) -> None:
        self.label, self.sheet, self.rows, self.columns = label, sheet, 0, 0
        self.filled_rows: set[int] = set()
        self.filled_columns: set[int] = set()

    def reach(self, row: int, column: int) -> None:
        """Extend the rectangle to a filled cell (counted from 1); refuse too large a sheet."""
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        self.filled_rows.add(row)
        self.filled_columns.add(column)
        if self.rows * self.columns > limits.MOST_SHEET_CELLS:
            raise self._refusal(f"is more than {limits.MOST_SHEET_CELLS:,} cells")

    def refuse_stray_cell(self) -> None:
        """Once every cell is counted, refuse a sheet with too many empty rows and columns."""
        used = len(self.filled_rows) * len(self.filled_columns)
        if self.rows * self.columns - used > limits.MOST_BLANK_CELLS:
            raise self._refusal("lies far beyond the rest of its cells")

    def _refusal(self, fault: str) -> OtolithError:
        letters, rest = "", self.columns
        while rest:
            rest, place = divmod(rest - 1, 26)
            letters = chr(65 + place) + letters
        return OtolithError(
            f"{self.label}: the sheet '{self.sheet}' reaches row {self.rows:,} and column "
            f"{self.columns:,} ({letters}), which {fault}. Clear any stray cell there, or save "
            "the table as CSV."
        )


def check_workbook(path: Path, label: str) -> int:
    """Refuse a workbook that is too large, and an OpenDocument one with too large a sheet.

    Returns its unpacked size in bytes.
    """
    size = path.stat().st_size
    limits.WORKBOOK.check(label, size)
    if not zipfile.is_zipfile(path):
        return size
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        limits.WORKBOOK.check(label, unpacked, size)
        if damaged := archive.testzip():  # so the sizes that it declares are true
            raise OtolithError(f"{label} is damaged, in its part {damaged}. Copy it again.")
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as stream:
                _check_open_document(stream, label)
    return unpacked


def _check_open_document(stream: IO[bytes], label: str) -> None:
    extent, row = Extent(label, ""), 0
    for event, element in ElementTree.iterparse(stream, ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            extent, row = Extent(label, element.get(f"{_TABLE}name", "")), 0
        elif event == "end" and element.tag == f"{_TABLE}table":
            extent.refuse_stray_cell()
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            top, column = row + 1, 0
            row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
            for cell in element:
                left = column + 1
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if cell.get(_VALUE_TYPE) or cell.get(f"{_TABLE}formula"):
                    extent.reach(row, column)
                    extent.filled_rows.update(range(top, row))
                    extent.filled_columns.update(range(left, column))
            element.clear()


def filled_cells(
    stream: IO[bytes], extent: Extent
) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """The cells of an Excel sheet that hold anything, with their row and column from 1."""
    row = 0
    for _, element in ElementTree.iterparse(stream):
        if not element.tag.endswith("}row"):
            continue
        # A row or a cell that does not give its place follows the one before.
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            column += 1
            if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                column = sum(26**i * (ord(c) - 64) for i, c in enumerate(place[1][::-1]))
                row = int(place[2])
            if len(cell) or cell.get("t") == "e":
                extent.reach(row, column)
                yield row, column, cell
        element.clear()
    extent.refuse_stray_cell()
