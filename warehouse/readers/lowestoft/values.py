"""Converting a Lowestoft file's words to numbers, given its decimal mark and missing codes."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from warehouse.errors import OtolithError, counted, listed, shown
from warehouse.readers.grid import Note
from warehouse.readers.lowestoft.text import Line, is_mark, number
from warehouse.readers.numbers import LARGEST, DecimalMarkEvidence, Mark, code_key


@dataclass(frozen=True)
class Word:
    """The text of one value, with its line and column."""

    text: str
    line: Line
    column: int

    def fault(self, reason: str) -> OtolithError:
        """An error about this word."""
        place = f"{self.line.label}, line {self.line.number}, column {self.column}"
        return OtolithError(f"{place}: {shown(self.text)} {reason}.")


@dataclass(frozen=True)
class Cell:
    """One value of a year, and of an age if it has one. None is missing."""

    year: int
    age: int | None
    value: float | None
    source_line: int
    source_column: int


@dataclass(frozen=True)
class NumberFormat:
    """The decimal mark and the missing-value codes that the user gave for a file."""

    decimal: Mark | None = None
    missing: tuple[str, ...] = ()


class Values:
    """Reads the values of one file, and counts those that are missing."""

    def __init__(self, words: Iterable[Word], spelling: NumberFormat) -> None:
        self.decimal = spelling.decimal or _decimal_mark({word.text: word for word in words})
        self.codes = {code_key(code, numeric=True) for code in spelling.missing}
        self.missing: Counter[str] = Counter()

    def read(self, word: Word) -> float | None:
        """A word's number; None if missing. A negative number is a missing-value code here."""
        value = number(word.text, self.decimal)
        coded = is_mark(word.text) or code_key(word.text, True, self.decimal) in self.codes
        if coded or (value is not None and value < 0):
            self.missing[word.text] += 1
            return None
        if value is None:
            mark = "comma" if self.decimal == "," else "point"
            raise word.fault(f"is not a number with a decimal {mark}. Correct it")
        if value >= LARGEST:
            raise word.fault("is too large to be a measurement. Correct it")
        return abs(value)  # -0 is 0

    def report(self, note: Note) -> None:
        """Say how many values were taken as missing."""
        if self.missing:
            codes = listed(f"{text} ({count:,})" for text, count in self.missing.most_common())
            note(f"{counted(self.missing.total(), 'value')} taken as missing: {codes}")


def _decimal_mark(words: dict[str, Word]) -> Mark:
    evidence = DecimalMarkEvidence({}, {}, {})
    for text in words:
        evidence.add(text, text)
    decimal: Mark = "," if evidence.shows(",") and not evidence.shows(".") else "."
    doubtful = evidence.unsettled(",") or (decimal == "," and evidence.unsettled("."))
    if doubtful:
        raise words[doubtful].fault(
            "may have a decimal mark or a thousands mark. Add --decimal point or --decimal comma"
        )
    return decimal
