"""Reading CTD casts from DFO's Ocean Data Format (ODF)."""

import re
from contextlib import suppress
from datetime import datetime

from warehouse.errors import OtolithError, shown
from warehouse.limits import LAST_YEAR
from warehouse.readers.ctd.profile import (
    Profile,
    Reading,
    data_rows,
    find_column,
    measurement,
    number,
)
from warehouse.readers.dates import MONTHS
from warehouse.readers.grid import Note

Block = dict[str, str]

DOUBTFUL_WRONG_OR_MISSING = (3, 4, 9)
_STAMP = re.compile(r"(\d\d?)-([a-z]{3})-(\d{4}) +(\d\d?):(\d\d):(\d\d)", re.ASCII)


def read_odf(lines: list[str], label: str, note: Note) -> Profile:
    """A cast from the lines of an ODF file."""
    end = next((n for n, line in enumerate(lines) if line.strip() == "-- DATA --"), None)
    if end is None:
        raise OtolithError(f"{label} is cut off: it has no '-- DATA --' line. Copy it again.")
    blocks = _blocks(lines[:end])
    event, record = (blocks.get(name, [{}])[0] for name in ("EVENT_HEADER", "RECORD_HEADER"))
    if event.get("DATA_TYPE", "CTD").upper() != "CTD":
        raise OtolithError(f"{label} holds {shown(event['DATA_TYPE'])} data, not a CTD cast.")
    parameters = blocks.get("PARAMETER_HEADER", [])
    codes = [
        each.get("CODE") or each.get("WMO_CODE") or each.get("NAME", "") for each in parameters
    ]
    temp = find_column(codes, label, "temperature", "(TE90|TEMP).*")
    vertical = find_column(codes, label, "pressure or depth", "PRES.*", "DEPH.*")
    missing = {at: number(parameters[at].get("NULL_VALUE", "-99")) for at in (vertical, temp)}
    flags = [at for column in missing if (at := _flag_of(codes, column)) is not None]
    declared = number(record.get("NUM_CYCLE", ""))

    scans = []
    for line, cells in data_rows(lines, end + 1, len(codes), declared, label, note):
        down, degrees = (measurement(cells[at], missing[at], label, line) for at in missing)
        marks = [measurement(cells[at], None, label, line) for at in flags]
        scans.append(
            Reading(line, down, degrees, any(m in DOUBTFUL_WRONG_OR_MISSING for m in marks))
        )
    sounding = number(event.get("SOUNDING", ""))
    return Profile(
        header_time=_start(event),
        time_is_utc=True,  # by the format's convention
        position=_position(event),
        water_depth_m=sounding if sounding and 0 < sounding < 12_000 else None,
        temp_column=codes[temp],
        temp_scale=_scale(codes[temp], parameters[temp]),
        vertical_column=codes[vertical],
        is_pressure=codes[vertical].startswith("PRES"),
        readings=scans,
    )


def _blocks(lines: list[str]) -> dict[str, list[Block]]:
    blocks: dict[str, list[Block]] = {}
    current: Block = {}
    for line in lines:
        key, equals, value = line.strip().rstrip(",").partition("=")
        if equals:
            current.setdefault(key.strip(), value.strip().strip("'").strip())
        elif key.endswith("_HEADER"):
            current = {}
            blocks.setdefault(key, []).append(current)
    return blocks


def _flag_of(codes: list[str], column: int) -> int | None:
    """The position of a column's quality flag: Q plus its code, or a QQQQ just after it."""
    if f"Q{codes[column]}" in codes:
        return codes.index(f"Q{codes[column]}")
    follows = column + 1 < len(codes) and codes[column + 1].startswith("QQQQ")
    return column + 1 if follows else None


def _scale(code: str, parameter: Block) -> str | None:
    described = f"{code} {parameter.get('NAME', '')} {parameter.get('UNITS', '')}"
    return "IPTS-68" if "68" in described else "ITS-90" if "90" in described else None


def _start(event: Block) -> datetime | None:
    found = _STAMP.match(event.get("START_DATE_TIME", "").casefold())
    with suppress(ValueError, KeyError):
        # 17 November 1858 is the format's "no date".
        if found and 1858 < int(found[3]) <= LAST_YEAR:
            day, year, hour, minute, second = (int(found[n]) for n in (1, 3, 4, 5, 6))
            return datetime(year, MONTHS[found[2]], day, hour, minute, second)
    return None


def _position(event: Block) -> tuple[float, float] | None:
    north, east = (number(event.get(f"INITIAL_{name}", "")) for name in ("LATITUDE", "LONGITUDE"))
    if north is None or east is None or abs(north) > 90 or abs(east) > 180 or north == east == 0:
        return None  # the format writes -99 and -999 for unknown
    return north, east
