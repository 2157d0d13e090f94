"""Maps of stations, hauls and cells, over the coast.

`land.npz` holds the outer rings of Natural Earth's 1:50 million land, which is in the public
domain, as steps of a hundredth of a degree.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from assess.report.chart_parts import PANEL, POINTED, Field, Json, inline_data, layer, legend_of, on
from assess.report.charts import Chart, Charts
from warehouse.array_types import Floats

LONGITUDE, LATITUDE = ("longitude", "Longitude (°E)"), ("latitude", "Latitude (°N)")
MAP_SIZE = (375, 280)  # of the plot
LEAST_DEGREES = 0.3


def map_of(
    draw: Charts,
    rows: pd.DataFrame,
    value: Field,
    *,
    panels: str,
    by: Field | None = None,
    named: Field | None = None,
) -> Chart | None:
    """A map with a bubble for each row, or a square if the rows have `cell_degrees`.

    The value of a square is the name of its class, and the rows come in the classes' order.
    """
    rows = rows.dropna(subset=["longitude", "latitude", value[0]])
    if (rows := rows[(rows.latitude.abs() <= 90) & (rows.longitude.abs() <= 360)]).empty:
        return None
    rows, meta = draw.pointed(rows, [named, by, value])
    for text, north, east in zip(meta["values"], rows.latitude, rows.longitude, strict=True):
        text.append(draw.say.decimal(f"{north:.3f} °N; {east:.3f} °E"))
    meta["headings"].append(draw.say("Position"))
    west_to_east = (rows.longitude + 180) % 360 - 180
    is_across_180 = np.ptp(west_to_east % 360) < np.ptp(west_to_east) - 1e-6
    rows = rows.assign(longitude=west_to_east % 360 if is_across_180 else west_to_east)
    corners, order = _corners(rows), sorted(rows[panels].unique().tolist())
    place = {"x": draw.position(rows, LONGITUDE), "y": draw.position(rows, LATITUDE)}
    for axis, ends in zip(place.values(), corners.T, strict=True):
        axis["scale"] = {"domain": ends.tolist(), "nice": False, "zero": False}
    layers = _coast(corners, place)
    if "cell_degrees" in rows:
        half = rows.cell_degrees / 2
        rows = rows.assign(west=rows.longitude - half, east=rows.longitude + half)
        rows = rows.assign(south=rows.latitude - half, north=rows.latitude + half)
        cell = {"x": on(place["x"], "west"), "x2": {"field": "east"}, "y2": {"field": "north"}}
        cell |= {"y": on(place["y"], "south"), "color": _classes(draw, rows, value)}
        layers.append(layer("rect", cell | POINTED, opacity=0.9, clip=True))
    else:
        rows = rows.assign(size=rows[value[0]].abs())
        bubble = {"size": draw.area(rows, value[1], 26), "color": draw.colour(rows, by)["color"]}
        # A place with nothing must still show.
        layers.append(layer("circle", place | POINTED, size=5, color="#333", opacity=1))
        layers.append(layer("circle", place | bubble, opacity=0.55))
    return draw.laid_out(layers, rows, meta, panels, (PANEL[0], MAP_SIZE[1]), order)


def _classes(draw: Charts, rows: pd.DataFrame, value: Field) -> Json:
    names = rows[value[0]].unique().tolist()
    scale = {"domain": names, "scheme": {"name": "viridis", "extent": [0.95, 0]}}
    legend = legend_of(names) | {"symbolType": "square", "titleOrient": "top"}
    shade = {"field": value[0], "type": "ordinal", "title": draw.say(value[1])}
    return shade | {"scale": scale, "legend": legend}


def _corners(rows: pd.DataFrame) -> Floats:
    """The south-west and north-east corners, such that a mile is as long across as up."""
    points = rows[["longitude", "latitude"]].to_numpy(float)
    margin = 5 * rows.cell_degrees.max() if "cell_degrees" in rows else 0
    middle, span = (points.min(0) + points.max(0)) / 2, np.ptp(points, axis=0) + margin
    shape = np.array([MAP_SIZE[0] / MAP_SIZE[1] / max(np.cos(np.radians(middle[1])), 0.1), 1])
    half = max((1.2 * span / shape).max(), LEAST_DEGREES) * shape / 2
    return np.array([middle - half, middle + half])


@cache
def _rings() -> list[Floats]:
    with np.load(Path(__file__).with_name("land.npz")) as land:
        return np.split(land["steps"].cumsum(axis=1).T / 100, land["ends"][:-1])


def land_within(corners: Floats) -> list[Floats]:
    """The outlines of the land between two corners.

    Points outside are moved to the edge, which leaves the land inside as it was.
    """
    found = []
    for turn in (-360, 0, 360):
        for ring in _rings():
            ring = ring + np.array([turn, 0])
            if (ring.max(0) > corners[0]).all() and (ring.min(0) < corners[1]).all():
                ring = ring.clip(*corners)
                ring = ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]
                before, after = np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0)
                is_on_edge = (ring == corners[0]) | (ring == corners[1])
                is_kept = ~(is_on_edge & (ring == before) & (ring == after)).any(axis=1)
                if is_kept.sum() > 2:
                    found.append(ring[is_kept])
    return found


def _coast(corners: Floats, place: Json) -> list[Json]:
    rings = [
        pd.DataFrame(ring.round(3), columns=["longitude", "latitude"]).assign(ring=number)
        for number, ring in enumerate(land_within(corners))
    ]
    if not rings:
        return []
    rows = pd.concat(rings, ignore_index=True).reset_index(names="step").assign(part="data")
    outline = place | {"detail": {"field": "ring"}, "order": {"field": "step"}}
    style: Json = {
        "interpolate": "linear-closed",
        "fill": "#e4e1d8",
        "stroke": "#aaa",
        "strokeWidth": 0.5,
    }
    return [layer("line", outline, **style) | {"data": inline_data(rows)}]
