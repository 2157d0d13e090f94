"""Loading CTD files into the raw tables."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from warehouse.errors import OtolithError, listed, shown, suggest
from warehouse.intake.layout import Layout
from warehouse.limits import FIRST_YEAR, LAST_YEAR
from warehouse.readers.ctd import read_cast
from warehouse.readers.ctd.position import read_degrees
from warehouse.readers.ctd.profile import Profile
from warehouse.readers.grid import Note
from warehouse.readers.source import Source, is_hidden
from warehouse.store.sql import Connection, insert, registered

log = logging.getLogger("otolith")

SETTABLE = ("latitude", "longitude", "time_zone", "time_utc")
# Gravity differs from this latitude's by under 0.3% anywhere.
USUAL_LATITUDE = 45.0


@dataclass(frozen=True)
class CastDefaults:
    """The position and time given with `--set`, for casts whose headers lack them."""

    position: tuple[float, float] | None
    zone: tzinfo | None
    time_utc: datetime | None


def cast_files(paths: list[Path]) -> list[Path]:
    """The CTD files among these paths, with folders searched recursively."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        inside = sorted(f for f in path.rglob("*") if f.is_file() and not is_hidden(f.name))
        casts = [file for file in inside if _cast_name(file).endswith((".cnv", ".odf"))]
        if not casts:
            raise OtolithError(f"{path} holds no .cnv or .odf file.")
        if others := sorted(set(inside) - set(casts)):
            log.warning("%s: passed over %s.", path, listed(file.name for file in others))
        files += casts
    return files


def _cast_name(path: Path) -> str:
    return path.name.encode(errors="replace").decode().lower().removesuffix(".gz")


def insert_cast(con: Connection, source: Source, layout: Layout, load_id: int, note: Note) -> int:
    """Read one cast and store it under a load's number. Returns the number of casts."""
    supplied = _supplied(layout)
    profile = read_cast(source.copy.read_bytes(), source.label, note)
    position = profile.position or supplied.position
    if position is None:
        note("the cast has no position; --set latitude=... --set longitude=... can supply one")
    elif profile.position and supplied.position:
        note("the cast has its own position, which stands over --set")
    insert(
        con,
        "raw.ctd_casts",
        load_id=load_id,
        source_line=1,
        source_column=0,
        cast_name=_cast_name(Path(source.label)),
        header_time=profile.header_time,
        time_utc=_time_utc(profile, supplied, note),
        latitude=position and position[0],
        longitude=position and position[1],
        water_depth_m=profile.water_depth_m,
        temp_column=profile.temp_column,
        temp_scale=profile.temp_scale,
        vertical_column=profile.vertical_column,
    )
    _insert_scans(con, profile, position[0] if position else USUAL_LATITUDE, load_id)
    return 1


def _insert_scans(con: Connection, profile: Profile, latitude: float, load_id: int) -> None:
    import gsw
    import pandas as pd

    scans = pd.DataFrame(profile.readings, columns=["source_line", "depth_m", "temp_c", "flagged"])
    scans = scans.astype({"depth_m": float, "temp_c": float}).assign(load_id=load_id)
    if profile.is_pressure:
        pressure = scans.depth_m.to_numpy()
        possible = np.where(np.abs(pressure) < 12_000, pressure, np.nan)
        scans = scans.assign(pressure_dbar=pressure, depth_m=-gsw.z_from_p(possible, latitude))
    with registered(con, "new_scans", scans):
        con.execute("insert into raw.ctd_scans by name from new_scans")


def _time_utc(profile: Profile, supplied: CastDefaults, note: Note) -> datetime | None:
    if profile.header_time and profile.time_is_utc:
        if supplied.time_utc or supplied.zone:
            note("the cast has its own time in UTC, which stands over --set")
        return profile.header_time
    if supplied.time_utc:
        return supplied.time_utc
    if profile.header_time is None:
        note("the cast has no time; --set time_utc=YYYY-MM-DDTHH:MM can supply one")
    elif supplied.zone is None:
        note("the cast's time has no time zone; --set time_zone=UTC, or another, can supply one")
    else:
        return _in_utc(profile.header_time.replace(tzinfo=supplied.zone))
    return None


def _in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def _supplied(layout: Layout) -> CastDefaults:
    if others := layout.content().keys() - {"set"}:
        raise OtolithError(f"CTD files take only --set, and not {listed(sorted(others))}.")
    for name in layout.set.keys() - SETTABLE:
        raise OtolithError(f"A cast has no '{name}' to set. {suggest(name, SETTABLE)}")
    position = None
    if layout.set.keys() & {"latitude", "longitude"}:
        north = read_degrees(layout.set.get("latitude", ""), "ns")
        east = read_degrees(layout.set.get("longitude", ""), "ew")
        if north is None or east is None:
            raise OtolithError(
                "--set needs both a latitude and a longitude, in degrees north and east, as in "
                "--set latitude=47.5 --set longitude=-63.2."
            )
        position = north[0], east[0]
    zone, time = layout.set.get("time_zone"), layout.set.get("time_utc")
    return CastDefaults(
        position, None if zone is None else _zone(zone), None if time is None else _time(time)
    )


def _zone(text: str) -> tzinfo:
    found = re.fullmatch(r"(?:UTC|GMT|Z)?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?", text.upper())
    with suppress(ValueError, KeyError, OSError):
        if text and found:
            offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
            return timezone(-offset if found[1] == "-" else offset)
        return ZoneInfo(text)
    raise OtolithError(
        f"--set time_zone: {shown(text)} is no time zone. Give UTC, an offset such as -03:00, "
        "or a name such as America/Halifax."
    )


def _time(text: str) -> datetime:
    try:
        time = _in_utc(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        raise OtolithError(f"--set time_utc: write {shown(text)} as YYYY-MM-DDTHH:MM.") from None
    if not FIRST_YEAR <= time.year <= LAST_YEAR:
        raise OtolithError(f"--set time_utc: {shown(text)} is not in {FIRST_YEAR} to {LAST_YEAR}.")
    return time
