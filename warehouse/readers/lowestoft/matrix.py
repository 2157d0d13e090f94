"""Reading a Lowestoft file of one quantity: title, code, years, ages, shape code and values."""

import re
from dataclasses import dataclass, replace

from warehouse.errors import OtolithError, spans
from warehouse.readers.grid import Note
from warehouse.readers.lowestoft.rows import Block, Row, take_rows
from warehouse.readers.lowestoft.surveys import holds_surveys
from warehouse.readers.lowestoft.text import NOT_YEARS, Line, is_value, number, whole
from warehouse.readers.lowestoft.values import Cell, NumberFormat, Values, Word

# By shape code: whether the values differ by year, and whether by age.
SHAPES = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}


@dataclass(frozen=True)
class Header:
    """The header of a Lowestoft matrix file, and the lines of values under it."""

    title: str
    type_code: int | None  # what the file claims to hold; many programs write any number
    years: range
    years_line: Line
    ages_line: Line
    shape: int
    body: list[Line]


def read_header(lines: list[Line], label: str) -> Header:
    """Parse a matrix file's header. As in SAM, its first two lines may hold anything."""
    title = lines[0].text if lines and lines[0].number == 1 else ""
    if holds_surveys(lines):
        raise OtolithError(
            f"{label} is laid out by fleet, with an effort column, as a survey file is. Give one "
            "table for the whole stock: a title, a code, the years, the ages, a shape code, values."
        )
    lines = [line for line in lines if line.number > 1 and line.words()]
    at = _years_line(lines)
    if len(lines) < at + 3:
        raise OtolithError(
            f"{label} ends before its header does. A Lowestoft file starts with five lines: a "
            "title, a code, the years, the ages and a shape code."
        )
    years_line, ages_line, shape_line, *body = lines[at:]
    if (years := years_line.years()) is None:
        raise years_line.is_not(NOT_YEARS)
    shape = whole(shape_line.words()[0])
    if shape not in SHAPES or (len(shape_line.values()) > 1 and len(body) < len(years)):
        raise shape_line.is_not(
            "a shape code. Write 1 for years by ages, 2 for one row of ages, 3 for one value, or "
            "5 for one value a year"
        )
    codes = lines[at - 1].values() if at else []
    type_code = whole(codes[1]) if len(codes) > 1 else None
    return Header(title, type_code, years, years_line, ages_line, shape, body)


def _years_line(lines: list[Line]) -> int:
    """The position of the line of years, which follows any titles and one line of codes."""
    numeric = [at for at, line in enumerate(lines) if is_value(line.words()[0])][:2]
    dated = [at for at in numeric if lines[at].years()]
    third = [at for at in numeric if lines[at].number == 3]
    return (dated or third or numeric or [len(lines)])[-1]


def read_matrix(
    header: Header, spelling: NumberFormat, note: Note, *, is_catch: bool
) -> list[Cell]:
    """Read a matrix file's values, as a cell for every year and age of its header."""
    ages = header.ages_line.ages()
    by_year, by_age = SHAPES[header.shape]
    block = _block(header, len(ages) if by_age else 1, f"ages {spans(ages)}", spelling)
    rows, surplus = _rows(header, block, note)
    if surplus and by_age and [whole(word.text) for word in rows[0]] == list(ages):
        raise rows[0][0].line.fault("the row lists the ages. Remove it, or start it with #")
    too_wide = not by_age and len(rows[0]) >= len(ages) and _differ(rows[0][: len(ages)])
    too_long = not by_year and len(surplus) + 1 >= len(header.years) and _differ(*rows, *surplus)
    if too_wide or too_long:
        raise rows[0][0].line.fault(
            f"the values differ by {'age' if too_wide else 'year'}, which the shape code "
            f"{header.shape} denies. Correct the code, or remove the surplus values"
        )
    if is_catch and header.shape == 1 and len(rows[0]) > block.width:
        _check_for_effort_column([row[0] for row in rows], ages[0], note)
    return _cells(header.years, list(ages), [row[: block.width] for row in rows], spelling, note)


def _check_for_effort_column(words: list[Word], age: int, note: Note) -> None:
    """Refuse or warn of a catch file whose extra column may be effort, shifting every age."""
    first = words[0]
    if len(words) > 1 and not _differ(words) and (number(first.text, ".") or 0) > 0:
        raise first.fault(
            "starts a column of equal values, in rows with more values than there are ages. If "
            "it is effort, remove it; otherwise remove the surplus columns"
        )
    note(f"the first column is taken as age {age}. If it is effort, remove it and load again")


def read_totals(header: Header, spelling: NumberFormat, note: Note) -> list[Cell]:
    """Read a file of yearly totals, such as landings. The ages in its header are ignored."""
    if SHAPES[header.shape][1] and header.body and len(header.body[0].values()) > 2:
        note("not loaded, since it has several values a year where one total is expected")
        return []
    rows, _ = _rows(header, _block(header, 1, "the total", spelling), note)
    return _cells(header.years, [None], [row[:1] for row in rows], spelling, note)


def _block(header: Header, width: int, needs: str, spelling: NumberFormat) -> Block:
    years = header.years if SHAPES[header.shape][0] else None
    needs = needs if width > 1 else "one value"
    commas = re.search(r'\d[" ]*,[" ]*\d', header.years_line.text) is not None
    return Block(header.years_line, years, width, needs, commas, spelling.missing)


def _rows(header: Header, block: Block, note: Note) -> tuple[list[Row], list[Row]]:
    if header.shape == 5 and len(header.body) == 1:  # the years may run across
        words = replace(block, width=block.height).words(header.body[0])
        if len(words) == block.height and words == block.leading(words):
            return [[word] for word in words], []
    return take_rows(header.body, block, note)


def _differ(*rows: Row) -> bool:
    """Whether the words of one row differ, or else whether several rows do."""
    texts = [tuple(word.text for word in row) for row in rows]
    return len(set(texts if len(rows) > 1 else texts[0])) > 1


def _cells(
    years: range, ages: list[int | None], rows: list[Row], spelling: NumberFormat, note: Note
) -> list[Cell]:
    reader = Values((word for row in rows for word in row), spelling)
    read = [[(reader.read(word), word.line.number, word.column) for word in row] for row in rows]
    reader.report(note)
    # A single row or column serves them all.
    return [
        Cell(year, age, *read[down % len(rows)][across % len(rows[0])])
        for down, year in enumerate(years)
        for across, age in enumerate(ages)
    ]
