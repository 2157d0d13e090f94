"""Reading CSV and other delimited text files."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from warehouse.errors import OtolithError
from warehouse.limits import LONGEST_LINE, long_line
from warehouse.readers.encoding import CHUNK
from warehouse.readers.grid import HEADER_SEARCH_ROWS, Header, Recogniser, Row, best_header
from warehouse.readers.sections import section_with

DELIMITERS = (",", ";", "\t", "|")


@dataclass(frozen=True)
class DelimitedText:
    """A UTF-8 file whose delimiter and header are known."""

    path: Path
    label: str
    delimiter: str
    header: Header

    def rows(self) -> Iterator[Row]:
        """Every row of the file."""
        with self.path.open(encoding="utf-8", newline="") as stream:
            # A title may hold a stray quote, so lines above the header are not parsed.
            for line, text in enumerate(islice(stream, self.header.line - 1), start=1):
                yield line, [text.strip().strip(self.delimiter)]
            # Strict, or an unclosed quote would swallow the rows after it.
            reader = csv.reader(
                stream, delimiter=self.delimiter, skipinitialspace=True, strict=True
            )
            line = self.header.line
            try:
                for cells in reader:
                    yield line, cells
                    line = self.header.line + reader.line_num
            except csv.Error as error:
                raise OtolithError(
                    f"{self.label}, line {line}: the row cannot be split into cells ({error}). "
                    "Look for an unclosed or stray quote."
                ) from None

    def count_plain_lines(self) -> int | None:
        """The number of the last line that is not blank.

        None if spaces pad a quote, which CSV readers do not all take in the same way.
        """
        breaks = trailing = 0
        with self.path.open("rb") as stream:
            while chunk := stream.read(CHUNK) + stream.readline(CHUNK):
                if b'"' in chunk and b'  "' in chunk:
                    return None
                breaks += chunk.count(b"\n")
                end = len(chunk.rstrip(b"\r\n"))
                trailing = chunk.count(b"\n", end) + (0 if end else trailing)
        return breaks - trailing + 1


def check_line_lengths(path: Path, label: str) -> None:
    """Refuse a UTF-8 file that has too long a line, without reading that line into memory."""
    # A line beyond the limit fills one of these blocks, so most files need no closer look.
    block = LONGEST_LINE // 2
    with path.open("rb") as stream:
        blocks = iter(lambda: stream.read(block), b"")
        if all(len(each) < block or b"\n" in each or b"\r" in each for each in blocks):
            return
    with path.open(encoding="utf-8") as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line.removesuffix("\n")) > LONGEST_LINE:
                raise long_line(label, number)


def open_delimited(
    path: Path, label: str, recognise: Recogniser, delimiter: str | None, header_line: int | None
) -> DelimitedText:
    """Detect a file's delimiter and header line, as those that give the most known headers."""
    skipped = (header_line or 1) - 1
    with path.open(encoding="utf-8", newline="") as stream:
        lines = list(islice(stream, skipped, skipped + HEADER_SEARCH_ROWS))
    if lines and (hint := re.fullmatch(r"sep=(.)\s*", lines[0])):  # Excel's own declaration
        delimiter = delimiter or hint[1]
    found = []
    for candidate in [delimiter] if delimiter else DELIMITERS:
        rows = ((skipped + at + 1, _first_row(lines[at:], candidate)) for at in range(len(lines)))
        if header := best_header(rows, recognise, header_line):
            found.append(DelimitedText(path, label, candidate, header))
    if not found:
        where = f" on line {header_line}" if header_line else ""
        raise OtolithError(f"{label} has no header{where}. Give a table with named columns.")
    return max(found, key=lambda text: (text.header.known, len(text.header.cells)))


def first_line_with(path: Path, word: str) -> int | None:
    """The number of the first line that holds a word, for a file of several tables."""
    section = section_with(path, [word], str(path))
    return section and section[1]


def _first_row(lines: list[str], delimiter: str) -> list[str]:
    try:
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
