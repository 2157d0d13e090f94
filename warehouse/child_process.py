"""Starting Python in a process that must not outlive the one that started it."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# It must find this copy of the package, whatever else on the path has the same name.
_START = """\
import sys
sys.path.insert(0, sys.argv.pop(1)); import warehouse.platforms; del sys.path[0]
warehouse.platforms.end_with_parent(int(sys.argv.pop(1)))
"""


@contextmanager
def tethered(
    code: str, arguments: Sequence[str], **options: Any
) -> Iterator["subprocess.Popen[Any]"]:
    """Run Python code in a new process, with `Popen`'s options, and kill it when the block ends.

    It also ends when this process does, however that dies.
    """
    own = [str(Path(__file__).parents[1]), str(os.getpid())]
    # -P: import nothing from the folder that it starts in.
    command = [sys.executable, "-P", "-c", _START + code, *own, *arguments]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **options) as child:
        try:
            yield child
        finally:  # after Ctrl-C, it must be gone before its files are removed
            child.kill()
            child.wait()
