"""Turning a chart's specification into SVG."""

import re
from typing import Any

import vl_convert

from assess.report.chart_parts import Json
from assess.report.language import LOCALES

_ROW = re.compile(r'(<\w+) aria-label="row (\d+)" role="[\w-]+" aria-roledescription="[\w ]+"')
# A page names each chart once, and screen readers need not hear of its parts.
_ROLE = re.compile(r'(<g class="[\w -]+") role="[\w-]+" aria-roledescription="[\w ]+"')
_PATH = re.compile(r"(?<=<path )[^>]*")
_ID = re.compile(r'(<\w+ id="|<[^<>]*?="url\(#)(\w+)')
_DIGITS = re.compile(r"(\.\d\d)\d+(?![\de])")


def panels_of(spec: Json) -> list[Json]:
    """A chart as one specification for each panel, so that a narrow screen can stack them."""
    whole = {key: value for key, value in spec.items() if key != "usermeta"}
    if "usermeta" not in spec:  # a caller's own Altair chart
        return [whole]
    whole["autosize"] = {"type": "fit-x", "contains": "padding"}
    if "facet" not in spec:
        return [whole]
    column, panels = spec["facet"]["field"], dict[Any, list[Json]]()
    for row in spec["data"]["values"]:
        if row["part"] == "data" or row[column] in panels:
            panels.setdefault(row[column], []).append(row)
    panels = {name: panels[name] for name in spec["facet"]["sort"]}
    shared = {key: whole[key] for key in ("config", "autosize")} | spec["spec"]
    return [
        shared | {"data": {"values": rows}, "title": str(name)} for name, rows in panels.items()
    ]


def svg_of(spec: Json, language: str, prefix: str = "") -> str:
    """A chart as SVG. The mark of each row has its number as `data-row`.

    Its clips and gradients are numbered after a `prefix`, which must differ among a page's charts.
    """
    locale: Any = LOCALES[language]
    bare = {key: value for key, value in spec.items() if key != "usermeta"}
    svg = vl_convert.vegalite_to_svg(bare, format_locale=locale, allowed_base_urls=[])
    svg = _ROLE.sub(r"\1", _ROW.sub(r'\1 data-row="\2"', svg))
    svg = _PATH.sub(lambda tag: _DIGITS.sub(r"\1", tag[0]), svg)
    ids: dict[str, int] = {}
    return _ID.sub(lambda x: f"{x[1]}c{prefix}-{ids.setdefault(x[2], len(ids))}", svg)
