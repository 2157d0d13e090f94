"""The lock that `build` holds, so that other commands can wait for it with no time limit.

The system frees the lock even if the process is killed.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from warehouse.errors import WarehouseBusyError

log = logging.getLogger("otolith")

_BUILDING: ContextVar[Path | None] = ContextVar("building", default=None)


def _lock_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.build.lock")


def wait_for_build(path: Path, *, may_wait: bool) -> bool:
    """Wait while another command builds the warehouse. Returns whether one did."""
    if not _is_building(path):
        return False
    if not may_wait:
        raise WarehouseBusyError(f"A build of {path} is at work, and OTOLITH_WAIT is 0.")
    log.warning("Waiting for the build of %s that is at work...", path)
    while _is_building(path):
        time.sleep(0.2)
    return True


def _is_building(path: Path) -> bool:
    if _BUILDING.get() == path or not _lock_file(path).exists():
        return False
    from filelock import FileLock, Timeout

    try:
        # Not at once, since another command may hold it for a moment to make this same test.
        with FileLock(_lock_file(path), timeout=0.05, poll_interval=0.01):
            return False
    except Timeout:
        return True
    except OSError:  # a user who cannot write there waits for the file as for any other holder
        return False


@contextmanager
def building(path: Path, *, may_wait: bool) -> Iterator[None]:
    """Hold the build lock of a warehouse, after any build that is already at work."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        # Where no lock can be made, opening the warehouse says what is wrong.
        with suppress(OSError):
            while True:
                wait_for_build(path, may_wait=may_wait)
                with suppress(Timeout):
                    # Other users must be able to open it, to wait for this build.
                    held.enter_context(FileLock(_lock_file(path), timeout=0.1, mode=0o666))
                    break
        held.callback(_BUILDING.reset, _BUILDING.set(path))
        yield
