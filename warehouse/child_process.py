"""Starting a process that must not outlive the one that started it."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any


@contextmanager
def tethered(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[Any]"]:
    """Start a process with `Popen`'s options, and kill it when the block ends.

    Its standard input ends when this process does, however that dies, so it can watch for that.
    """
    lifeline, held = os.pipe()
    with (
        os.fdopen(lifeline, "rb") as given,
        os.fdopen(held, "wb"),
        subprocess.Popen(command, stdin=given, **options) as child,
    ):
        try:
            yield child
        finally:  # after Ctrl-C, it must be gone before its files are removed
            child.kill()
            child.wait()
