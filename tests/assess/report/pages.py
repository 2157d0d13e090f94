"""Reading a report: in a browser, or without the cost of drawing it."""

import io
import re
from contextlib import contextmanager

import pandas as pd
import pytest

import otolith
from assess.report.page import Page

ODD = "=1+'\"</text></script><img src=x onerror=alert(1)>{{7*7}}{a}"
DESKTOP, PHONE = {"width": 1366, "height": 650}, {"width": 375, "height": 700}
OVERLAPS = """() => [...document.querySelectorAll("figure svg")].flatMap((svg) => {
  const texts = [...svg.querySelectorAll("text")]
    .filter((text) => text.textContent && text.getAttribute("opacity") !== "0")
    .map((text) => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  return texts.flatMap(([one, a], place) =>
    texts.slice(0, place).filter(([, b]) => meet(a, b)).map(([other]) => [one, other]));
})"""
# Words that are not French, and that no stored name has on its own.
ENGLISH = re.compile(
    r"(?<![\w`'’-])(the|and|of|is|are|was|has|have|with|from|for|not|than|that|year|years|age|"
    r"catch|survey|run|release|below|above|landings|weight|share|chance|all)(?![\w`-])",
    re.IGNORECASE,
)


@contextmanager
def opened(browser, file, viewport=DESKTOP, **options):
    """Offline. Pages must ask only for files beside them, raise nothing, and keep labels apart."""
    page, events = browser.new_page(offline=True, viewport=viewport, **options), []
    for name in ("request", "requestfailed", "console", "pageerror", "dialog"):
        page.on(name, lambda event, name=name: events.append((name, getattr(event, "url", event))))
    page.goto(file.as_uri())
    if options.get("java_script_enabled", True):
        page.emulate_media(media="print")  # which shows every section
        assert page.evaluate(OVERLAPS) == []
        page.emulate_media(media="screen")
    yield page
    allowed = ("data:", "blob:", file.parent.as_uri())
    assert [x for x in events if x[0] != "request" or not x[1].startswith(allowed)] == []
    page.close()


def figure(page, caption):
    """The first figure with this caption, after a click on its section's link."""
    found = page.locator("figure").filter(has=page.locator("figcaption", has_text=caption)).first
    if not found.is_visible():
        section = found.evaluate("figure => figure.closest('section').id")
        page.locator(f'nav a[href="#{section}"]').click()
    return found


def saved(page, caption, form):
    with page.expect_download() as download:
        figure(page, caption).get_by_text(form, exact=True).click()
    assert download.value.suggested_filename.endswith(form.lower())
    return download.value.path().read_bytes()


def table(page, caption):
    return pd.read_csv(io.BytesIO(saved(page, caption, "CSV")))


def chart_rows(page, caption, part="data"):
    """The rows that one part of a chart of a `Page` is drawn from."""
    [block] = [x for x in page.blocks if x.kind == "chart" and x.text.startswith(caption)]
    rows = pd.DataFrame(block.spec["data"]["values"])
    return rows[rows.part == part].dropna(axis=1, how="all").reset_index(drop=True)


def captions(db, *run_ids, **options):
    """Those of its charts and tables."""
    found = []

    def note(page):
        found.extend(block.text for block in page.blocks if block.kind in ("chart", "table"))
        return ""

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Page, "html", note)
        otolith.report(*run_ids, output=db.parent / "report.html", db=db, **options)
    return found
