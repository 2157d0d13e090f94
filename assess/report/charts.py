"""The few kinds of chart that every page is drawn with.

Users' text only ever stands in a chart's data. A field is a column and its title.
"""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from assess.report.language import Language

Chart = Any  # one of Altair's many kinds
Field = tuple[str, str]
Encodings = dict[str, Any]  # by Vega-Lite's name for the channel

YEAR, AGE = ("year", "Year"), ("age", "Age (years)")
# Okabe and Ito's colours, which the colour-blind can tell apart. Lines differ in their dashes too.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
DASHES = [[1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [4, 4], [12, 4], [1, 3]]
LEVEL_COLOURS = ["#a6a6a6", "#222222"]
_ONLY_WHOLE = "datum.value % 1 ? '' : datum.label"  # a panel ignores tickMinStep
FONT = "Arial, Liberation Sans, sans-serif"
WIDE, PANEL = (700, 230), (335, 150)


class Charts:
    """Draws charts in a page's language. A method gives None when there is nothing to draw."""

    def __init__(self, language: Language) -> None:
        self.say = language

    def finished(self, chart: Chart) -> dict[str, Any]:
        """A chart's Vega-Lite specification, in the page's style."""
        spec: dict[str, Any] = chart.to_dict(validate=False)
        text = {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"}
        spec["config"] = {
            "font": FONT,
            "aria": False,
            "view": {"stroke": None},
            "axis": text
            | {
                "titlePadding": 12,
                "gridColor": "#ececec",
                "labelOverlap": True,
                "labelSeparation": 6,
                "labelLimit": 300,
            },
            "legend": text | {"labelLimit": 260, "titleLimit": 260},
            "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelLimit": PANEL[0]},
        }
        return spec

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
    ) -> Chart | None:
        """A line chart, with a band if the rows have `lower` and `upper`, points for the column
        `observed`, and a horizontal rule for each `name` and `level` in `levels`."""
        shown = [name for name in (y[0], observed, "lower", "upper") if name in rows]
        if rows.empty or rows[shown].isna().all(axis=None):
            return None
        kept = [x[0], *shown, *(by or ())[:1]]
        rows = rows[list(dict.fromkeys(filter(None, [*kept, panels])))]
        across, up = self._position(alt.X, rows, x), self._position(alt.Y, rows, y, from_zero)
        if (top := _band_top(rows, y[0], panels)) is not None:
            rows = rows.assign(upper=rows.upper.clip(upper=top))
            up["scale"] = alt.Scale(zero=from_zero, nice=False)  # so the band leaves the frame
        colour = self._colour(rows, by, "stroke")
        base, layers = alt.Chart().transform_filter("!datum.name").encode(across), []
        blanks: Any = "break-paths-show-domains" if has_gaps else "filter"
        if "upper" in rows:
            band = base.mark_area(opacity=0.18, invalid=blanks)
            layers.append(band.encode(*_interval(up), color=colour["color"]))
        is_sparse = rows[x[0]].nunique() < 4
        line = base.mark_line(strokeWidth=1.8, point=is_sparse, invalid=blanks)
        layers.append(line.encode(up, **colour))
        if observed:
            dots = base.mark_circle(size=22, color="#222", opacity=0.75)
            layers.append(dots.encode(_with_field(up, observed)))
        if levels is not None and len(levels := levels.dropna(subset="level")):
            names = levels.name.unique().tolist()
            greys = alt.Scale(domain=names, range=LEVEL_COLOURS[-len(names) :])
            rule = alt.Chart().transform_filter("datum.name").mark_rule(strokeWidth=1.5)
            layers.append(rule.encode(up, alt.Stroke("name:N", title=None, scale=greys)))
            rows = pd.concat([rows, levels.rename(columns={"level": y[0]})])
            kept.append("name")
        size = None if columns > 1 else (WIDE[0], PANEL[1])
        return self._laid_out(alt.layer(*layers), rows, panels, kept, size, columns)

    def points(
        self,
        rows: pd.DataFrame,
        x: Field,
        y: Field,
        *,
        panels: str | None = None,
        diagonal: bool = False,
    ) -> Chart | None:
        """A scatter plot, with error bars if the rows have `lower` and `upper`."""
        if (rows := rows.dropna(subset=[x[0], y[0]])).empty:
            return None
        up = self._position(alt.Y, rows, y, diagonal)
        base = alt.Chart().encode(self._position(alt.X, rows, x))
        layers = [base.mark_circle(size=36, color=COLOURS[0], opacity=0.7).encode(up)]
        if "upper" in rows:
            layers.append(base.mark_rule(color=COLOURS[0]).encode(*_interval(up)))
        if rows[y[0]].min() < 0 < rows[y[0]].max():
            layers.append(alt.Chart().mark_rule(color="#888").encode(y=alt.datum(0)))
        if diagonal:
            layers.append(base.mark_line(color="#222", strokeWidth=1).encode(_with_field(up, x[0])))
        return self._laid_out(alt.layer(*layers), rows, panels, [x[0], y[0], "lower", "upper"])

    def bars(
        self, rows: pd.DataFrame, x: Field, y: Field, *, by: Field | None = None
    ) -> Chart | None:
        """A bar chart over whole numbers such as years, stacked by the group `by`."""
        if (rows := rows.dropna(subset=y[0])).empty:
            return None
        size = min(30.0, 0.75 * WIDE[0] / (np.ptp(rows[x[0]]) + 2))
        colour = self._colour(rows, by, "square")["color"]
        across = self._position(alt.X, rows, x, padding=size)
        up = self._position(alt.Y, rows, y, True)
        chart = alt.Chart().mark_bar(size=size).encode(across, up, color=colour)
        return self._laid_out(chart, rows, None, [x[0], y[0], *(by or ())[:1]])

    def named_bars(self, rows: pd.DataFrame, name: str, value: Field) -> Chart | None:
        """A chart with one horizontal bar for each row, in the rows' order."""
        if (rows := rows.dropna(subset=value[0])).empty:
            return None
        chart = alt.Chart(_data(rows[[name, value[0]]])).mark_bar(color=COLOURS[0])
        across = self._position(alt.X, rows, value, True)
        return chart.encode(across, _names_axis(name)).properties(width=480, height=26 * len(rows))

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
    ) -> Chart | None:
        """A bubble plot, with areas in proportion to the values and a colour for each sign."""
        if (rows := rows.dropna(subset=size[0])).empty:
            return None
        rows = rows.assign(size=rows[size[0]].abs())
        if (rows[size[0]] < 0).any():
            above, below = self.say("above the model"), self.say("below the model")
            signs = np.where(rows[size[0]] > 0, above, below)
            rows, by = rows.assign(sign=signs).sort_values("sign"), ("sign", "Observation")
        width = WIDE[0] if columns == 1 else PANEL[0]
        height = min(15 * rows[y[0]].nunique() + 30, 300) if y == AGE else 0.62 * width
        step = min(1.5 * width / rows[x[0]].nunique(), 22) if y == AGE else 28
        area = alt.Size(
            "size:Q",
            title=self.say(size[1]),
            scale=alt.Scale(range=[0, step**2], zero=True),
            legend=alt.Legend(format=_format(rows["size"]), tickCount=4, symbolFillColor="#999"),
        )
        across = self._position(alt.X, rows, x, padding=12)
        up = self._position(alt.Y, rows, y, padding=12)
        colour = self._colour(rows, by)["color"]
        chart = alt.Chart().mark_circle(opacity=0.7).encode(across, up, area, color=colour)
        if y != AGE:  # on a map, a place with nothing must still show
            dots = alt.Chart().mark_circle(size=4, color="#444").encode(across, up)
            chart = alt.layer(dots, chart)
        kept = [x[0], y[0], "size", *(by or ())[:1]]
        return self._laid_out(chart, rows, panels, kept, (width, height), columns, is_shared=True)

    def grid(self, rows: pd.DataFrame, name: str, value: Field) -> Chart | None:
        """A heat map, with a row for each name and a cell for each year."""
        if rows.empty:
            return None
        rows = rows.assign(start=rows.year - 0.45, end=rows.year + 0.45)
        start = _with_field(self._position(alt.X, rows, YEAR), "start")
        scale = alt.Scale(scheme="viridis", reverse=True, zero=True)
        colour = alt.Color(f"{value[0]}:Q", title=self.say(value[1]), scale=scale)
        chart = alt.Chart(_data(rows[[name, "start", "end", value[0]]])).mark_bar(height=13)
        chart = chart.encode(start, alt.X2(field="end"), _names_axis(name), colour)
        return chart.properties(width=540, height=18 * rows[name].nunique())

    def _position(
        self,
        channel: Any,
        rows: pd.DataFrame,
        field: Field,
        from_zero: bool = False,
        padding: float = 0,
    ) -> Any:
        values = rows[field[0]]
        is_whole = field[0] in ("year", "time", "month", "day", "age", "years_out")
        axis = (
            alt.Axis(format="d", tickMinStep=1, grid=False, labelExpr=_ONLY_WHOLE)
            if is_whole
            else alt.Axis(format=_format(values), tickCount=5)
        )
        scale = alt.Scale(
            zero=from_zero, nice=not is_whole, padding=padding or (6 if is_whole else 0)
        )
        return channel(
            field=field[0], type="quantitative", title=self.say(field[1]), axis=axis, scale=scale
        )

    def _colour(self, rows: pd.DataFrame, by: Field | None, symbol: Any = "circle") -> Encodings:
        """The colour and dash of each group. Numbers, or too many groups, take a gradient."""
        if by is None:
            return {"color": alt.value(COLOURS[0])}
        name, title, groups = by[0], self.say(by[1]), rows[by[0]].unique().tolist()
        if rows[name].dtype.kind in "iuf":
            bar = alt.Legend(format="d", tickMinStep=1, gradientLength=120)
            scale = alt.Scale(scheme=alt.SchemeParams("viridis", extent=[0, 0.9]))
            return {
                "color": alt.Color(f"{name}:Q", title=title, scale=scale, legend=bar),
                "detail": f"{name}:O",
            }
        colours = (
            alt.Scale(domain=groups, range=COLOURS)
            if len(groups) <= len(COLOURS)
            else alt.Scale(domain=groups, scheme="viridis")
        )
        key = alt.Legend(symbolType=symbol, symbolOpacity=1, symbolSize=220, symbolStrokeWidth=2)
        legend = key if len(groups) > 1 or name == "source" else None
        dashes = alt.Scale(domain=groups, range=DASHES)
        return {
            "color": alt.Color(f"{name}:N", title=title, scale=colours, legend=legend),
            "strokeDash": alt.StrokeDash(f"{name}:N", title=title, scale=dashes, legend=legend),
        }

    def _laid_out(
        self,
        chart: Chart,
        rows: pd.DataFrame,
        panels: str | None,
        kept: list[str],
        size: tuple[float, float] | None = None,
        columns: int = 2,
        *,
        is_shared: bool = False,
    ) -> Chart:
        names = [name for name in dict.fromkeys([*kept, panels]) if name in rows]
        is_split = panels is not None and rows[panels].nunique() > 1
        width, height = size or (PANEL if is_split else WIDE)
        chart = chart.properties(data=_data(rows[names]), width=width, height=height)
        if panels is None or (not is_split and panels == "component"):
            return chart
        split = chart.facet(alt.Facet(f"{panels}:N", title=None, sort=None), columns=columns)
        if is_shared:
            return split.resolve_axis(x="independent")
        return split.resolve_scale(x="independent", y="independent")


def _data(rows: pd.DataFrame) -> dict[str, Any]:
    """Rows as inline chart data, since Altair would refuse a frame of over 5,000 rows."""
    finite = rows.replace([np.inf, -np.inf], np.nan)
    return {"values": finite.astype(object).where(finite.notna(), None).to_dict("records")}


def _with_field(position: Any, column: str) -> Any:
    other = position.copy()
    other["field"] = column
    return other


def _interval(position: Any) -> tuple[Any, Any]:
    return _with_field(position, "lower"), alt.Y2(field="upper")


def _names_axis(column: str) -> Any:
    return alt.Y(f"{column}:N", title=None, sort=None)


def _format(values: "pd.Series[Any]") -> str:
    largest = values.abs().max()
    return ".2~e" if largest >= 1e9 or 0 < largest < 1e-4 else ",.6~r"


def _band_top(rows: pd.DataFrame, column: str, panels: str | None) -> Any:
    """The height at which to clip a confidence band that would flatten the line, if any would."""
    if "upper" not in rows or (rows[column] < 0).any():
        return None
    top = 3 * (rows.groupby(panels)[column].transform("max") if panels else rows[column].max())
    return top if (rows.upper > top).any() else None
