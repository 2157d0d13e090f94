"""The log that models write to. Its warnings are collected during a fit, to be stored with it."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# These are about the libraries' code, and say nothing of an estimate.
_ABOUT_CODE = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class _ModelLog(logging.LoggerAdapter[logging.Logger]):
    def log(self, level: int, msg: object, *args: object, **options: Any) -> None:
        # Ahead of the logger, whose level and handlers are the user's to set.
        if level >= logging.WARNING and (found := _collected.get()) is not None:
            _add(found, str(msg) % args if args else str(msg))
        else:
            super().log(level, msg, *args, **options)


log = _ModelLog(logging.getLogger("otolith"))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather, and do not print, what models warn of and the Python warnings that would be shown.

    If the block raises an error there is no run to store them with, so they are printed.
    """
    found: list[str] = []
    show, is_open = warnings.showwarning, True

    def collect(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not is_open or issubclass(category, _ABOUT_CODE):
            show(message, category, *place, **more)
        else:
            own = _collected.get()  # None in a thread that the fit started
            _add(found if own is None else own, f"The computation gave a warning: {message}")

    token = _collected.set(found)
    try:
        with warnings.catch_warnings():  # so that one shown in an earlier fit is shown again
            warnings.showwarning = collect
            yield found
    except Exception:
        for each in found:
            log.logger.warning("%s", each)
        raise
    finally:
        is_open = False  # fits in several threads may leave `collect` in place
        _collected.reset(token)


def _add(found: list[str], message: str) -> None:
    if (line := " ".join(message.split())) not in found:  # a run stores one warning to a line
        found.append(line)
