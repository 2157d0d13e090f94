"""GeoJSON polygons (RFC 7946) as a table of their properties, with their outlines and areas."""

import json
import math
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from warehouse.errors import OtolithError
from warehouse.readers.numbers import STORED_NUMBER

Ring = list[tuple[float, float]]  # longitudes and latitudes, ending where they start

_RADIUS_KM, _ECCENTRICITY = 6378.137, 0.0818191908426  # WGS 84


@dataclass(frozen=True)
class Feature:
    """One polygon or group of polygons. Its rings are its outlines and their holes."""

    properties: dict[str, str]
    rings: list[Ring]
    area_km2: float


def is_geojson(path: Path) -> bool:
    """Whether a UTF-8 file opens as a JSON object does."""
    with path.open("rb") as stream:
        return re.match(rb'\s*\{\s*"', stream.read(200)) is not None


def read_features(path: Path, label: str) -> list[Feature]:
    """The features of a UTF-8 GeoJSON file, which must all be polygons in degrees."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        features = content["features"] if content["type"] == "FeatureCollection" else [content]
        return [_feature(each, f"{label}, feature {n}") for n, each in enumerate(features, 1)]
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise OtolithError(
            f"{label} cannot be read as GeoJSON features ({error}). Export it again."
        ) from None


def _feature(given: dict[str, Any], place: str) -> Feature:
    geometry = given["geometry"] or {}
    if geometry.get("type") not in ("Polygon", "MultiPolygon"):
        raise OtolithError(f"{place} is no Polygon or MultiPolygon. Remove it.")
    is_single = geometry["type"] == "Polygon"
    polygons = [
        [_ring(points, place) for points in polygon]
        for polygon in ([geometry["coordinates"]] if is_single else geometry["coordinates"])
    ]
    area = sum(_area_km2(outline) - sum(map(_area_km2, holes)) for outline, *holes in polygons)
    properties = {
        name: "" if value is None else f"{value}{STORED_NUMBER * isinstance(value, float)}"
        for name, value in (given.get("properties") or {}).items()
    }
    return Feature(properties, [ring for polygon in polygons for ring in polygon], area)


def _ring(points: list[list[float]], place: str) -> Ring:
    ring = [(float(point[0]), float(point[1])) for point in points]
    if not all(abs(east) <= 180 and abs(north) <= 90 for east, north in ring):
        raise OtolithError(
            f"{place} is not in degrees of longitude and latitude. Save it as WGS 84."
        )
    ring += ring[:1] if ring[0] != ring[-1] else []
    if any(180 < abs(after[0] - before[0]) < 360 for before, after in pairwise(ring)):
        raise OtolithError(f"{place} crosses the 180th meridian. Cut it in two there.")
    return ring


def _area_km2(ring: Ring) -> float:
    """The area on the ellipsoid within edges that are straight in longitude and latitude."""
    total = 0.0
    for (west, start), (east, end) in pairwise(ring):
        by_simpson = _zone_km2(start) + 4 * _zone_km2((start + end) / 2) + _zone_km2(end)
        total += math.radians(east - west) * by_simpson / 6
    return abs(total)


def _zone_km2(latitude: float) -> float:
    """The area from the equator to a latitude, for one radian of longitude."""
    sine, e = math.sin(math.radians(latitude)), _ECCENTRICITY
    return (
        _RADIUS_KM**2 * (1 - e**2) / 2 * (sine / (1 - (e * sine) ** 2) + math.atanh(e * sine) / e)
    )
