"""Running a reader in a process of its own, so that its crash or hang refuses only one file."""

import faulthandler
import os
import pickle
import subprocess
import sys
from importlib import import_module
from typing import Any

from warehouse.child_process import tethered
from warehouse.errors import OtolithError
from warehouse.platforms import limit_memory

_SERVE = "from warehouse.readers.isolated import serve; serve(sys.argv[1])"
_GRACE_S = 5


class ReaderStoppedError(Exception):
    """The reader crashed, or ran out of memory or time. The message completes "the reader ..."."""


def call_isolated(function: str, *arguments: object, memory: int, seconds: float) -> Any:
    """Call `module:function` in a new process, and return its result or raise its OtolithError.

    `memory` is in bytes, and holds only where the system can limit it.
    """
    request = pickle.dumps((function, arguments, memory, seconds)).hex()
    with tethered(
        _SERVE,
        [request],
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
    # Native code can keep it from seeing that its parent has died. This timer needs no interpreter.
    faulthandler.dump_traceback_later(seconds + _GRACE_S, exit=True)
    limit_memory(memory)
    try:
        result = call(*arguments)
    except OtolithError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    os._exit(0)  # spares freeing millions of cells
