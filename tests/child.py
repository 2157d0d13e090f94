"""The program in a process of its own, with a fault at a chosen point if a test wants one.

Each process is forked from a server that has done the imports, which saves two seconds a test.
"""

import multiprocessing
import os
import pkgutil
import resource
import signal
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import wait
from pathlib import Path
from unittest.mock import patch

from otolith import cli
from warehouse.resources import EXAMPLES
from warehouse.store import connection

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "pytest",
        "pandas",
        "otolith.cli",
        "warehouse.intake.loading",
        "warehouse.vetting.releases",
        "assess.runs.fitting",
        "assess.models.vpa",
        "tests.child",
    ]
)
PATIENCE_S = 90
FALL = EXAMPLES / "herring-4r" / "fall-vpa.toml"
LANDINGS = "year,area,gear,landings_t\n{},a,net,1\n"


@dataclass
class Finished:
    returncode: int
    stdout: str
    stderr: str

    def is_one_message(self):
        errors = [line for line in self.stderr.splitlines() if line.startswith("Error: ")]
        return self.returncode == 1 and len(errors) == 1 and "Traceback" not in self.stderr


@contextmanager
def started(*arguments, faults=(), cwd=None, **environment):
    """Gives the process, and a function that waits for it. Each fault is a function and its
    arguments, called in the process before the program."""
    readers, writers = zip(*(_CONTEXT.Pipe(duplex=False) for _ in range(2)), strict=True)
    where = (os.environ | environment, cwd or Path.cwd())
    process = _CONTEXT.Process(
        target=_main, args=(list(map(str, arguments)), faults, *where, writers)
    )
    process.start()
    for writer in writers:
        writer.close()

    def finished():
        # Read meanwhile, or a long output would fill its pipe. An orphan may hold a pipe open.
        printed, deadline = dict.fromkeys(readers, b""), time.monotonic() + PATIENCE_S
        unread = list(readers)
        while True:
            ready = wait([*unread, process.sentinel], deadline - time.monotonic())
            assert ready, "it hangs"
            if not (pipes := [each for each in ready if each in unread]):
                process.join()
                return Finished(process.exitcode, *(text.decode() for text in printed.values()))
            for pipe in pipes:
                printed[pipe] += (more := os.read(pipe.fileno(), 2**16))
                if not more:
                    unread.remove(pipe)

    try:
        yield process, finished
    finally:
        process.kill()


def run(*arguments, **options):
    with started(*arguments, **options) as (_, finished):
        return finished()


def awaited(file, process):
    """The text that a process writes to a file when it has come far enough."""
    deadline = time.monotonic() + PATIENCE_S
    while not (file.exists() and (text := file.read_text())):
        assert process.is_alive() and time.monotonic() < deadline
        time.sleep(0.05)
    return text


def _main(arguments, faults, environment, cwd, writers):
    os.chdir(cwd)
    for number, writer in enumerate(writers, start=1):
        os.dup2(writer.fileno(), number)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", buffering=1) for number in (1, 2))
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    for fault, *details in faults:
        fault(*details)
    sys.argv = ["otolith", *arguments]
    cli.main()


def replace(name, value):
    patch(name, value).start()


def fit_gives(result):
    replace("assess.runs.fitting.fit_from", lambda *_: result)


def signal_after(name, number=signal.SIGKILL):
    """Send the signal once a function has first returned."""
    function = pkgutil.resolve_name(name)

    def then_signal(*arguments, **options):
        function(*arguments, **options)
        signal.raise_signal(number)

    replace(name, then_signal)


def kill_after_commit():
    """Before the connection closes, so that the commit is only in the journal."""
    opened = connection._opened

    @contextmanager
    def then_kill(db, *, read_only):
        with opened(db, read_only=read_only) as con:
            yield con
            if not read_only:
                signal.raise_signal(signal.SIGKILL)

    connection._opened = then_kill


def disk_holds(size):
    """No file can be written beyond so many bytes."""
    sys.dont_write_bytecode = True  # a cut-off .pyc would break every later import of its module
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
