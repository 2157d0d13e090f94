"""Text files of several tables, one below another, each under its own header."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from pathlib import Path

from warehouse.errors import OtolithError
from warehouse.readers.encoding import CHUNK

_FIRST_CELL = re.compile(rb'( *"?[A-Za-z][^,;\t|\r\n]*?) *[,;\t|]')


def section_with(path: Path, words: list[str], label: str) -> tuple[Path, int] | None:
    """The table whose header has one of these words, as a UTF-8 file and its header's line.

    The table ends at a line that starts as its header does, and resumes where the same header
    stands again. Lines keep their numbers. None if no line has a word.
    """
    state = path.stat()
    return _section_with(path, (state.st_size, state.st_mtime_ns), tuple(words), label)


# A layout may read one section several times, and each search reads the whole file.
@lru_cache(maxsize=32)
def _section_with(
    path: Path, _version: tuple[int, int], words: tuple[str, ...], label: str
) -> tuple[Path, int] | None:
    sought = list(
        {case(word).encode().lower() for word in words for case in (str.lower, str.upper)}
    )
    found = next(_lines_with(path, sought), None)
    if found is None:
        return None
    line, start, header = found
    first_cell = _FIRST_CELL.match(header)
    if first_cell is None:
        return path, line
    headers = []
    opening = first_cell[1].lower()
    for number, offset, text in _lines_with(path, [end + opening for end in (b"\n", b"\r")]):
        cell = _FIRST_CELL.match(text.lower())
        if offset > start and cell and cell[1] == opening and not _looks_like_data(text):
            is_own = text.lower().split() == header.lower().split()
            if not is_own and any(word in text.lower() for word in sought):
                raise OtolithError(
                    f"{label}, line {number}: the table of line {line} goes on under other "
                    "columns. Split the file there."
                )
            headers.append((offset, is_own))
    if all(is_own for _, is_own in headers):
        return path, line
    return _without_other_tables(path, [(0, True), *headers]), line


def _line_ends(chunk: bytes) -> int:
    return chunk.count(b"\n") or chunk.count(b"\r")


def _looks_like_data(line: bytes) -> bool:
    return re.search(rb"[,;\t|]\s*-?\d+(\.\d*)?\s*([,;\t|]|$)", line) is not None


def _lines_with(path: Path, words: list[bytes]) -> Iterator[tuple[int, int, bytes]]:
    """The number, offset and text of each line with one of these words, in any case."""
    line, offset = 1, 0
    with path.open("rb") as stream:
        while chunk := stream.read(CHUNK) + stream.readline():
            folded, at = b"\n" + chunk.lower(), 0
            while hits := [hit for word in words if (hit := folded.find(word, at)) >= 0]:
                start = max(folded.rfind(end, 0, min(hits) + 1) for end in (b"\n", b"\r"))
                text = chunk[start : start + CHUNK // 32].splitlines()[0]
                yield line + len(chunk[:start].splitlines()), offset + start, text
                at = start + 1 + len(text)
            line, offset = line + _line_ends(chunk), offset + len(chunk)


def _without_other_tables(path: Path, sections: list[tuple[int, bool]]) -> Path:
    """A copy in which the other tables' lines are empty, or cut off if they are the last."""
    ends = [*(offset for offset, _ in sections[1:]), path.stat().st_size]
    last_own = max(at for at, (_, is_own) in enumerate(sections) if is_own)
    copy = next(each for n in count() if not (each := path.with_name(f"section-{n}")).exists())
    with path.open("rb") as source, copy.open("wb") as target:
        for (_, is_own), end in zip(sections[: last_own + 1], ends, strict=False):
            while chunk := source.read(min(CHUNK, end - source.tell())):
                end_of_line = b"\n" if b"\n" in chunk else b"\r"
                target.write(chunk if is_own else end_of_line * _line_ends(chunk))
    return copy
