"""What a page is made of, and writing it as HTML or as files."""

import base64
import csv
import hashlib
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import vl_convert
from markupsafe import Markup

from assess.report.charts import Chart, Charts
from assess.report.language import LOCALES, Language
from warehouse.output.cell_text import csv_value, with_sheets
from warehouse.readers.text import slug

HERE = Path(__file__).parent
MOST_ROWS_SHOWN = 200
PNG_SCALE = 2
INTERVAL = {"lower": "Lower 95%", "upper": "Upper 95%"}


@dataclass(frozen=True)
class Block:
    """A chart, a table, a note or a heading."""

    kind: str
    text: str
    name: str = ""  # of its file
    spec: dict[str, Any] = field(default_factory=dict)
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)


class Page:
    """A report's blocks in order, under headings. Empty charts, tables and sections are omitted."""

    def __init__(self, title: str, language: Language) -> None:
        self.title, self.say, self.draw = title, language, Charts(language)
        self.blocks: list[Block] = []

    def _add(self, kind: str, text: str, **content: Any) -> None:
        name = f"{len(self.blocks) + 1:03}-{slug(text).replace('_', '-')[:60]}"
        self.blocks.append(Block(kind, text, re.sub(r"[^a-z0-9-]", "", name), **content))

    def section(self, title: str) -> None:
        """Start a section."""
        self._drop_empty("heading", "section")
        self._add("section", self.say(title))

    def heading(self, text: str) -> None:
        """Add a heading within a section, such as a run's name."""
        self._drop_empty("heading")
        self._add("heading", text)

    def _drop_empty(self, *kinds: str) -> None:
        while self.blocks and self.blocks[-1].kind in kinds:
            self.blocks.pop()

    def note(self, text: str, /, **values: object) -> None:
        """Add a sentence, translated and with its blanks filled from `values`."""
        self._add("note", self.say(text, **values))

    def warning(self, text: str) -> None:
        """Add a warning, such as one that a run or a study stored. It is not translated."""
        self._add("warning", text)

    def chart(self, title: str, chart: Chart | None, /, **values: object) -> None:
        """Add a chart with its caption, unless the chart is None."""
        if chart is not None:
            self._add("chart", self.say(title, **values), spec=self.draw.finished(chart))

    def table(
        self, title: str, rows: pd.DataFrame, columns: Mapping[str, str], /, **values: object
    ) -> None:
        """Add a table, unless it has no rows. `columns` maps each shown column to its heading."""
        if len(rows):
            headings = [self.say(heading) for heading in columns.values()]
            shown = with_sheets(rows)[list(columns)].set_axis(headings, axis=1)
            self._add("table", self.say(title, **values), rows=shown)

    def html(self) -> str:
        """The page as self-contained HTML, whose content security policy forbids other files."""
        self._drop_empty("heading", "section")
        script = (HERE / "saving.js").read_text(encoding="utf-8")
        pages = jinja2.Environment(
            loader=jinja2.FileSystemLoader(HERE),
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        return pages.get_template("page.html").render(
            page=self,
            say=self.say,
            most_rows=MOST_ROWS_SHOWN,
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            svg=lambda block: Markup(self._svg(block)),
            csv=lambda block: base64.b64encode(_csv(block.rows)).decode(),
        )

    def files(self) -> dict[str, bytes]:
        """Every chart as SVG and PNG, and every table as CSV, by file name."""
        files = {}
        for block in self.blocks:
            if block.kind == "chart":
                files[f"{block.name}.svg"] = (svg := self._svg(block)).encode()
                files[f"{block.name}.png"] = vl_convert.svg_to_png(svg, scale=PNG_SCALE)
            elif block.kind == "table":
                files[f"{block.name}.csv"] = _csv(block.rows)
        return files

    def _svg(self, block: Block) -> str:
        locale: Any = LOCALES[self.say.code]
        svg = vl_convert.vegalite_to_svg(block.spec, format_locale=locale, allowed_base_urls=[])
        # Every chart numbers its clips and gradients from one, and a page has one set of ids.
        return re.sub(r'(<\w+ id="|="url\(#)', rf"\g<1>c{block.name[:3]}", svg)


def _csv(rows: pd.DataFrame) -> bytes:
    text, cells = io.StringIO(), rows.astype(object).where(rows.notna(), None)
    lines = [list(rows.columns), *cells.itertuples(index=False)]
    csv.writer(text).writerows([csv_value(cell) for cell in line] for line in lines)
    return text.getvalue().encode("utf-8-sig")  # the mark tells a spreadsheet of the accents
