"""The survey, or tuning, file: for each fleet a name, years, timing, ages, and rows with effort."""

import re
from dataclasses import dataclass

from warehouse import limits
from warehouse.errors import OtolithError, counted, shown, spans
from warehouse.readers.grid import Note
from warehouse.readers.lowestoft.rows import Block, Row, take_rows
from warehouse.readers.lowestoft.text import NOT_YEARS, Line, is_mark, number, whole
from warehouse.readers.lowestoft.values import Cell, NumberFormat, Values
from warehouse.readers.numbers import LARGEST

LONGEST_NAME = limits.LONGEST_NAME - 10  # leaves room to number a repeated one
_QUOTE_PAIRS = ('""', "''", "“”", "‘’")


@dataclass(frozen=True)
class Survey:
    """One survey's index values and timing. The cells of a biomass index have no age."""

    name: str
    index: list[Cell]
    timing: list[Cell]


@dataclass(frozen=True)
class _Table:
    name: str
    years: range
    ages: list[int | None]
    timing: list[Cell]
    rows: list[Row]


def holds_surveys(lines: list[Line]) -> bool:
    """Whether a file starts as a survey file does."""
    top = [line for line in lines if line.words()][:8]
    dated = next((at for at, line in enumerate(top[:-2]) if at and line.years()), None)
    return dated is not None and [len(line.values()) for line in top[dated + 1 :][:2]] == [4, 2]


def read_surveys(lines: list[Line], spelling: NumberFormat, note: Note) -> list[Survey]:
    """Read every survey in a file. As in SAM, the count on its second line is not relied on."""
    starts = _starts(lines)
    opening = [line for line in lines[: starts[0] if starts else None] if line.number > 1]
    numeric = [line for line in opening if line.values()]
    if len(numeric) > 1:
        raise numeric[1].is_not(f"a survey's name followed by {NOT_YEARS}")
    ends = [*starts[1:], len(lines)]
    tables = [_table(lines[a:b], spelling, note) for a, b in zip(starts, ends, strict=False)]
    claimed = whole(numeric[0].values()[0]) if numeric else None
    if not tables and claimed not in (0, 100):
        raise OtolithError(
            f"{lines[0].label if lines else 'The survey file'} holds no survey. Each has a name, "
            "its years, its timing, its ages, and a row for each year."
        )
    if claimed is not None and claimed not in (len(tables), 100 + len(tables)):
        note(
            f"line {numeric[0].number} has {claimed} where {100 + len(tables)} would count the "
            f"{counted(len(tables), 'survey')} found. All are read"
        )
    reader = Values((word for table in tables for row in table.rows for word in row), spelling)
    surveys = [
        Survey(name, _index(table, reader, note), table.timing)
        for name, table in zip(_distinct_names(tables, note), tables, strict=True)
    ]
    reader.report(note)
    return surveys


def _starts(lines: list[Line]) -> list[int]:
    """The position of each survey's name line, recognised by the lines that follow it."""
    filled = [at for at, line in enumerate(lines) if line.words()]
    starts = []
    for before, at, after in zip(filled, filled[1:], filled[2:], strict=False):
        if not lines[at].years() or len(lines[at].values()) != 2:
            continue
        is_text = not lines[before].values()
        if is_text or len(lines[after].values()) == 4:
            # SAM takes a line that starts with # for a name.
            starts.append(before if is_text and lines[before].number > 2 else at - 1)
    return starts


def _table(lines: list[Line], spelling: NumberFormat, note: Note) -> _Table:
    name = _name(lines[0])
    rest = [line for line in lines[1:] if line.words()]
    if len(rest) < 3 or (years := rest[0].years()) is None:
        raise lines[0].fault(f"{shown(name)} lacks its lines of years, timing and ages. Add them")

    def note_of_survey(text: str) -> None:
        note(f"in {shown(name)}, {text}")

    ages = _ages(rest[2])
    needs = "the effort and " + ("the index" if ages is None else f"ages {spans(ages)}")
    block = Block(rest[0], years, 1 + len(ages or [0]), needs, False, spelling.missing)
    rows, _ = take_rows(rest[3:], block, note_of_survey)
    timing = _timing(rest[1], years)
    if not timing:
        note_of_survey("there is no timing; the stock file can give one")
    if ages is None:
        note_of_survey("there are no ages, so it is a biomass index")
    return _Table(name, years, [*(ages or [None])], timing, [row[: block.width] for row in rows])


def _name(line: Line) -> str:
    name = re.sub(r"\s*\t\s*", " ", line.text).rstrip(",; ")
    name = re.sub(r'(?:[,; ]+"")+$', "", name)  # a spreadsheet's empty cells
    if name[:1] + name[-1:] in _QUOTE_PAIRS:
        name = name[1:-1].replace('""', '"')
    elif name.count('"') == 1:
        name = name.strip('"')
    name = name.strip()
    if not name or not name.isprintable() or len(name) > LONGEST_NAME:
        raise line.is_not(f"a survey's name. Give up to {LONGEST_NAME} printable characters")
    return name


def _ages(line: Line) -> range | None:
    """A survey's ages; None for a biomass index, which has age -1 in SAM and NA in FLR."""
    ends = line.values()[:2]
    if len(ends) == 2 and ends[0] == ends[1] and (is_mark(ends[0]) or (whole(ends[0]) or 0) < 0):
        return None
    if ends and (whole(ends[0]) or 0) < 0:
        raise line.is_not("the ages of a survey. For a biomass index, write `-1 -1`")
    return line.ages()


def _timing(line: Line, years: range) -> list[Cell]:
    """The middle of the survey's window, for each of its years."""
    words = line.words()
    if len(words) == len(line.values()) == 2 or (words[3:] and all(map(is_mark, words[2:4]))):
        return []
    start, end = (number(word.replace(",", "."), ".") for word in [*words, "", "", ""][2:4])
    if start is None or end is None or not 0 <= start <= end <= 1:
        raise line.is_not(
            "two codes and the survey's start and end, as shares of the year. Write them as in "
            "`1 1 0.5 0.75`"
        )
    return [Cell(year, None, (start + end) / 2, line.number, 3) for year in years]


def _index(table: _Table, reader: Values, note: Note) -> list[Cell]:
    cells, idle = [], []
    for year, (first, *words) in zip(table.years, table.rows, strict=True):
        effort = reader.read(first)
        if not effort:
            idle.append(year)
        for age, word in zip(table.ages, words, strict=True):
            value = reader.read(word)
            value = value / effort if effort and value is not None else None
            if value is not None and value >= LARGEST:
                raise first.fault("is too small to be an effort. Correct it")
            cells.append(Cell(year, age, value, word.line.number, word.column))
    if idle:
        note(f"{shown(table.name)} has no effort in {spans(idle)}, so its index is missing there")
    return cells


def _distinct_names(tables: list[_Table], note: Note) -> list[str]:
    """The surveys' names with repeats numbered, since SAM treats each as a separate survey."""
    written = {table.name.casefold() for table in tables}
    names: dict[str, str] = {}
    for table in tables:
        name, count = table.name, 1
        while name.casefold() in names or (count > 1 and name.casefold() in written):
            count += 1
            name = f"{table.name} ({count})"
        if count > 1:
            note(f"a second survey is called {shown(table.name)}, and is stored as {shown(name)}")
        names[name.casefold()] = name
    return list(names.values())
