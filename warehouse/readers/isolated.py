"""Running a reader in a process of its own, so that its crash or hang refuses only one file."""

import faulthandler
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from warehouse.child_process import tethered
from warehouse.errors import OtolithError

# It must find this copy of the package, whatever else on the path has the same name.
_START = """
import sys
sys.path.insert(0, sys.argv[1]); import warehouse; del sys.path[0]
from warehouse.readers.isolated import serve; serve(sys.argv[2])
"""
_GRACE_S = 5


class ReaderStoppedError(Exception):
    """The reader crashed, or ran out of memory or time. The message completes "the reader ..."."""


def call_isolated(function: str, *arguments: object, memory: int, seconds: float) -> Any:
    """Call `module:function` in a new process, and return its result or raise its OtolithError.

    `memory` is in bytes, and holds only where the system can limit it.
    """
    request = pickle.dumps((function, arguments, memory, seconds)).hex()
    command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2]), request]
    with tethered(
        command,
        # Rust can hang as it prints a backtrace with no memory left.
        env=os.environ | {"RUST_BACKTRACE": "0"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as child:
        try:
            answer, printed = child.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            raise ReaderStoppedError(f"did not finish in {seconds:.0f} s") from None
    if child.returncode:
        said = printed.decode(errors="replace").strip()
        if "memory allocation" in said or "MemoryError" in said or "object pointer is null" in said:
            raise ReaderStoppedError("ran out of memory")
        reason = said.splitlines()[-1][:200] if said else f"exit code {child.returncode}"
        raise ReaderStoppedError(f"crashed ({reason})")
    result = pickle.loads(answer)
    if isinstance(result, OtolithError):
        raise result
    return result


def serve(request: str) -> None:
    """The child's side: make the call, and write its result to standard output."""
    function, arguments, memory, seconds = pickle.loads(bytes.fromhex(request))
    module, _, name = function.partition(":")
    call = getattr(import_module(module), name)
    # Its input ends when its parent does. Native code can keep that thread from running, so
    # there is also a timer that needs no interpreter.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
    faulthandler.dump_traceback_later(seconds + _GRACE_S, exit=True)
    if sys.platform != "win32":
        import resource

        for limit, most in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError, OSError):  # a lower limit is set, or the system has none
                resource.setrlimit(limit, (most, most))
    try:
        result = call(*arguments)
    except OtolithError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    os._exit(0)  # spares freeing millions of cells
