"""Drawing many pages from a snapshot of the warehouse, in helper processes if that pays."""

import logging
import os
from collections.abc import Generator
from concurrent.futures import as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from loky import BrokenProcessPool, cpu_count

from assess.report.language import Language
from assess.report.site.pages import blank_page, draw_page
from assess.report.site.plan import PlannedPage, Row
from assess.studies.refits.local import helper_pool
from warehouse.errors import OtolithError
from warehouse.platforms import end_with_parent
from warehouse.progress import unlogged
from warehouse.store.connection import kept_open
from warehouse.store.files import write_whole

log = logging.getLogger("otolith")

# A helper takes as long to start as about this many pages take to draw.
PAGES_FOR_A_HELPER = 4
MOST_HELPERS = 8


@dataclass(frozen=True)
class Drawn:
    """What came of drawing a page."""

    page: PlannedPage
    standings: list[Row]
    fault: str | None = None


@dataclass(frozen=True)
class Drawer:
    """Draws pages from a snapshot into a folder."""

    snapshot: Path
    folder: Path
    lang: str

    def __call__(self, planned: PlannedPage) -> Drawn:
        """Write a page. One that cannot be drawn says so, in place of what it said before."""
        say, fault = Language(self.lang), None
        try:
            with unlogged():  # each run's warnings are on its page
                html, standings = draw_page(planned, say, self.snapshot)
        except OtolithError as error:
            fault = str(error)
        except Exception as error:  # even a fault of ours in one stock must not stop the others
            log.exception("%s met an unexpected error.", planned.address)
            fault = f"Unexpected {type(error).__name__}: {error}"
        if fault:
            page = blank_page(planned, say)
            # The fault may quote any data, so it goes only to the log.
            page.lead([], [say("This page could not be drawn. `otolith report --site` says why.")])
            html, standings = page.html(), []
        write_whole(self.folder / planned.address, html.encode())
        return Drawn(planned, standings, fault)


_helper = ExitStack()


def _start_helper(snapshot: Path, parent: int) -> None:
    end_with_parent(parent)
    _helper.enter_context(kept_open(snapshot))


def draw_pages(
    drawer: Drawer, pages: list[PlannedPage], workers: int | None
) -> Generator[Drawn, None, None]:
    """Yield each page as it is written. By default there is a worker for each core."""
    workers = workers or min(cpu_count(), MOST_HELPERS, len(pages) // (2 * PAGES_FOR_A_HELPER) + 1)
    waiting = {page.address: page for page in pages}
    if workers > 1:
        pool = helper_pool(workers, _start_helper, drawer.snapshot, os.getpid())
        try:
            for future in as_completed([pool.submit(drawer, page) for page in pages]):
                drawn = future.result()
                del waiting[drawn.page.address]
                yield drawn
        except BrokenProcessPool:
            log.warning("A helper process ended, so this one draws the rest.")
        finally:
            pool.shutdown(wait=True, kill_workers=True)
    if waiting:
        with kept_open(drawer.snapshot):
            yield from map(drawer, waiting.values())
