"""The result type of both CTD readers, and their shared parsing of data rows."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from warehouse.errors import OtolithError, counted, listed, shown
from warehouse.readers.grid import Note

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
# A minus sign straight after a digit starts the next number.
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-[\d.])")
_CELL = re.compile(r"'[^']*'|[^\s,]+")


class Reading(NamedTuple):
    """One scan of a CTD cast."""

    line: int
    vertical: float | None  # dbar or m
    temp_c: float | None
    flagged: bool


@dataclass(frozen=True)
class Profile:
    """A CTD cast's header values and scans, as read from its file."""

    header_time: datetime | None
    time_is_utc: bool
    position: tuple[float, float] | None  # latitude and longitude
    water_depth_m: float | None
    temp_column: str
    temp_scale: str | None
    vertical_column: str
    is_pressure: bool
    readings: list[Reading]


def find_column(names: list[str], label: str, what: str, *patterns: str) -> int:
    """The first column that matches the most preferred pattern."""
    for pattern in patterns:
        for at, name in enumerate(names):
            if re.fullmatch(pattern, name):
                return at
    raise OtolithError(f"{label} has no column of {what}; its columns are {listed(names, 20)}.")


def number(text: str) -> float | None:
    """Parse a finite number, allowing Fortran's D exponent; None for any other text."""
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def measurement(cell: str, missing: float | None, label: str, line: int) -> float | None:
    """Parse a sensor's value; None if it is the file's missing-value code, or is corrupt."""
    value = number(cell)
    if value is None and cell.casefold().lstrip("+-") not in ("nan", "inf", "infinity"):
        raise OtolithError(f"{label}, line {line}: {shown(cell)} is not a number.")
    if value is None or (missing is not None and math.isclose(value, missing, rel_tol=1e-6)):
        return None
    return value if abs(value) < 1e9 else None  # beyond any sensor: a corrupt scan


def data_rows(
    lines: list[str],
    start: int,
    columns: int,
    declared: float | None,
    label: str,
    note: Note,
    width: int = 0,
) -> Iterator[tuple[int, list[str]]]:
    """The rows from `start` on, with their line numbers. A file that is cut off is refused.

    With `width`, numbers that fill their columns and touch are cut apart by position.
    """
    numbered = [(n, line) for n, line in enumerate(lines[start:], start + 1) if line.strip()]
    if numbered and not any(number(cell) is not None for cell in _CELL.findall(numbered[0][1])):
        numbered = numbered[1:]  # column titles
    if not numbered:
        raise OtolithError(f"{label} has no rows of data after its header. Is it cut off?")
    if declared is not None and len(numbered) < declared:
        raise OtolithError(
            f"{label} is cut off: its header promises {declared:.0f} rows, and it has "
            f"{len(numbered)}. Copy it again."
        )
    if declared is not None and len(numbered) > declared:
        note(f"the header promises {declared:.0f} rows; all {len(numbered)} were read")
    previous: list[str] = []
    for line, text in numbered:
        cells = _cells(text, columns, width)
        # With no line end after it, the last number may have lost digits.
        unfinished = line == len(lines) and _decimals(cells, math.inf) < _decimals(previous, 0)
        if len(cells) != columns or unfinished:
            raise OtolithError(
                f"{label}, line {line}: the row is cut off or damaged. The header names "
                f"{counted(columns, 'column')}, and the row reads {shown(text.strip())}."
            )
        previous = cells
        yield line, cells


def _cells(text: str, columns: int, width: int) -> list[str]:
    cells = _CELL.findall(text)
    if len(cells) < columns and width and len(text.rstrip()) == columns * width:
        return [text[at : at + width].strip() for at in range(0, columns * width, width)]
    if len(cells) < columns:
        return [part for c in cells for part in ([c] if "'" in c else _RUN_TOGETHER.split(c))]
    return cells


def _decimals(cells: list[str], otherwise: float) -> float:
    """How many characters follow the point of a row's last cell, if that is a number."""
    is_number = bool(cells) and number(cells[-1]) is not None
    return len(cells[-1].partition(".")[2]) if is_number else otherwise
