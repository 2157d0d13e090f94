"""Printing results as a table, CSV or JSON."""

import csv
import json
import math
import sys
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from warehouse.output.cell_text import csv_value, with_sheets

if TYPE_CHECKING:
    import pandas as pd


class Format(StrEnum):
    """The ways to print a result."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def show(frame: "pd.DataFrame", form: Format, brief: Sequence[str] | None = None) -> None:
    """Print a data frame. A table shows only the `brief` columns; CSV and JSON show all."""
    if form is Format.TABLE and brief is not None:
        frame = with_sheets(frame)[list(brief)]
    show_rows(list(frame.columns), _rows(frame), form)


def _rows(frame: "pd.DataFrame") -> list[tuple[Any, ...]]:
    return list(frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None))


def json_objects(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """A data frame's rows, for a part of a larger JSON document."""
    return [dict(zip(frame.columns, map(_json_value, row), strict=True)) for row in _rows(frame)]


def print_json(document: object) -> None:
    """Print a JSON document, with dates and other values that JSON lacks as text."""
    print(json.dumps(document, indent=1, ensure_ascii=False, default=str))


def show_rows(columns: list[str], rows: Sequence[Sequence[Any]], form: Format) -> None:
    """Print rows under their column names."""
    if form is Format.JSON:
        # A join may repeat a name, and a JSON object would keep only one of the two.
        names = [
            name if name not in columns[:at] else f"{name}_{at + 1}"
            for at, name in enumerate(columns)
        ]
        objects = [dict(zip(names, map(_json_value, row), strict=True)) for row in rows]
        print_json(objects)
    elif form is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([csv_value(cell) for cell in row] for row in [columns, *rows])
    else:
        _print_table(columns, rows)


def _json_value(cell: Any) -> Any:
    if isinstance(cell, Decimal):
        return float(cell)
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _table_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1e6 <= abs(cell) < 1e15 else f"{cell:.7g}"
    if isinstance(cell, datetime):
        return cell.strftime("%Y-%m-%d %H:%M:%S")
    # Control characters in users' text must not reach the terminal.
    return "".join(letter if letter.isprintable() else " " for letter in str(cell))


def _print_table(columns: list[str], rows: Sequence[Sequence[Any]]) -> None:
    # Plain padding: nothing is cut to the terminal's width, and `grep` finds a whole row.
    texts = [[_table_text(cell) for cell in row] for row in [columns, *rows]]
    widths = [max(len(row[at]) for row in texts) for at in range(len(columns))]
    numeric = [
        any(type(row[at]) in (int, float, Decimal) for row in rows) for at in range(len(columns))
    ]
    texts.insert(1, ["-" * min(width, 64) for width in widths])
    for row in texts:
        padded = (
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, numeric, strict=True)
        )
        print("  ".join(padded).rstrip())
