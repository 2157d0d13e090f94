"""The program in a process of its own, with a fault at a chosen point if a test wants one.

Each process is forked from a server that has done the imports, which saves two seconds a test.
Windows cannot fork, and starts each afresh.
"""

import multiprocessing
import os
import pkgutil
import signal
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from pathlib import Path
from unittest.mock import patch

from otolith import cli
from warehouse.platforms import WINDOWS
from warehouse.resources import EXAMPLES
from warehouse.store import connection

_CONTEXT = multiprocessing.get_context("spawn" if WINDOWS else "forkserver")
if not WINDOWS:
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
# Windows has no SIGKILL. `os.kill` ends a process there at once, with the number as its exit code.
KILL = 9
KILLED = KILL if WINDOWS else -KILL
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
                printed[pipe] += (more := _read(pipe))
                if not more:
                    unread.remove(pipe)

    try:
        yield process, finished
    finally:
        process.kill()


def _read(pipe):
    if not WINDOWS:
        return os.read(pipe.fileno(), 2**16)
    try:
        return pipe.recv_bytes()  # each write is a message there
    except (EOFError, BrokenPipeError):
        return b""


def run(*arguments, **options):
    with started(*arguments, **options) as (_, finished):
        return finished()


def awaited(file, process):
    """The text that a process writes to a file when it has come far enough."""
    deadline = time.monotonic() + PATIENCE_S
    while not (file.exists() and (text := file.read_text())):
        is_alive = process.poll() is None if hasattr(process, "poll") else process.is_alive()
        assert is_alive and time.monotonic() < deadline
        time.sleep(0.05)
    return text


def has_ended(pid, within_s=20):
    """Whether a process, which need not be a child of this one, ends in time."""
    if WINDOWS:
        import _winapi

        try:
            process = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, pid)
        except OSError:
            return True
        return _winapi.WaitForSingleObject(process, within_s * 1000) == _winapi.WAIT_OBJECT_0
    import psutil

    deadline = time.monotonic() + within_s
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.05)
    return True


def _main(arguments, faults, environment, cwd, writers):
    os.chdir(cwd)
    for number, writer in enumerate(writers, start=1):
        os.dup2(_descriptor(writer), number)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", buffering=1) for number in (1, 2))
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    for fault, *details in faults:
        fault(*details)
    sys.argv = ["otolith", *arguments]
    cli.main()


def _descriptor(pipe):
    if not WINDOWS:
        return pipe.fileno()
    import msvcrt

    return msvcrt.open_osfhandle(pipe.fileno(), 0)


def _signal_self(number):
    os.kill(os.getpid(), KILL) if number == KILL else signal.raise_signal(number)


def replace(name, value):
    patch(name, value).start()


def fit_gives(result):
    replace("assess.runs.fitting.fit_from", lambda *_: result)


def signal_after(name, number=KILL):
    """Send the signal once a function has first returned."""
    function = pkgutil.resolve_name(name)

    def then_signal(*arguments, **options):
        function(*arguments, **options)
        _signal_self(number)

    replace(name, then_signal)


def kill_after_commit():
    """Before the connection closes, so that the commit is only in the journal."""
    opened = connection._opened

    @contextmanager
    def then_kill(db, *, read_only):
        with opened(db, read_only=read_only) as con:
            yield con
            if not read_only:
                _signal_self(KILL)

    connection._opened = then_kill


def disk_holds(size):
    """No file can be written beyond so many bytes."""
    import resource

    sys.dont_write_bytecode = True  # a cut-off .pyc would break every later import of its module
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
