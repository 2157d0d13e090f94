"""Reading a Lowestoft table's unlabelled rows, refusing whatever could shift a value."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from warehouse.errors import counted, shown
from warehouse.readers.grid import Note
from warehouse.readers.lowestoft.text import Line, is_mark, is_value, whole
from warehouse.readers.lowestoft.values import Word

Row = list[Word]


@dataclass(frozen=True)
class Block:
    """The years and the number of columns that a header declares for its table."""

    header: Line  # the line of the years
    years: range | None  # None for one row that serves every year
    width: int
    needs: str  # the width in words: `ages 1-6`
    comma_separated: bool
    missing: tuple[str, ...]

    @property
    def height(self) -> int:
        return len(self.years) if self.years else 1

    def words(self, line: Line) -> Row:
        """All the words of a line."""
        texts = line.words(single=self.width == 1 and not self.comma_separated)
        return [Word(text, line, column) for column, text in enumerate(texts, 1)]

    def leading(self, words: Row) -> Row:
        """The words at the start of a row that are numbers or missing-value codes."""
        codes = {code.casefold() for code in self.missing}
        return list(takewhile(lambda w: is_value(w.text) or w.text.casefold() in codes, words))


def take_rows(lines: list[Line], block: Block, note: Note) -> tuple[list[Row], list[Row]]:
    """Read the rows that a header declares, with any extra columns. Also returns extra rows."""
    turned = len(lines) == block.width != block.height > 1
    if turned and all(len(line.values()) == block.height for line in lines):
        raise lines[0].fault("the years run across and the ages down. Turn the table")
    rest = iter(lines)
    rows: list[Row] = []
    while len(rows) < block.height:
        if (line := next(rest, None)) is None:
            raise block.header.fault(
                f"the header calls for {counted(block.height, 'row')}, and the values end after "
                f"{len(rows)}. Correct the years, or add the rows that are lacking"
            )
        rows.append(_row(line, rest, block))
    surplus = _surplus(list(rest), rows, block, note)
    rows = _without_years(rows, block, note)
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    for row in rows:
        if len(row) != usual:
            raise row[0].line.fault(
                f"the row has {counted(len(row), 'value')}, and others have {usual}. Correct it; "
                "a missing value is written NA, and a comment starts with #"
            )
    if usual > block.width:
        first = rows[0][block.width]
        note(
            f"left out {counted(usual - block.width, 'column')} to the right of {block.needs}, "
            f"from {shown(first.text)} on line {first.line.number}"
        )
    return rows, surplus


def _row(line: Line, rest: Iterator[Line], block: Block) -> Row:
    """Read one row of values, which may wrap onto the next lines."""
    words = block.words(line)
    row = block.leading(words)
    if len(row) >= block.width:
        # A dash after the last value opens a remark, as any other word does.
        tail = takewhile(lambda w: w.text.isalpha() or not is_mark(w.text), row[block.width :])
        return row[: block.width] + list(tail)
    if len(row) < len(words):
        bad = words[len(row)]
        if not bad.text:
            raise bad.fault("is an empty cell. Write NA if the value is missing")
        raise bad.fault(
            "is not a number. Correct it, or if it means missing, name it with --missing"
        )
    short = len(row)
    while len(row) < block.width and (more := next(rest, None)):
        if not (values := block.leading(block.words(more))):
            break
        row += values
    if len(row) != block.width:
        raise line.fault(
            f"the row has {counted(short, 'value')}, and needs {block.width}, for {block.needs}. "
            "Correct the row or the header; a missing value is written NA"
        )
    return row


def _surplus(lines: list[Line], rows: list[Row], block: Block, note: Note) -> list[Row]:
    """The numeric rows after the last declared one. They are noted; a second table is refused."""
    numeric = [row for line in lines if (row := block.words(line)) == block.leading(row)]
    strays = [row for row in numeric if len(row) != len(rows[-1])]
    wrapped = any(row[0].line != row[-1].line for row in rows)
    if len(strays) > 1 or (numeric and wrapped) or len(numeric) >= block.height > 1:
        raise lines[0].fault(
            f"{shown(lines[0].text)} starts more values than the header on line "
            f"{block.header.number} calls for. Correct that header, or that of the table that "
            "starts here. Tables by fleet or sex must be added into one"
        )
    if lines:
        after = f"the row of {block.years[-1]}" if block.years else "the one row that is called for"
        check = ". Check the years in the header" if numeric else ""
        note(
            f"left out {counted(len(lines), 'line')} after {after}, from line "
            f"{lines[0].number}{check}"
        )
    return numeric


def _without_years(rows: list[Row], block: Block, note: Note) -> list[Row]:
    """Remove any column of years written before or after the values."""
    if block.years is None:
        return rows
    dated = list(zip(rows, block.years, strict=True))
    labels = [whole(row[0].text) or 0 for row in rows]
    labelled = all(len(row) > block.width for row in rows)
    if labels == list(block.years) and labelled:
        note("the first column holds the years, and is not read as values")
        return [row[1:] for row in rows]
    counts_years = labels == list(range(labels[0], labels[0] + len(rows)))
    if counts_years and len(rows) > 1 and abs(labels[0] - block.years[0]) < 100:
        raise rows[0][0].fault(
            f"starts a column of years. They must be those of line {block.header.number}, and be "
            f"followed by {block.needs}"
        )
    return [
        row[:-1] if len(row) == block.width + 1 and whole(row[-1].text) == year else row
        for row, year in dated
    ]
