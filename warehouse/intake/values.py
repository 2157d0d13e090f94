"""Converting the text of one cell to a value of its column's type."""

import re
from dataclasses import dataclass, field
from typing import Any

from warehouse.errors import shown, suggest
from warehouse.intake.fields import AGE_COLUMNS
from warehouse.intake.mapping import ColumnSource
from warehouse.limits import FIRST_YEAR, LAST_YEAR, LONGEST_NAME
from warehouse.readers.dates import MONTHS, Order, possible_dates
from warehouse.readers.numbers import LARGEST, STORED_NUMBER, Mark, code_key, read_age, read_number
from warehouse.readers.text import MERGED, MISSING, slug, tidy

_BOOLEANS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "oui", "o", "vrai", "+"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "non", "faux"), False),
}
_QUARTER = re.compile(r"(?:\d{4}_?)?(?:q|t|qtr|quarter|trimestre)_?([1-4])")


class BadCellError(Exception):
    """A cell cannot be read. The message continues a sentence that starts with its text."""


@dataclass
class ValueReader:
    """Converts cell texts using one file's decimal mark, date order and missing-value codes."""

    missing: frozenset[str]
    # By field, the stock's spelling of each code, keyed in folded case.
    codes: dict[str, dict[str, str]]
    components: list[str]
    decimal: Mark = "."
    order: Order | None = None
    coded_missing: set[str] = field(default_factory=set)  # fields with a missing-value code
    respelt: dict[str, str] = field(default_factory=dict)

    def read(self, feed: ColumnSource, spelling: str, *, required: bool) -> Any:
        """The value of a cell; None when it is missing."""
        text = tidy(spelling)
        decimal = self.decimal
        if spelling.endswith(STORED_NUMBER):
            text, decimal = text.removesuffix(".0"), "."  # the code 41, stored as a float
        if spelling.startswith(MERGED) and feed.field.sql_type == "double":
            raise BadCellError("is merged with the cell above, and would count twice. Unmerge it")
        key = code_key(text, feed.field.sql_type != "varchar", decimal)
        coded = feed.codes.get(key)
        if coded == "" or (coded is None and key in self.missing):
            if coded is None and key not in MISSING:
                self.coded_missing.add(feed.field.name)
            rules = feed.field.intake
            default = rules.default if rules.default_fills_blanks else None
            if stand_in := feed.constant or feed.fill or default:
                return self.read_option(feed, stand_in)
            if required or not rules.default_fills_blanks:
                raise BadCellError(self._empty_cell_reason(feed))
            return None
        value = self._typed(feed, text, decimal) if coded is None else self.read_option(feed, coded)
        if feed.constant is not None and value != self.read_option(feed, feed.constant):
            raise BadCellError(
                f"is not {shown(feed.constant)}, which this load gives for {feed.field.name}. "
                "Leave such rows out with --keep, or the column with --ignore"
            )
        return value

    def read_option(self, feed: ColumnSource, text: str) -> Any:
        """The value of text from an option or a layout, which use a decimal point."""
        if not tidy(text):
            raise BadCellError("is empty")
        return self._typed(feed, tidy(text), ".")

    @staticmethod
    def _empty_cell_reason(feed: ColumnSource) -> str:
        remedy = "Fill it, or leave such rows out with --drop THEIRS="
        if feed.field.sql_type == "varchar" or not feed.field.intake.default_fills_blanks:
            remedy = f"Fill it, or give such cells a value with --fill {feed.field.name}=VALUE"
        return f"gives no {feed.field.name}, which every row needs. {remedy}"

    def _typed(self, feed: ColumnSource, text: str, decimal: Mark) -> Any:
        match feed.field.sql_type:
            case "double":
                return _amount(text, decimal)
            case "integer":
                return _integer(feed, text, decimal)
            case "date":
                return self._date(text)
            case "boolean":
                if code_key(text) not in _BOOLEANS:
                    raise BadCellError("is neither true nor false. Write one of them, or 1 or 0")
                return _BOOLEANS[code_key(text)]
            case _:
                return self._label(feed, text)

    def _date(self, text: str) -> str:
        found = possible_dates(text)
        day = found.get(self.order) or found.get(None)
        if day is None:
            order = f" in the order {self.order}" if found else ""
            raise BadCellError(f"is not a date{order}. Write it as YYYY-MM-DD")
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise BadCellError(f"is not a date from {FIRST_YEAR} to {LAST_YEAR}. Correct it")
        return day.isoformat()

    def _label(self, feed: ColumnSource, text: str) -> str:
        name, intake = feed.field.name, feed.field.intake
        if len(text) > LONGEST_NAME:
            raise BadCellError(f"is longer than {LONGEST_NAME} characters. Shorten it")
        if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
            raise BadCellError("holds a line break, a tab or another control character. Remove it")
        if name == "component":
            for component in self.components:
                if component.casefold() == text.casefold():
                    return component
            raise BadCellError(
                f"is not a component of the stock. {suggest(text, self.components)} "
                "The stock file lists its components"
            )
        if intake.choices is not None:
            if slug(text) not in intake.choices:
                hint = suggest(text, sorted(set(intake.choices.values())))
                raise BadCellError(f"is not a known {name}. {hint} A layout can translate codes")
            return intake.choices[slug(text)]
        if intake.code or name == "stock":
            # A spreadsheet takes station 10.1 for a number, and saves it with its decimal comma.
            is_number = self.decimal == "," and re.fullmatch(r"\d+,\d+", text)
            meant = text.replace(",", ".") if is_number else text
            known = self.codes.setdefault(name, {}).setdefault(code_key(meant), meant)
            if known != text:
                self.respelt[text] = known
            return known
        return text.casefold() if intake.lower_case else text


def _amount(text: str, decimal: Mark) -> float:
    number = read_number(text, decimal)
    if number is None:
        mark = " with a decimal comma" if decimal == "," else ""
        raise BadCellError(
            f"is not a number{mark}. Correct it, or if it means missing, name it with --missing"
        )
    if abs(number) >= LARGEST:
        raise BadCellError("is too large to be a measurement. Correct it")
    return number


def _integer(feed: ColumnSource, text: str, decimal: Mark) -> int:
    number = read_number(text, decimal)
    if feed.field.name in AGE_COLUMNS and (age := read_age(text)):
        number = age[0]
    elif feed.field.name == "month" and slug(text) in MONTHS:
        number = MONTHS[slug(text)]
    elif feed.field.name == "quarter" and (found := _QUARTER.fullmatch(slug(text))):
        number = int(found[1])
    low, high = feed.field.intake.bounds or (-(2**31), 2**31 - 1)
    if number is None or not low <= number <= high or number != int(number):
        raise BadCellError(
            f"is not a whole number from {low} to {high}, as {feed.field.name} must be. "
            "Correct it, or if it means missing, name it with --missing"
        )
    return int(number)
