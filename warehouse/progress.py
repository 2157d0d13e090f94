"""Progress of long work, on standard error."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

log = logging.getLogger("otolith")

SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int], None]]:
    """Show progress. Yields a function to call after each step, with the planned number of steps.

    A terminal gets a bar, and a log gets a line now and then.
    """
    console, lock, done, logged_at = Console(stderr=True), threading.Lock(), 0, time.monotonic()
    is_drawn = console.is_terminal and log.isEnabledFor(logging.INFO)
    with Progress(console=console, transient=True, disable=not is_drawn) as bar:
        task = bar.add_task(title, total=None)

        def advance(planned: int) -> None:
            nonlocal done, logged_at
            with lock:
                done += 1
                bar.update(task, completed=done, total=planned)
                is_due = time.monotonic() - logged_at > SECONDS_BETWEEN_LINES or done == planned
                if is_due and not is_drawn:
                    logged_at = time.monotonic()
                    log.info("%s: %d of %d.", title, done, planned)

        yield advance


@contextmanager
def unlogged() -> Iterator[None]:
    """Keep the progress and warnings of the block's work out of the log."""

    def never(record: logging.LogRecord) -> bool:
        return False

    log.addFilter(never)
    try:
        yield
    finally:
        log.removeFilter(never)
