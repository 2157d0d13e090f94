"""Writing tables as an Excel workbook, without rounding numbers or reinterpreting text."""

import math
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError

from warehouse.errors import OtolithError, counted, shown
from warehouse.output.exports.selection import Table
from warehouse.store.files import temporary_folder

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT, LONGEST_NAME = 1_048_575, 16_384, 32_767, 31
# Excel counts a 29 February 1900, and has no day before that year.
_FIRST_DAY = (1900, 3)
_USE_CSV = "Export it as csv or parquet."


class _EveryDigit(float):
    """A float that is written in full: xlsxwriter keeps 16 digits, and some numbers need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def write_workbook(tables: list[Table], path: Path) -> None:
    """Write a workbook with a sheet for each table, and a frozen header row."""
    for table in tables:
        _check_size(table)
    with temporary_folder() as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        styles = {
            "header": book.add_format({"bold": True}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "datetime": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        try:
            with book:
                for table, name in zip(tables, _sheet_names(tables), strict=True):
                    table.name = name
                    _write_sheet(book.add_worksheet(name), table, styles)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError behind it
        except FileSizeError:
            raise OtolithError(f"The workbook would unpack to over 2 GiB. {_USE_CSV}") from None


def _check_size(table: Table) -> None:
    for size, most, noun in (
        (table.row_count, MOST_ROWS, "row"),
        (len(table.types), MOST_COLUMNS, "column"),
    ):
        if size > most:
            raise OtolithError(
                f"{table.name} has {counted(size, noun)}, and a sheet holds {most:,}. {_USE_CSV}"
            )


def _sheet_names(tables: list[Table]) -> list[str]:
    names: dict[str, str] = {}
    for number, table in enumerate(tables, start=1):
        name = table.name if len(table.name) <= LONGEST_NAME else table.name.split(".")[-1]
        name = name[:LONGEST_NAME]
        if name.casefold() in names:
            name = f"{name[: LONGEST_NAME - 5]}~{number}"
        names[name.casefold()] = name
    return list(names.values())


def _write_sheet(sheet: Any, table: Table, styles: Mapping[str, Any]) -> None:
    names, as_text = list(table.types), 0
    sheet.freeze_panes(1, 0)
    for at, (name, kind) in enumerate(table.types.items()):
        # A date in too narrow a column shows as ####.
        sheet.set_column(at, at, min(max(len(name) + 2, 20 if "TIME" in kind else 12), 60))
        _write_text(sheet, 0, at, name, f"A column's name in {table.name}", styles["header"])
    for line, row in enumerate(table.rows(), start=1):
        for at, cell in enumerate(row):
            if cell is None:
                continue
            if isinstance(cell, bool):
                sheet.write_boolean(line, at, cell)
            elif isinstance(cell, int | float | Decimal) and _fits_a_cell(cell):
                sheet.write_number(line, at, _EveryDigit(cell))
            elif isinstance(cell, date) and _is_plain_date(cell):
                sheet.write_datetime(line, at, cell, styles[type(cell).__name__])
            else:
                as_text += isinstance(cell, int | float | Decimal | date)
                place = f"{table.name}, row {line}, column {shown(names[at])}"
                _write_text(sheet, line, at, str(cell), place)
    if as_text:
        table.notes.append(
            f"text stands for {counted(as_text, 'value')} that a cell cannot hold exactly as a "
            "number or a date"
        )


def _fits_a_cell(number: float | Decimal) -> bool:
    if isinstance(number, float):
        return math.isfinite(number)
    return Decimal(f"{float(number):.15g}") == number  # a spreadsheet shows no more


def _is_plain_date(day: date) -> bool:
    return (day.year, day.month) >= _FIRST_DAY and not (isinstance(day, datetime) and day.tzinfo)


def _write_text(sheet: Any, line: int, at: int, text: str, place: str, *style: Any) -> None:
    length = len(text.encode("utf-16-le")) // 2
    if length > LONGEST_TEXT:
        raise OtolithError(
            f"{place} has {length:,} characters, and a cell holds {LONGEST_TEXT:,}. {_USE_CSV}"
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter takes such text for its own XML. In pieces, it is escaped.
        sheet.write_rich_string(line, at, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(line, at, text, *style)
