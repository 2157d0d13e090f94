"""Finding the header row and the data rows of a text file or a worksheet."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from warehouse.errors import OtolithError, counted, shown, spans

Row = tuple[int, list[str]]  # the line on which a row starts, and its cells
Recogniser = Callable[[list[str]], int]  # how many of these cells are known headers
Note = Callable[[str], None]

HEADER_SEARCH_ROWS = 100
_PROSE = re.compile(r"^\s*[#*(]|^\s*[^\W\d][^\d]*[\s:]\S|^\s*[^\W\d]+\s*:")


@dataclass(frozen=True)
class Header:
    """A candidate header row, with the number of its cells that are known column names."""

    line: int
    cells: list[str]
    known: int


def best_header(rows: Iterable[Row], recognise: Recogniser, line: int | None) -> Header | None:
    """The first row with the most known headers, or else the first of the widest rows."""
    candidates = [
        Header(start, cells, recognise(cells))
        for start, cells in rows
        if any(cell.strip() for cell in cells) and line in (None, start)
    ]
    # A table that comes before a fuller one is still a table, and not a title.
    for header, after in pairwise(candidates):
        has_figures = any(cell.strip()[:1].isdigit() for cell in after.cells)
        if header.known >= 2 and has_figures and len(after.cells) == len(header.cells):
            return header
    return max(
        candidates, key=lambda row: (row.known, 0 if row.known else len(row.cells)), default=None
    )


def body_rows(
    rows: Iterable[Row], header: Header, label: str, note: Note, enough: int | None = None
) -> Iterator[Row]:
    """The rows of data, each as wide as the header. Titles, blanks and footnotes are left out.

    A row that is cut short is refused, unless it has `enough` cells.
    """
    width = len(header.cells)
    named = max(position for position, cell in enumerate(header.cells, 1) if cell.strip())
    titles: list[int] = []
    comments: list[int] = []
    cut_short: list[int] = []
    # A lone phrase is a footnote only if no data follows it.
    footnotes: list[Row] = []
    for line, cells in rows:
        if line > header.line and len(cells) == width and cells[-1].strip() and not footnotes:
            yield line, cells
            continue
        if line == header.line or not any(cell.strip() for cell in cells):
            continue
        lone = width > 1 and not any(cell.strip() for cell in cells[1:])
        if line < header.line:
            titles.append(line)
        elif cells[0].startswith("#") and (lone or len(cells) < named):
            comments.append(line)
        elif _PROSE.search(cells[0]) and (lone or (len(cells) < named and ":" in cells[0])):
            footnotes.append((line, cells))
        elif footnotes:
            raise OtolithError(
                f"{label}, line {footnotes[0][0]}: {shown(footnotes[0][1][0])} stands among the "
                "rows of data. Remove the line, or split the file there."
            )
        elif enough is not None and enough <= len(cells) < named:
            cut_short.append(line)
            yield line, (cells + [""] * width)[:width]
        elif len(cells) < named or any(cell.strip() for cell in cells[width:]):
            raise OtolithError(
                f"{label}, line {line}: the row has {counted(len(cells), 'cell')} where the "
                f"header on line {header.line} has {named}: {shown(' | '.join(cells))}. "
                "Complete the row, or put quotes around a cell that holds the delimiter."
            )
        else:
            yield line, (cells + [""] * width)[:width]
    if cut_short:
        note(f"kept rows that are cut short after the columns read (line {spans(cut_short)})")
    if titles:
        note(f"skipped the text above the header (line {spans(titles)})")
    if comments or footnotes:
        example = f", such as {shown(footnotes[-1][1][0])}" if footnotes else ""
        note(f"skipped notes (line {spans(comments + [line for line, _ in footnotes])}){example}")
