"""Parsing numbers and ages, with a decimal point or a decimal comma."""

import re
from dataclasses import dataclass
from typing import Literal

Mark = Literal[".", ","]
OTHER: dict[Mark, Mark] = {".": ",", ",": "."}
# The limit on any number: far above real data, and too low for a sum of squares to overflow.
LARGEST = 1e30
# Ends the text of a number that a workbook or Parquet file stored as a number: its point is a
# decimal point, whatever the text cells beside it use. It is padding to every other reader.
STORED_NUMBER = "\f"

_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in OTHER.items()
}
_AGE = re.compile(
    r"(?:(?:age|âge|a|x)[\s_.-]*)?(\d{1,3})(?:[.,]0+)?(?:\s*ans?)?([\s_]*(?:\+|plus|p|et plus)|\.)?"
)


def read_number(text: str, decimal: Mark) -> float | None:
    """The value of tidied text under one decimal mark, or None if it has none."""
    text = text.replace("−", "-").replace("’", "'")
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(re.sub(f"[{OTHER[decimal]} ']", "", text).replace(decimal, "."))


def code_key(text: str, numeric: bool = False, decimal: Mark = ".") -> str:
    """Normalise a code for comparison: 200.0 is 200, and in a numeric column so is 2e2."""
    number = read_number(text, decimal) if numeric else None
    return text.casefold().removesuffix(".0") if number is None else f"{number:.15g}"


def read_age(text: str) -> tuple[int, bool] | None:
    """An age such as `4`, `age 4` or `11+`, and whether it is a plus group."""
    found = _AGE.fullmatch(text.casefold())
    return (int(found[1]), found[2] is not None) if found else None


@dataclass
class DecimalMarkEvidence:
    """Examples from a file that show whether a point or a comma is its decimal mark."""

    decimal: dict[Mark, str]  # the mark is the decimal: `0,25`, `1.234,5`
    grouping: dict[Mark, str]  # the mark separates thousands: `1,234.5`, `1,234,567`
    doubtful: dict[Mark, str]  # either: `1,234`

    def add(self, spelling: str, text: str) -> None:
        """Record what one cell shows, given its text as written and as tidied."""
        readings = {mark: read_number(text, mark) for mark in OTHER}
        for mark, other in OTHER.items():
            if mark not in text:
                continue
            if readings[mark] is not None and readings[other] is not None:
                self.doubtful.setdefault(mark, spelling)
            elif readings[mark] is not None:
                self.decimal.setdefault(mark, spelling)
            elif readings[other] is not None:
                self.grouping.setdefault(mark, spelling)

    def shows(self, mark: Mark) -> str | None:
        """An example that can only be read with this decimal mark, if the file has one."""
        return self.decimal.get(mark) or self.grouping.get(OTHER[mark])

    def unsettled(self, mark: Mark) -> str | None:
        """An ambiguous example such as `1,234`, unless another shows what its mark means.

        `12.5` does not settle `1,234`: a typist of decimal commas would mean 1.234.
        """
        if mark in self.decimal or mark in self.grouping:
            return None
        return self.doubtful.get(mark)
