"""Parsing dates and times in the usual English and French formats."""

import re
from contextlib import suppress
from datetime import date
from typing import Literal

from warehouse.readers.text import slug

Order = Literal["dmy", "mdy", "ymd"]

_MONTH_NAMES = (
    "january jan janvier janv",
    "february feb fevrier fevr fev",
    "march mar mars",
    "april apr avril avr",
    "may mai",
    "june jun juin",
    "july jul juillet juil juill",
    "august aug aout",
    "september sep sept septembre",
    "october oct octobre",
    "november nov novembre",
    "december dec decembre",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_TIME = re.compile(
    r"(?:t|,?\s+)([01]?\d|2[0-4])[:h]([0-5]\d)(?::([0-6]\d)(?:[.,]\d+)?)?\s*([ap]m)?"
    r"\s*(?:z|utc|([+-])(\d{2}):?(\d{2})?)?$"
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun)_"
)


def _parts(text: str) -> list[str]:
    words = _WEEKDAY.sub("", slug(_TIME.sub("", text.casefold())))
    words = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)(?=_)", "", words)
    if re.fullmatch(r"[12]\d{7}", words, re.ASCII):
        words = f"{words[:4]}_{words[4:6]}_{words[6:]}"
    return re.findall(r"[0-9]+|[^\W0-9_]+", words)


def is_month_alone(text: str) -> bool:
    """Whether a date gives only a year and a month."""
    return len(_parts(text)) == 2


def possible_dates(text: str) -> dict[Order | None, date]:
    """The dates that tidied text could mean, by order of day, month and year.

    The key None holds the date that the spelling itself implies.
    A month alone stands as its first day.
    """
    with suppress(ValueError):  # the common case, quickly
        if len(text) == 10 and text[4] == text[7] == "-":
            return {None: date.fromisoformat(text)}
    parts = _parts(text)
    if len(parts) == 2 and any(len(part) == 4 and part.isdigit() for part in parts):
        year, month = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
        parts = [year, month, "1"]
    if len(parts) != 3:
        return {}
    found: dict[Order | None, date] = {}
    orders: tuple[Order, ...] = ("dmy", "mdy", "ymd")
    for order in orders:
        with suppress(ValueError):
            found[order] = _date(*(parts[order.index(letter)] for letter in "ymd"))
    # With a named month the day comes before the year, as in a spreadsheet's `08-Sep-10`.
    if found and (len(parts[0]) == 4 or any(part in MONTHS for part in parts)):
        found[None] = next(iter(found.values()))
    return found


def hour_utc(text: str) -> float | None:
    """The hours from midnight UTC of a date to its time, if it has one. No zone means UTC."""
    found = _TIME.search(text.casefold())
    if found is None:
        return None
    hour, minute, second, zone_hour, zone_minute = (int(found[n] or 0) for n in (1, 2, 3, 6, 7))
    if hour == minute == second == 0 and found[5] is None:
        return None  # how spreadsheets write a plain date
    if found[4]:
        hour = hour % 12 + (12 if found[4] == "pm" else 0)
    offset = (zone_hour + zone_minute / 60) * (-1 if found[5] == "-" else 1)
    return hour + minute / 60 + second / 3600 - offset


def has_short_year(text: str) -> bool:
    """Whether a date has a two-digit year."""
    return re.search(r"\d{4}", _TIME.sub("", text.casefold())) is None


def _date(year: str, month: str, day: str) -> date:
    if len(year) not in (2, 4) or len(day) > 2 or (len(month) > 2 and month not in MONTHS):
        raise ValueError(year)
    number = int(year)
    if len(year) == 2:  # the latest such year that is not in the future
        this_year = date.today().year
        number = this_year - (this_year - number) % 100
    return date(number, MONTHS.get(month) or int(month), int(day))
