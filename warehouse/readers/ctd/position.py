"""Parsing the latitudes and longitudes typed into CTD headers."""

import re

_PART = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_WORDS = {"north": "n", "south": "s", "east": "e", "west": "w", "nord": "n", "sud": "s", "est": "e",
          "ouest": "w", "o": "w"}  # fmt: skip


def read_degrees(text: str, hemispheres: str) -> tuple[float, bool] | None:
    """Degrees north or east, and whether the text gives a sign or a hemisphere.

    `hemispheres` is `ns` or `ew`. `N44 41.056`, `44°41'03" N` and `-63.64` are all read.
    """
    text = text.strip().casefold()
    words = [_WORDS.get(word, word) for word in re.findall(r"[a-z]+", text)]
    letters = [word for word in words if word not in ("deg", "min", "sec")]
    parts = [float(part.replace(",", ".")) for part in _PART.findall(text)]
    if not 1 <= len(parts) <= 3 or len(letters) > 1 or not set(letters) <= set(hemispheres):
        return None
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    is_negative = text.startswith(("-", "−"))
    if degrees > (90 if hemispheres == "ns" else 180) or (
        is_negative and letters in (["n"], ["e"])
    ):
        return None
    sign = -1 if is_negative or letters in (["s"], ["w"]) else 1
    return sign * degrees, bool(letters) or text.startswith(("-", "−", "+"))


def read_position(latitude: str, longitude: str) -> tuple[float, float] | None:
    """Parse a latitude and longitude; None if unreadable, or if east or west is not given."""
    north, east = read_degrees(latitude, "ns"), read_degrees(longitude, "ew")
    # A receiver with no fix reports zero for both.
    if north is None or east is None or not east[1] or north[0] == east[0] == 0:
        return None
    return north[0], east[0]
