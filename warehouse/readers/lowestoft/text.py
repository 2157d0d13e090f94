"""Splitting a Lowestoft file into lines, and each line into words."""

import re
from dataclasses import dataclass
from itertools import pairwise, takewhile

from warehouse.errors import OtolithError, shown
from warehouse.limits import FIRST_YEAR, LAST_YEAR, OLDEST_AGE, check_lines
from warehouse.readers.encoding import NON_ASCII_WORD, detect_encoding, windows_1252_note
from warehouse.readers.grid import Note
from warehouse.readers.numbers import OTHER, Mark, read_number
from warehouse.readers.text import MISSING, tidy

_QUOTES = re.compile(r"""["“”]|(?<!\d)['‘’]|['‘’](?!\d)""")
_QUOTED_NUMBER = re.compile(r'"[+-]?\d[\d.]*,[\d.,eE+-]*"')
_KEPT_COMMA = "\0"  # no line holds one


@dataclass(frozen=True)
class Line:
    """One line of a file."""

    label: str
    number: int
    text: str

    def fault(self, reason: str) -> OtolithError:
        """An error at this line."""
        return OtolithError(f"{self.label}, line {self.number}: {reason}.")

    def is_not(self, what: str) -> OtolithError:
        """An error that quotes this line and says what was expected there."""
        return self.fault(f"{shown(' '.join(self.text.split()))} is not {what}")

    def words(self, *, single: bool = False) -> list[str]:
        """The words before any `#`. With `single`, a lone `0,2` is one word and not two."""
        body = re.sub("(?i)#N/A", "NA", self.text).partition("#")[0].strip()
        if not _QUOTED_NUMBER.fullmatch(body):
            body = _QUOTED_NUMBER.sub(lambda found: found[0].replace(",", _KEPT_COMMA), body)
        body = _QUOTES.sub(" ", body).strip().rstrip(",; \t")
        # Commas part the values only where nothing else does; otherwise they are in the numbers.
        parts = body.replace(_KEPT_COMMA, "").replace(";", " ").split()
        fields = takewhile(lambda field: is_value(field.split(",")[0] or "0"), parts)
        spaced = any(left[-1] != "," != right[0] for left, right in pairwise(fields))
        comma = r",(?=\s)" if single or spaced else ","
        words = re.split(rf"\s*(?:;|{comma})\s*|\s+", body) if body else []
        return [word.replace(_KEPT_COMMA, ",") for word in words]

    def values(self) -> list[str]:
        """The numbers and missing-value marks that the line starts with."""
        return list(takewhile(is_value, self.words()))

    def years(self) -> range | None:
        """The years that a header line spans, if it is one."""
        ends = [whole(word) for word in self.values()[:2]]
        if len(ends) == 2 and ends[0] and ends[1] and FIRST_YEAR <= ends[0] <= ends[1] <= LAST_YEAR:
            return range(ends[0], ends[1] + 1)
        return None

    def ages(self) -> range:
        """The ages that a header line spans."""
        first, last = (whole(word.removesuffix("+")) for word in [*self.words(), "", ""][:2])
        if first is None or last is None or not 0 <= first <= last <= OLDEST_AGE:
            raise self.is_not(f"a first and a last age, 0 to {OLDEST_AGE}. Write them as in `1 10`")
        return range(first, last + 1)


NOT_YEARS = (
    f"a first and a last year, from {FIRST_YEAR} to {LAST_YEAR}. Write them in full, as in "
    "`1983 2015`"
)


def number(word: str, decimal: Mark) -> float | None:
    """The value of a word, which may have Fortran's exponent, as in `1.5D+03`."""
    return read_number(re.sub(r"(?<=[\d.,])[dD](?=[+-]?\d)", "e", word), decimal)


def is_mark(word: str) -> bool:
    """Whether a word stands for a missing value."""
    return bool(word) and word.casefold() in MISSING


def is_value(word: str) -> bool:
    """Whether a word is a number or a missing-value mark."""
    return is_mark(word) or any(number(word, decimal) is not None for decimal in OTHER)


def whole(word: str) -> int | None:
    """A word as an integer; None if it is not one."""
    value = number(word.replace(",", "."), ".")
    return int(value) if value is not None and value.is_integer() else None


def read_lines(content: bytes, label: str, encoding: str | None, note: Note) -> list[Line]:
    """Decode a file into its non-empty lines. Only names and titles depend on the encoding."""
    chosen = detect_encoding(content[:400]) or encoding
    try:
        text = content.decode(chosen or "utf-8")
    except UnicodeError:
        if chosen:
            raise OtolithError(
                f"{label} is not valid {chosen}. Name its encoding with --encoding, or save it "
                "as UTF-8."
            ) from None
        text = content.decode("cp1252", errors="replace")
        if example := NON_ASCII_WORD.search(text.partition("\n")[2]):
            note(windows_1252_note(example[0]))
    # DOS ends a file with Ctrl-Z, and may pad it with zeros. Right after a value, they are what a
    # copy that broke off has left of it.
    if (unpadded := text.rstrip("\0")).endswith(tuple("\x1a\r\n")):
        text = unpadded
    text = text.replace("\x1a", " ")
    if "\0" in text:
        raise OtolithError(f"{label} holds zero bytes, so it is damaged or is not text.")
    texts = re.split(r"\r*\n|\r", text)
    check_lines(texts, label)
    lines = (Line(label, n, tidy(each)) for n, each in enumerate(texts, 1))
    return [line for line in lines if line.text.strip(',;" \t')]
