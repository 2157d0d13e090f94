"""The few kinds of chart that every page is drawn with."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess.report.chart_parts import (
    COLOURS,
    LEVEL_COLOURS,
    PANEL,
    PLOT_WIDTH,
    POINTED,
    WIDE,
    ChartParts,
    Json,
    layer,
    legend_of,
    number_format,
    on,
)
from assess.report.chart_parts import Field as Field

Chart = Any  # a `Spec`, or an Altair chart

YEAR, AGE = ("year", "Year"), ("age", "Age (years)")
ENDS = [("lower", "Lower 95%"), ("upper", "Upper 95%")]
MOST_YEARS_IN_A_PANEL = 32
LONGEST_NAME_IN_A_PANEL = 16
RESIDUAL_SIGNS = ("above the model", "below the model")


class Charts(ChartParts):
    """Draws charts in a page's language. A method gives None when there is nothing to draw."""

    def lines(
        self,
        rows: pd.DataFrame,
        x: Field,
        y: Field,
        *,
        by: Field | None = None,
        panels: str | None = None,
        observed: str | None = None,
        levels: pd.DataFrame | None = None,
        from_zero: bool = True,
        columns: int = 2,
        has_gaps: bool = True,
        zones: pd.DataFrame | None = None,
        order: Sequence[str] = (),
        observed_as: str = "Observed",
    ) -> Chart | None:
        """A line chart, with a band if the rows have `lower` and `upper`, and `zones` shaded.

        It has points for the column `observed`, and a rule for each `name` and `level` in `levels`.
        """
        shown = [name for name in (y[0], observed, "lower", "upper") if name in rows]
        if rows.empty or rows[shown].isna().all(axis=None):
            return None
        seen = (observed, observed_as) if observed else None
        is_own = observed is None or not rows[observed].equals(rows[y[0]])
        rows, meta = self.pointed(rows, [by, x, y, *ENDS, seen if is_own else None])
        across, up = self.position(rows, x), self.position(rows, y, from_zero)
        if (top := _band_top(rows, y[0], panels)) is not None:
            rows = rows.assign(upper=rows.upper.clip(upper=top))
            up["scale"] = {"zero": from_zero, "nice": False}  # so the band leaves the frame
        colour = self.colour(rows, by, "stroke", order)
        layers, others = self._levels(levels, zones, up)
        blanks, place = "break-paths-show-domains" if has_gaps else "filter", {"x": across, "y": up}
        if "upper" in rows:
            band = place | _interval(up) | {k: v for k, v in colour.items() if k != "strokeDash"}
            layers.append(layer("area", band, opacity=0.2, invalid=blanks))
        layers.append(layer("line", place | colour, strokeWidth=1.8, invalid=blanks))
        # Every value has a mark to point at. It shows only where there is little or no line.
        is_bare = _is_alone(rows, y[0], [*(by or ())[:1], panels]) & has_gaps
        rows = rows.assign(opacity=(is_bare | (rows[x[0]].nunique() < 4)).astype(int))
        opacity = {"field": "opacity", "type": "quantitative", "scale": None, "legend": None}
        dot = place | POINTED | {"color": colour["color"], "opacity": opacity}
        layers.append(layer("point", dot, size=9, strokeWidth=2.5))  # unfilled, to share a legend
        if observed:
            dots = place | POINTED | {"y": on(up, observed)}
            layers.append(layer("circle", dots, size=22, color="#222", opacity=0.75))
        size = PANEL if columns > 1 else (WIDE[0], PANEL[1])
        return self.laid_out(layers, pd.concat([rows, *others]), meta, panels, size)

    def _levels(
        self, levels: pd.DataFrame | None, zones: pd.DataFrame | None, up: Json
    ) -> tuple[list[Json], list[pd.DataFrame]]:
        """The layers and rows behind a line chart. The last rule is named below its line."""
        layers, rows = list[Json](), []
        if zones is not None:
            layers, shaded = self.zones(zones, up, "y")
            rows.append(shaded)
        if levels is not None and len(levels := levels.dropna(subset="level")):
            is_last = levels.name == levels.name.iloc[-1]
            rows.append(levels.assign(part=np.where(is_last, "last_level", "level")))
            at, name = {"y": on(up, "level")}, {"x": {"value": 4}, "text": {"field": "name"}}
            for part, colour, dy in zip(
                ("level", "last_level"), LEVEL_COLOURS, (-7, 8), strict=True
            ):
                layers.append(layer("rule", at, part, color=colour))
                layers.append(layer("text", at | name, part, align="left", dy=dy, color="#222"))
        return layers, rows

    def points(
        self,
        rows: pd.DataFrame,
        x: Field,
        y: Field,
        *,
        panels: str | None = None,
        diagonal: bool = False,
        by: Field | None = None,
        named: Field | None = None,
        from_zero: bool = False,
        is_joined: bool = False,
    ) -> Chart | None:
        """A scatter plot, with error bars if the rows have `lower` and `upper`.

        Pointing also shows the field `named`. Faint lines join the points if it `is_joined`.
        """
        if (rows := rows.dropna(subset=[x[0], y[0]])).empty:
            return None
        rows, meta = self.pointed(rows, [named, by, x, y, *ENDS])
        up, colour = self.position(rows, y, diagonal or from_zero), self.colour(rows, by)["color"]
        place = {"x": self.position(rows, x), "y": up}
        line = place | {"color": colour}
        layers = [layer("line", line, strokeWidth=1, opacity=0.4)] * is_joined
        layers.append(layer("circle", place | POINTED | {"color": colour}, size=36, opacity=0.85))
        if "upper" in rows:
            layers.append(layer("rule", place | _interval(up), color=COLOURS[0]))
        if rows[y[0]].min() < 0 < rows[y[0]].max():
            layers.append(layer("rule", {"y": {"datum": 0}}, color="#888"))
        if diagonal:
            layers.append(layer("line", place | {"y": on(up, x[0])}, color="#222", strokeWidth=1))
        return self.laid_out(layers, rows, meta, panels)

    def years_against(
        self,
        rows: pd.DataFrame,
        x: Field,
        y: Field,
        *,
        curves: pd.DataFrame | None = None,
        zones: pd.DataFrame | None = None,
        is_joined: bool = False,
    ) -> Chart | None:
        """A point for each year, with the last one named, and a panel for each component.

        `curves` has the columns of `x` and `y` for each `curve`, and `zones` are shaded along `x`.
        """
        if (rows := rows.dropna(subset=[x[0], y[0]])).empty:
            return None
        rows, meta = self.pointed(rows[["component", "year", x[0], y[0]]], [YEAR, x, y])
        place = {"x": self.position(rows, x, True), "y": self.position(rows, y, True)}
        layers, others = list[Json](), []
        if zones is not None:
            layers, shaded = self.zones(zones, place["x"], "x")
            others.append(shaded)
        if is_joined:
            path = place | {"order": {"field": "year"}}
            layers.append(layer("line", path, color="#888", strokeWidth=0.8))
        if curves is not None and len(curves):
            names = curves.curve.unique().tolist()
            scale = {"domain": names, "range": [[1, 0], [5, 3]]}
            dash = {"field": "curve", "type": "nominal", "title": None, "scale": scale}
            dash["legend"] = legend_of(names) | {"symbolStrokeColor": "#222"}
            drawn = place | {"strokeDash": dash, "order": {"field": "step"}}
            layers.append(layer("line", drawn, "curve", color="#222", strokeWidth=1.5))
            others.append(curves.assign(part="curve", step=range(len(curves))))
        shade = {"color": self.colour(rows, YEAR)["color"]}
        layers.append(layer("circle", place | POINTED | shade, size=36, opacity=0.95))
        layers.append(layer("point", place, "last", size=110, color="#000", strokeWidth=1.5))
        label = place | {"text": {"field": "year"}}
        layers.append(layer("text", label, "last", dy=-13, fontWeight="bold"))
        last = rows.sort_values("year").groupby("component").tail(1).assign(part="last")
        everything = pd.concat([rows, last, *others])
        return self.laid_out(layers, everything, meta, "component", (PANEL[0], 210))

    def bars(
        self,
        rows: pd.DataFrame,
        x: Field,
        y: Field,
        *,
        by: Field | None = None,
        panels: str | None = None,
        marks: pd.DataFrame | None = None,
        order: Sequence[str] = (),
    ) -> Chart | None:
        """A bar chart over whole numbers such as years, stacked by the group `by`.

        `marks` has the same columns, and is drawn as a tick over each bar, such as its TAC.
        """
        if (rows := rows.dropna(subset=y[0])).empty:
            return None
        parts = ["data"] * len(rows)
        if marks is not None and len(marks):
            rows, parts = pd.concat([rows, marks]), parts + ["mark"] * len(marks)
        rows, meta = self.pointed(rows.reset_index(drop=True), [by, x, y])
        rows["part"] = parts
        stacks = rows.groupby(["part", x[0], *filter(None, [panels])])[y[0]]
        rows = rows.assign(top=stacks.cumsum(), bottom=stacks.cumsum() - rows[y[0]])
        size = min(30.0, 0.8 * PLOT_WIDTH / (np.ptp(rows[x[0]]) + 2))
        across, up = self.position(rows, x, padding=size), self.position(rows, y, True)
        colour = self.colour(rows, by, "square", order)["color"]
        if by and "mark" in parts:
            kinds = colour["scale"]["domain"]
            colour["scale"] = {"domain": kinds, "range": [*COLOURS[: len(kinds) - 1], "#000"]}
        place = {"x": across, "y": on(up, "top"), "color": colour} | POINTED
        layers = [layer("bar", place | {"y2": {"field": "bottom"}}, size=size)]
        if "mark" in parts:
            tick = {"orient": "horizontal", "size": 1.25 * size, "thickness": 2, "opacity": 1}
            layers.append(layer("tick", place, "mark", **tick))
        return self.laid_out(layers, rows, meta, panels)

    def named_bars(self, rows: pd.DataFrame, name: str, value: Field) -> Chart | None:
        """A chart with one horizontal bar for each row, under its name, in the rows' order."""
        if (rows := rows.dropna(subset=value[0])).empty:
            return None
        rows, meta = self.pointed(rows, [(name, "Name"), value])
        down = {"y": {"field": "row", "type": "nominal", "sort": None, "axis": None}}
        bar = down | POINTED | {"x": self.position(rows, value, True)}
        label = down | {"x": {"value": 0}, "text": {"field": name}}
        layers = [
            layer("bar", bar, color=COLOURS[0], height=12, yOffset=8),
            layer("text", label, align="left", dy=-7, fontSize=12, limit=PANEL[0] - 30),
        ]
        return self.laid_out(layers, rows, meta, size=(PANEL[0], 36 * len(rows)))

    def bubbles(
        self,
        rows: pd.DataFrame,
        size: Field,
        *,
        x: Field = YEAR,
        y: Field = AGE,
        panels: str | None = None,
        by: Field | None = None,
        columns: int = 1,
        signs: tuple[str, str] = RESIDUAL_SIGNS,
    ) -> Chart | None:
        """A bubble plot, with areas in proportion to the values and a colour for each sign.

        With one column, a long series takes twice a panel's width.
        """
        if (rows := rows.dropna(subset=size[0])).empty:
            return None
        rows, meta = self.pointed(rows, [by, x, y, size])
        order = [self.say(each) for each in signs] if (rows[size[0]] < 0).any() else []
        if order:
            rows, by = rows.assign(sign=np.where(rows[size[0]] > 0, *order)), ("sign", "")
        span = rows.groupby(panels or "part")[x[0]].agg(np.ptp).max() + 1
        width = WIDE[0] if columns == 1 and span > MOST_YEARS_IN_A_PANEL else PANEL[0]
        height = min(15 * rows[y[0]].nunique() + 30, 300)
        step = min(1.5 * (width - 70) / span, 22) if x == YEAR else 22
        place = {"x": self.position(rows, x, padding=12), "y": self.position(rows, y, padding=12)}
        rows = rows.assign(size=rows[size[0]].abs())
        marks = {"size": self.area(rows, size[1], step)} | POINTED
        marks["color"] = self.colour(rows, by, order=order)["color"]
        layers = [layer("circle", place | marks, opacity=0.7)]
        return self.laid_out(layers, rows, meta, panels, (width, height))

    def area(self, rows: pd.DataFrame, title: str, widest: float) -> Json:
        """The area of a bubble for the column `size`, on one scale for all panels."""
        largest = float(rows["size"].replace(np.inf, np.nan).max()) or 1.0
        legend = {"format": number_format(rows["size"]), "tickCount": 3, "titleOrient": "top"}
        return {
            "field": "size",
            "type": "quantitative",
            "title": self.say(title),
            "scale": {"range": [0, widest**2], "domain": [0, largest]},
            "legend": legend | {"symbolFillColor": "#999", "titleLimit": PLOT_WIDTH},
        }

    def shade(self, rows: pd.DataFrame, value: Field) -> Json:
        """The colour of a heat map's cell, on one scale for all panels."""
        domain = [0, float(rows[value[0]].max()) or 1.0]
        legend = {"format": number_format(rows[value[0]]), "tickCount": 3, "titleOrient": "top"}
        return {
            "field": value[0],
            "type": "quantitative",
            "title": self.say(value[1]),
            "scale": {"scheme": "viridis", "reverse": True, "domain": domain},
            "legend": legend | {"gradientLength": 220, "gradientThickness": 9, "titleLimit": 300},
        }

    def grid(
        self, rows: pd.DataFrame, name: str, value: Field, *, name_as: str = "Name"
    ) -> Chart | None:
        """A heat map, with a cell for each year and a row for each name, or each number."""
        if (rows := rows.dropna(subset=value[0])).empty:
            return None
        rows, meta = self.pointed(rows, [(name, name_as), YEAR, value])
        rows = rows.assign(start=rows.year - 0.47, end=rows.year + 0.47)
        cell = {"x": on(self.position(rows, YEAR), "start"), "x2": {"field": "end"}} | POINTED
        cell["color"] = self.shade(rows, value)
        if rows[name].dtype.kind in "iuf":
            step = min(np.diff(np.unique(rows[name])), default=1)
            rows = rows.assign(top=rows[name] + step)
            cell |= {"y": self.position(rows, (name, name_as)), "y2": {"field": "top"}}
            return self.laid_out([layer("rect", cell)], rows, meta, size=(PANEL[0], 210))
        title = None if name_as == "Name" else self.say(name_as)
        cell["y"] = {"field": name, "type": "nominal", "title": title, "sort": None}
        cell["y"]["axis"] = {"labelOverlap": False}
        width = WIDE[0] if rows[name].str.len().max() > LONGEST_NAME_IN_A_PANEL else PANEL[0]
        size = (width, max(18 * rows[name].nunique(), 54))
        return self.laid_out([layer("bar", cell, height=14)], rows, meta, size=size)


def _interval(up: Json) -> Json:
    return {"y": on(up, "lower"), "y2": {"field": "upper"}}


def _is_alone(rows: pd.DataFrame, column: str, keys: list[str | None]) -> "pd.Series[bool]":
    """Which values have a gap on both sides, in their own line."""
    named = [rows[key].to_numpy() for key in keys if key] or [np.zeros(len(rows))]
    lines = rows[column].groupby(named)
    return lines.shift(1).isna() & lines.shift(-1).isna()


def _band_top(rows: pd.DataFrame, column: str, panels: str | None) -> Any:
    """The height at which to clip a confidence band that would flatten the line, if any would."""
    if "upper" not in rows or (rows[column] < 0).any():
        return None
    top = 3 * (rows.groupby(panels)[column].transform("max") if panels else rows[column].max())
    return top if (rows.upper > top).any() else None
