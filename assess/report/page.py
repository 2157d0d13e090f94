"""What a page is made of, and writing it as HTML or as files."""

import base64
import csv
import hashlib
import io
import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import vl_convert
from markupsafe import Markup

from assess.messages import all_messages
from assess.report.charts import ENDS, Chart, Charts
from assess.report.drawing import panels_of, svg_of
from assess.report.language import Language
from warehouse.output.cell_text import csv_value, with_sheets
from warehouse.readers.text import slug

HERE = Path(__file__).parent
TEMPLATES = HERE / "templates"
MOST_ROWS_SHOWN = 200
PNG_SCALE = 2
INTERVAL = dict(ENDS)
Link = tuple[str, str]  # its words, and where it goes
# The script that each kind of block needs, beyond those of every page.
_SCRIPTS = {"inputs": "inputs.js", "overlay": "overlay.js"}


@dataclass(frozen=True)
class Block:
    """A chart, a table, a note or a heading; or the `spec` for a template of the kind's name."""

    kind: str
    text: str
    name: str = ""  # of its file
    spec: dict[str, Any] = field(default_factory=dict)
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)


class Page:
    """A report's blocks in order, under headings. Empty charts, tables and sections are omitted.

    A page `in_site` links to others, and leaves out whatever could show a landing slip.
    """

    def __init__(self, title: str, language: Language, *, in_site: bool = False) -> None:
        self.title, self.say, self.draw = title, language, Charts(language)
        self.blocks: list[Block] = []
        self.in_site = in_site
        self.trail: list[Link] = []  # the pages above this one
        self.links: list[Link] = []  # the pages that are offered beside its sections

    def add(self, kind: str, text: str = "", **content: Any) -> None:
        """Add a block of any kind. Its text is already in the page's language."""
        name = f"{len(self.blocks) + 1:03}-{slug(text).replace('_', '-')[:60]}"
        self.blocks.append(Block(kind, text, re.sub(r"[^a-z0-9-]", "", name), **content))

    def section(self, title: str) -> None:
        """Start a section. Its address is the same in both languages, and after a refresh."""
        self._drop_empty("heading", "section")
        self.blocks.append(Block("section", self.say(title), slug(title).replace("_", "-")))

    def heading(self, text: str) -> None:
        """Add a heading within a section, such as a run's name."""
        self._drop_empty("heading")
        self.add("heading", text)

    def _drop_empty(self, *kinds: str) -> None:
        while self.blocks and self.blocks[-1].kind in kinds:
            self.blocks.pop()

    def lead(
        self, sentences: Sequence[str], alerts: Sequence[str] = (), links: Sequence[Link] = ()
    ) -> None:
        """Add the sentences that a page opens with, after any `alerts` that must be read first."""
        self.add("lead", spec={"sentences": sentences, "alerts": alerts, "links": links})

    def note(self, text: str, /, **values: object) -> None:
        """Add a sentence, translated and with its blanks filled from `values`."""
        self.add("note", self.say(text, **values))

    def warning(self, text: str, about: str = "") -> None:
        """Add a warning that a run or a study stored, after the name of what it is `about`."""
        self.add("warning", f"{about}. " * bool(about) + self.say.message(text))

    def chart(self, title: str, chart: Chart | None, /, **values: object) -> None:
        """Add a chart with its caption, unless the chart is None."""
        if chart is not None:
            self.add("chart", self.say(title, **values), spec=self.draw.finished(chart))

    def table(
        self,
        title: str,
        rows: pd.DataFrame,
        columns: Mapping[str, str],
        /,
        *,
        chances: Collection[str] = (),
        message: str | None = None,
        links: Mapping[str, Sequence[str | None]] | None = None,
        **values: object,
    ) -> None:
        """Add a table, unless it has no rows. `columns` maps each shown column to its heading.

        The columns of `chances` are shown as percentages. That of `message` holds stored messages,
        whose codes and values go in the CSV file. `links` gives some columns an address by row.
        """
        if not len(rows):
            return
        say, rows, names = self.say, with_sheets(rows).reset_index(drop=True), list(columns)
        hidden: dict[str, Any] = {}
        if message:
            read = [all_messages().read(text) for text in rows[message].fillna("")]
            hidden = {"Code": [x.code for x in read]}
            hidden["Values"] = [json.dumps(x.parts, ensure_ascii=False) for x in read]
            rows = rows.assign(**{message: [say.message(x.english) for x in read]})
        if "component" in columns:
            rows = rows.assign(component=rows.component.map(say.component, na_action="ignore"))
        shown = rows[names].set_axis([say(heading) for heading in columns.values()], axis=1)
        spec = {
            "columns": len(names),
            "chances": [name in chances for name in names],
            "links": [list((links or {}).get(name, ())) for name in names],
        }
        saved = shown.assign(**{say(heading): cells for heading, cells in hidden.items()})
        self.add("table", say(title, **values), rows=saved, spec=spec)

    def html(self) -> str:
        """The page as HTML, whose content security policy forbids any request to a network."""
        self._drop_empty("heading", "section")
        kinds = {block.kind for block in self.blocks}
        own = [file for kind, file in _SCRIPTS.items() if kind in kinds]
        script = "\n".join(map(_asset, ["sections.js", "saving.js", "pointing.js", *own]))
        template = _templates().get_template("page.html")
        return template.render(
            page=self,
            say=self.say,
            sections=_sections(self.blocks),
            most_rows=MOST_ROWS_SHOWN,
            style=Markup(_asset("page.css")),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            has_overlay="overlay" in kinds,
            drawings=self._drawings,
            csv=lambda block: base64.b64encode(_csv(block.rows)).decode(),
        )

    def files(self) -> dict[str, bytes]:
        """Every chart as SVG and PNG, and every table as CSV, by file name."""
        files = {}
        for block in self.blocks:
            if block.kind == "chart":
                files[f"{block.name}.svg"] = (svg := svg_of(block.spec, self.say.code)).encode()
                files[f"{block.name}.png"] = vl_convert.svg_to_png(svg, scale=PNG_SCALE)
            elif block.kind == "table":
                files[f"{block.name}.csv"] = _csv(block.rows)
        return files

    def _drawings(self, block: Block) -> list[Markup]:
        return [
            Markup(svg_of(spec, self.say.code, f"{block.name[:3]}-{place}"))
            for place, spec in enumerate(panels_of(block.spec))
        ]


@cache
def _templates() -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return pages


@cache
def _asset(name: str) -> str:
    return (TEMPLATES / name).read_text(encoding="utf-8")


def _sections(blocks: list[Block]) -> list[tuple[Block | None, list[list[Block]]]]:
    """Each section's title and blocks. Charts in a row are grouped, to stand side by side."""
    sections: list[tuple[Block | None, list[Block]]] = [(None, [])]
    for block in blocks:
        if block.kind == "section":
            sections.append((block, []))
        else:
            sections[-1][1].append(block)
    return [
        (title, [list(x) for _, x in groupby(own, lambda each: each.kind in ("lead", "chart"))])
        for title, own in sections
        if own
    ]


def _csv(rows: pd.DataFrame) -> bytes:
    text, cells = io.StringIO(), rows.astype(object).where(rows.notna(), None)
    lines = [list(rows.columns), *cells.itertuples(index=False)]
    csv.writer(text).writerows([csv_value(cell) for cell in line] for line in lines)
    return text.getvalue().encode("utf-8-sig")  # the mark tells a spreadsheet of the accents
