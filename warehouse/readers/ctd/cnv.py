"""Reading CTD casts from Sea-Bird's `.cnv` text files."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from warehouse.errors import OtolithError, shown
from warehouse.readers.ctd.position import read_position
from warehouse.readers.ctd.profile import (
    Profile,
    Reading,
    data_rows,
    find_column,
    measurement,
    number,
)
from warehouse.readers.dates import MONTHS, possible_dates
from warehouse.readers.grid import Note
from warehouse.readers.text import slug

COLUMN_WIDTH = 11
DBAR_PER_PSI, METRES_PER_FOOT = 0.689475729, 0.3048
LARGEST_ZONE_OFFSET = timedelta(hours=15)

# In order of preference: the primary sensor, and pressure before a depth derived from it.
_TEMPERATURES = (r"t(0|v2|49|nc|nc2)(90|68)[CF]?", r"t1(90|68)[CF]?")
_SOUNDINGS = (
    "(?:water|bottom|station|sounder|echo|sea)_?depth|depth_(?:to|of)_bottom",
    "sounding|bottom|sonde|fond",
    "depth|profondeur",
)
_TYPED_DEPTH = re.compile(
    r"~? *(\d{1,5}(?:\.\d+|,\d\d?)?) *(m|meters?|m[eè]tres?|fm|fathoms?)?\.?", re.ASCII
)
_PRESSURE, _DEPTH = r"pr(DM|dM|SM|M|50M|DE|dE|SE|E)?", r"dep[SF][MF]?"
_STAMP = re.compile(r"([a-z]{3}) +(\d{1,2}) +(\d{1,4}) +(\d{1,2}):(\d\d):(\d\d)", re.ASCII)


def read_cnv(lines: list[str], label: str, note: Note) -> Profile:
    """A cast from the lines of a `.cnv` file."""
    end = next((n for n, line in enumerate(lines) if line.strip().upper() == "*END*"), None)
    if end is None:
        raise OtolithError(
            f"{label} has no *END* line: it is cut off, or is no Sea-Bird .cnv file."
        )
    header = _entries(lines[:end])
    if header.get("file_type", "ascii").casefold() != "ascii":
        raise OtolithError(
            f"{label} holds binary data. Convert it to ASCII with Sea-Bird's Translate."
        )
    columns = _columns(header, label)
    names = [column.partition(":")[0].strip() for column in columns]
    temp = find_column(names, label, "temperature", *_TEMPERATURES)
    vertical = find_column(names, label, "pressure or depth", _PRESSURE, _DEPTH)
    flag = names.index("flag") if "flag" in names else None
    is_fahrenheit = names[temp].endswith("F")
    factor = 1.0
    if re.fullmatch(r"pr[DdS]?E", names[vertical]) or "psi]" in columns[vertical]:
        factor = DBAR_PER_PSI
    elif re.fullmatch(r"dep[SF]F", names[vertical]) or "ft]" in columns[vertical]:
        factor = METRES_PER_FOOT
    bad = number(header.get("bad_flag", "-9.990e-29"))
    declared = number(header.get("nvalues", ""))

    scans = []
    for line, cells in data_rows(lines, end + 1, len(names), declared, label, note, COLUMN_WIDTH):
        down, degrees = (measurement(cells[at], bad, label, line) for at in (vertical, temp))
        if is_fahrenheit and degrees is not None:
            degrees = (degrees - 32) / 1.8
        flagged = flag is not None and measurement(cells[flag], bad, label, line) is None
        scans.append(Reading(line, None if down is None else down * factor, degrees, flagged))
    time, is_utc = _start(header, note)
    return Profile(
        header_time=time,
        time_is_utc=is_utc,
        position=_position(header, note),
        water_depth_m=_water_depth(header),
        temp_column=names[temp],
        temp_scale="IPTS-68" if "68" in names[temp] else "ITS-90",
        vertical_column=names[vertical],
        is_pressure=names[vertical].startswith("pr"),
        readings=scans,
    )


def _entries(lines: list[str]) -> dict[str, str]:
    """The header's `key = value` and `key: value` lines. The first of a repeated key is kept."""
    entries: dict[str, str] = {}
    for line in lines:
        key, *value = re.split(r"[=:]", line.lstrip("*# \t"), maxsplit=1)
        if value:
            entries.setdefault(" ".join(key.casefold().split()), value[0].strip())
    return entries


def _columns(header: dict[str, str], label: str) -> list[str]:
    count = sum(re.fullmatch(r"name \d+", key) is not None for key in header)
    if count == 0 or any(f"name {at}" not in header for at in range(count)):
        raise OtolithError(
            f"{label} does not name all its columns. Give the .cnv file that Sea-Bird's Data "
            "Conversion writes, not the raw .hex."
        )
    return [header[f"name {at}"] for at in range(count)]


def _position(header: dict[str, str], note: Note) -> tuple[float, float] | None:
    keys = (
        ("nmea latitude", "nmea longitude"),
        ("latitude", "longitude"),
        ("lat", "lon"),
        ("lat", "long"),
    )
    for north, east in keys:
        if header.get(north) and header.get(east):
            if position := read_position(header[north], header[east]):
                return position
            typed = shown(f"{header[north]}, {header[east]}")
            note(f"the position {typed} cannot be read, or does not say east or west")
    return None


def _water_depth(header: dict[str, str]) -> float | None:
    """The sounding, as the instrument or an operator wrote it. A plain `Depth` comes last."""
    for name in _SOUNDINGS:
        for key, text in header.items():
            named = re.fullmatch(
                rf"(?:{name})(?:_(?:in_)?(m|meters|metres|fm|fathoms))?", slug(key)
            )
            typed = _TYPED_DEPTH.fullmatch(text.casefold()) if named else None
            if named and typed and (depth := float(typed[1].replace(",", "."))):
                in_fathoms = (typed[2] or named[1] or "m").startswith("f")
                return depth * (1.8288 if in_fathoms else 1)
    return None


def _stamp(text: str) -> tuple[datetime | None, bool]:
    """Parse a time such as `May 10 2007 16:11:52`, and say whether its century was corrected."""
    if found := _STAMP.search(text.casefold()):
        day, written, *clock = map(int, found.groups()[1:])
        # Old software counted years from 1900, so 2007 became 107, 07 or 1907.
        year = written + 1900 if written < 200 else written
        year += 100 if year < 1970 else 0
        with suppress(ValueError, KeyError):
            time = datetime(year, MONTHS[found[1]], day, clock[0], clock[1], clock[2])
            if 1970 <= year <= date.today().year + 1:
                return time, year != written
    return None, False


def _typed_time(header: dict[str, str]) -> tuple[datetime | None, bool]:
    text = f"{header.get('date', '')} {header.get('time', '')}".strip()
    clock = re.search(r"(\d{1,2}):(\d\d)(?::(\d\d))?", text, re.ASCII)
    day = possible_dates(text[: clock.start()].strip().rstrip("T")).get(None) if clock else None
    with suppress(ValueError):
        if clock and day and 1970 <= day.year <= date.today().year + 1:
            hour, minute, second = (int(part or 0) for part in clock.groups())
            if half := re.match(r" *([AP])M", text[clock.end() :].upper()):
                hour = hour % 12 + (12 if half[1] == "P" else 0)
            is_utc = re.search(r"(UTC|GMT|\dZ)$", text.upper()) is not None
            return datetime(day.year, day.month, day.day, hour, minute, second), is_utc
    return None, False


def _start(header: dict[str, str], note: Note) -> tuple[datetime | None, bool]:
    """When the cast began, and whether that is known to be UTC."""
    written = header.get("start_time", "")
    start, was_mended = _stamp(written)
    if start and was_mended:
        note(f"took the year of {shown(written)} as {start.year}")
    if start and re.search(r"NMEA|UTC", written):
        return start, True
    typed, typed_is_utc = _typed_time(header)
    for utc in (_stamp(header.get("nmea utc (time)", ""))[0], typed if typed_is_utc else None):
        # A logger's header may be stamped days later, when it is read out.
        if utc and (start is None or abs(utc - start) <= LARGEST_ZONE_OFFSET):
            return utc, True
    return start or typed, False
