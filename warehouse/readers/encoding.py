"""Turning any text file into UTF-8."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from warehouse.errors import OtolithError, shown

CHUNK = 1 << 22
NON_ASCII_WORD = re.compile(r"\w{0,20}[^\0-\x7f]\w{0,20}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark is its first half
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What DOS and Mac accents, stray UTF-8 and other alphabets look like as Windows-1252.
_NOT_WINDOWS = re.compile("[‚ƒ„ˆ‹Ž]|[a-z][†‡‰][a-z]|[ÃÂ][\u0080-¿]|[¡-ÿ]{4}")


def detect_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes declare, if they do."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return name
    return None


def as_utf8(path: Path, label: str, encoding: str | None, note: Callable[[str], None]) -> Path:
    """The file as UTF-8 with no byte-order mark: itself, or a copy beside it."""
    with path.open("rb") as stream:
        declared = detect_encoding(stream.read(400))
    chosen = declared or encoding
    if chosen is None and _is_utf8(path, label):
        return path
    copy = path.with_name("utf-8.txt")
    decoder = codecs.getincrementaldecoder(chosen or "cp1252")()
    line, example = 1, None
    with path.open("rb") as source, copy.open("w", encoding="utf-8", newline="") as target:
        while True:
            chunk = source.read(CHUNK)
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                line += chunk.count(b"\n", 0, getattr(error, "start", 0))
                raise _undecodable(label, line, chosen) from None
            _refuse_binary("\0" in text, label)
            if chosen is None:
                if odd := _NOT_WINDOWS.search(text):
                    raise _undecodable(label, line + text.count("\n", 0, odd.start()), None)
                example = example or NON_ASCII_WORD.search(text)
            line += text.count("\n")
            target.write(text)
            if not chunk:
                break
    if example:
        note(windows_1252_note(example[0]))
    return copy


def windows_1252_note(example: str) -> str:
    """The note for a file that was read as Windows-1252, with a word for the user to check."""
    return (
        f"not UTF-8, so read as Windows-1252, which gives {shown(example)}. "
        "If that is wrong, use --encoding"
    )


def _is_utf8(path: Path, label: str) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as stream:
        try:
            while chunk := stream.read(CHUNK):
                _refuse_binary(b"\0" in chunk, label)
                if not chunk.isascii() or decoder.getstate()[0]:
                    decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return False
    return True


def _refuse_binary(has_zero_byte: bool, label: str) -> None:
    if has_zero_byte:
        raise OtolithError(
            f"{label} holds zero bytes, so it is damaged or is not text. "
            "Give a CSV, gzip, Parquet or workbook file."
        )


def _undecodable(label: str, line: int, encoding: str | None) -> OtolithError:
    what = f"not valid {encoding}" if encoding else "neither UTF-8 nor Windows-1252"
    return OtolithError(
        f"{label}, line {line}: the text is {what}. Name its encoding with --encoding "
        "(such as cp850 or mac_roman), or save it as UTF-8."
    )
