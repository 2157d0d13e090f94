"""The axes, colours and layout that all charts share, as pieces of a Vega-Lite specification.

Users' text only ever stands in a chart's data. A field is a column and its title.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess.report.language import Language

Field = tuple[str, str]
Json = dict[str, Any]

# Okabe and Ito's colours, which the colour-blind can tell apart. Lines differ in their dashes too.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
# There is one dash more, so that a colour that comes again has another.
DASHES = [[1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [4, 4], [12, 4], [1, 3], [5, 2, 1, 2]]
LEVEL_COLOURS = ["#666666", "#222222"]
ZONE_COLOURS = {"critical": "#f7d6cd", "cautious": "#fdf1c9", "healthy": "#dcefe3"}
FONT = "Arial, Liberation Sans, sans-serif"
# The whole width and the plot's height. A panel can be read at the width of a phone.
WIDE, PANEL = (890, 230), (440, 175)
PLOT_WIDTH = 360  # of a panel, less its axis
WHOLE = ("year", "time", "month", "day", "age", "years_out", "cohort", "first_year")
_ONLY_WHOLE = "datum.value % 1 ? '' : datum.label"  # a panel ignores tickMinStep
_LETTER_PX, _KEY_PX = 6.3, 36
# A mark with this encoding is given the number of its row, by which a page finds its values.
POINTED = {"description": {"field": "row"}}


class Spec(dict[str, Any]):
    """A chart's Vega-Lite specification. Its `usermeta` has the values that pointing shows."""

    def to_dict(self, **_: object) -> Json:
        """The specification, as an Altair chart would give it."""
        return dict(self)


def layer(kind: str, encoding: Json, part: str = "data", **style: Any) -> Json:
    """One mark, of the rows that belong to one `part` of the chart."""
    mark = {"type": kind, "aria": "description" in encoding} | style
    return {
        "transform": [{"filter": f"datum.part == '{part}'"}],
        "mark": mark,
        "encoding": encoding,
    }


def on(position: Json, column: str) -> Json:
    """The same axis, for another column."""
    return position | {"field": column}


class ChartParts:
    """Makes the parts of charts in a page's language."""

    def __init__(self, language: Language) -> None:
        self.say = language

    def finished(self, chart: Any) -> Json:
        """A chart's Vega-Lite specification, in the page's style."""
        spec: Json = chart.to_dict(validate=False)
        text = {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"}
        axis = {"titlePadding": 8, "gridColor": "#000", "gridOpacity": 0.07, "labelOverlap": True}
        legend = {"orient": "bottom", "offset": 6, "titleOrient": "left", "columnPadding": 10}
        stacked = {"bottom": {"direction": "vertical", "anchor": "start", "margin": 4}}
        spec["config"] = {
            "font": FONT,
            "view": {"stroke": None},
            "axis": text | axis | {"aria": False, "labelSeparation": 6, "labelLimit": 300},
            "legend": text | legend | {"aria": False, "labelLimit": 340, "layout": stacked},
            "title": {"aria": False, "fontSize": 12, "limit": PLOT_WIDTH, "frame": "group"}
            | {"anchor": "start"},
            "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelLimit": PLOT_WIDTH},
        }
        return spec

    def position(
        self, rows: pd.DataFrame, field: Field, from_zero: bool = False, padding: float = 0
    ) -> Json:
        """An axis of numbers. One of years, ages or the like has only whole ones."""
        is_whole = field[0] in WHOLE
        axis: Json = {"format": number_format(rows[field[0]]), "tickCount": 5}
        if is_whole:
            axis = {"format": "d", "tickMinStep": 1, "grid": False, "labelExpr": _ONLY_WHOLE}
            axis["tickCount"] = 10 if field[0] in ("age", "month") else 6
        scale = {"zero": from_zero, "nice": not is_whole, "padding": padding or 6 * is_whole}
        title = self.say(field[1])
        return {
            "field": field[0],
            "type": "quantitative",
            "title": title,
            "axis": axis,
            "scale": scale,
        }

    def colour(
        self,
        rows: pd.DataFrame,
        by: Field | None,
        symbol: str = "circle",
        order: Sequence[str] = (),
    ) -> Json:
        """The colour and dash of each group. Numbers take a gradient.

        Groups take their colours in `order`, so that two charts can agree.
        """
        if by is None:
            return {"color": {"value": COLOURS[0]}}
        name, values = by[0], rows[by[0]]
        if values.dtype.kind in "iuf":
            bar = {"format": "d", "tickMinStep": 1, "gradientLength": 200, "gradientThickness": 9}
            bar["gradientOpacity"] = 1
            scale: Json = {"scheme": {"name": "viridis", "extent": [0, 0.9]}}
            scale["domain"] = [float(values.min()), float(values.max())]
            shade = {"field": name, "type": "quantitative", "title": self.say(by[1])}
            return {
                "color": shade | {"scale": scale, "legend": bar | {"type": "gradient"}},
                "detail": {"field": name, "type": "ordinal"},
            }
        shown = [self.in_words(name, each) for each in values.unique()]
        groups = list(dict.fromkeys([*order, *shown]))
        is_few = len(groups) <= len(COLOURS) or symbol == "stroke"
        colours: Json = {"range": COLOURS} if is_few else {"scheme": "viridis"}
        key = legend_of(shown) | {"symbolType": symbol, "values": shown}
        group: Json = {"field": name, "type": "nominal", "title": None}
        group["legend"] = key if len(groups) > 1 or name in ("source", "basis", "run") else None
        return {
            "color": group | {"scale": {"domain": groups} | colours},
            "strokeDash": group | {"scale": {"domain": groups, "range": DASHES}},
        }

    def in_words(self, column: str, value: Any) -> Any:
        """A group's name as a chart shows it."""
        return self.say.component(value) if column == "component" else value

    def zones(
        self, levels: pd.DataFrame, axis: Json, channel: str
    ) -> tuple[list[Json], pd.DataFrame]:
        """Layers and rows that shade the zones along `x` or `y`, from each `limit` and `upper`."""
        ends = {
            "critical": (0, "limit"),
            "cautious": ("limit", "upper"),
            "healthy": ("upper", None),
        }
        parts = [
            levels.assign(
                zone=self.say(zone),
                zone_from=levels[start] if start else 0.0,
                zone_to=levels[end] if end else np.nan,
                part="zone" if end else "last_zone",
            ).dropna(subset=[name for name in (start, end) if name])
            for zone, (start, end) in ends.items()
        ]
        rows = pd.concat(parts).drop(columns=["limit", "upper"])
        names = [self.say(zone) for zone in ZONE_COLOURS]
        scale = {"domain": names, "range": list(ZONE_COLOURS.values())}
        legend = legend_of(names) | {"symbolType": "square", "values": rows.zone.unique().tolist()}
        legend |= {"symbolStrokeColor": "#999", "symbolStrokeWidth": 0.5}
        fill = {"field": "zone", "type": "nominal", "title": self.say("Zone"), "scale": scale}
        shaded = {channel: on(axis, "zone_from"), "fill": fill | {"legend": legend}}
        edge = {"value": 0 if channel == "y" else "width"}
        return [
            layer("rect", shaded | {f"{channel}2": {"field": "zone_to"}}, "zone"),
            layer("rect", shaded | {f"{channel}2": edge}, "last_zone"),
        ], rows

    def pointed(
        self, rows: pd.DataFrame, fields: Sequence[Field | None]
    ) -> tuple[pd.DataFrame, Json]:
        """The rows, each with its number, and the text of these fields that pointing at one shows.

        A column `cell` names the input that a row stands for, which a click can then choose.
        """
        shown = dict(each for each in fields if each and each[0] in rows)
        columns = [[self._text(name, x) for x in rows[name].tolist()] for name in shown]
        meta: Json = {"headings": [self.say(each) for each in shown.values()]}
        meta["values"] = [list(each) for each in zip(*columns, strict=True)]
        if "cell" in rows:
            meta["cells"] = rows.cell.fillna("").tolist()
        return rows.assign(row=[f"row {n}" for n in range(len(rows))], part="data"), meta

    def _text(self, column: str, value: Any) -> str:
        if column in WHOLE and isinstance(value, float) and value == value:
            return self.say.decimal(f"{round(value, 2):g}")
        if column == "chance":
            return self.say.chance(value)
        return self.say.cell(self.in_words(column, value))

    def laid_out(
        self,
        layers: list[Json],
        rows: pd.DataFrame,
        meta: Json,
        panels: str | None = None,
        size: tuple[float, float] = PANEL,
        order: Sequence[Any] = (),
    ) -> Spec:
        """A chart of some layers, with a panel for each value of the column `panels`."""
        used = {"part", panels, *(name for each in layers for name in _fields(each["encoding"]))}
        rows = rows[[name for name in rows if name in used]]
        if "component" in rows:
            rows = rows.assign(component=rows.component.map(self.say.component))
        body = {"layer": layers, "width": size[0], "height": size[1]}
        whole = Spec(data=inline_data(rows), usermeta=meta | {"is_wide": size[0] > PANEL[0]})
        if panels is None or (panels == "component" and rows[panels].nunique() < 2):
            return Spec(whole | body)
        order = order or rows[panels][rows.part == "data"].unique().tolist()
        facet = {"field": panels, "type": "nominal", "title": None, "sort": order}
        resolve = {"scale": {"x": "independent", "y": "independent"}}
        columns = 1 if size[0] > PANEL[0] else 2
        return Spec(whole, facet=facet, spec=body, columns=columns, resolve=resolve)


def legend_of(names: Sequence[str]) -> Json:
    """A legend with as many columns as its names leave room for, since it cannot wrap."""
    widest = max(len(str(each)) for each in names) * _LETTER_PX + _KEY_PX
    symbol = {"symbolOpacity": 1, "symbolSize": 200, "symbolStrokeWidth": 2}
    return symbol | {"columns": max(1, int(PLOT_WIDTH // widest))}


def inline_data(rows: pd.DataFrame) -> Json:
    """Rows as a chart's data. What is missing or infinite is null."""
    columns = []
    for _, values in rows.items():
        is_known = np.isfinite(values) if values.dtype == float else values.notna()
        columns.append([x if ok else None for x, ok in zip(values.tolist(), is_known, strict=True)])
    names = list(rows.columns)
    return {"values": [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]}


def number_format(values: "pd.Series[Any]") -> str:
    """The d3 format for an axis or legend of these numbers."""
    largest = values.abs().max()
    if values.name == "chance":
        return ".0%"
    return ".2~e" if largest >= 1e9 or 0 < largest < 1e-4 else ",.6~r"


def _fields(encoding: Json) -> list[str]:
    return [each["field"] for each in encoding.values() if "field" in each]
