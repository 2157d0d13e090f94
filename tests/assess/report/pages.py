"""What a report would show, without the cost of drawing it."""

import pytest

import otolith
from assess.report.page import Page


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
