"""The text of Lowestoft files, as SAM reads them.

SAM runs the lines of a file that start with `#'` as R code. A user's words reach only a title and
a survey's name, each on one line that starts with a letter.
"""

import re
from collections.abc import Mapping, Sequence

from warehouse.readers.lowestoft.surveys import LONGEST_NAME

# By year and age. A biomass index has the age None.
Table = Mapping[tuple[int, int | None], float | None]


def without_r_code(text: str) -> str:
    """A user's text on one line, without the `#'` that SAM would run as R code."""
    one_line = "".join(letter if letter.isprintable() else " " for letter in text)
    return re.sub("#+'+", "_", one_line)


def survey_name(name: str) -> str:
    """A survey's name in a form that SAM recognises: it must start with a letter from A to Z."""
    name = without_r_code(name).strip()
    if not re.match("[A-Za-z]", name):
        name = f"Survey {name}"
    return name[:LONGEST_NAME].rstrip(",; ")


def matrix_text(title: str, type_code: int, years: range, ages: range, table: Table) -> str:
    """The text of a Lowestoft file that holds one year-by-age matrix."""
    head = [f"Otolith: {without_r_code(title)}", f"1 {type_code}", _ends(years), _ends(ages), "1"]
    return _lines([*head, *(_row(table, year, ages) for year in years)])


def survey_text(
    name: str, years: range, ages: range | None, window: tuple[float, float] | None, table: Table
) -> str:
    """The text of one survey's block in the survey file, with an effort of 1."""
    timing = " ".join(map(_figure, window or (None, None)))
    head = [survey_name(name), _ends(years), f"1 1 {timing}", _ends(ages) if ages else "-1 -1"]
    return _lines([*head, *(f"1 {_row(table, year, ages or [None])}" for year in years)])


def surveys_text(title: str, surveys: Sequence[str]) -> str:
    """The survey file, from the text of each survey."""
    return _lines([f"Otolith: {without_r_code(title)}", str(100 + len(surveys))]) + "".join(surveys)


def _row(table: Table, year: int, ages: Sequence[int | None]) -> str:
    return " ".join(_figure(table.get((year, age))) for age in ages)


def _figure(value: float | None) -> str:
    """The shortest text that reads back as the same number."""
    return "NA" if value is None else repr(float(value)).removesuffix(".0")


def _ends(span: range) -> str:
    return f"{span[0]} {span[-1]}"


def _lines(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
