"""Compiled code, kept in memory and in the user's own cache folder.

JAX's own cache still traces each function, which costs more than a fit. This one stores the
executables. They are machine code, so only a folder that nobody else can write to is used.
"""

import hashlib
import logging
import os
import pickle
import platform
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jaxlib.version
from jax.experimental import serialize_executable
from jax.stages import Compiled, Lowered
from platformdirs import user_cache_path

from warehouse.errors import OtolithError
from warehouse.files import replacing

log = logging.getLogger("otolith")

SUFFIX = ".compiled"
MOST_ON_DISK = 200
MOST_IN_MEMORY = 32
# XLA's older code generator compiles these functions in half the time, to code a little slower.
QUICK_COMPILING: dict[str, Any] = {"xla_cpu_use_fusion_emitters": False}
_DIGEST_BYTES = hashlib.sha256().digest_size

_in_memory: dict[str, dict[str, Compiled]] = {}


def compiled(
    description: str, classes: Iterable[type], functions: Mapping[str, Callable[[], Lowered]]
) -> dict[str, Compiled]:
    """Functions compiled once for each description, source, set of versions and processor.

    The source is `assess.inference`, `assess.models`, and the files that define `classes`.
    """
    files = sorted({getattr(sys.modules[each.__module__], "__file__", "") for each in classes})
    parts = [description, *functions, _environment(), *map(_source_hash, files)]
    key = hashlib.sha256("\n".join(parts).encode()).hexdigest()
    if key not in _in_memory:
        # A class typed at a prompt has no source by which to tell one version from the next.
        folder = _private_folder() if all(map(_source_hash, files)) else None
        path = folder / f"{key}{SUFFIX}" if folder else None
        found = _load(path) if path else None
        if found is None:
            found = _compile(functions)
            if folder is None:
                return found
            _store(folder / f"{key}{SUFFIX}", found)
        if len(_in_memory) >= MOST_IN_MEMORY:
            del _in_memory[next(iter(_in_memory))]
        _in_memory[key] = found
    return _in_memory[key]


def cache_folder() -> Path:
    """Where compiled code is kept."""
    return Path(os.environ.get("OTOLITH_CACHE") or user_cache_path("otolith")) / "compiled"


def _private_folder() -> Path | None:
    folder = cache_folder()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError as error:
        log.warning("Compiled code is not kept: cannot use %s (%s).", folder, error.strerror)
        return None
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        log.warning("Compiled code is not kept: other users can write to %s.", folder)
        return None
    return folder


@cache
def _source_hash(file: str | None) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest() if file else ""
    except OSError:
        return ""


@cache
def _environment() -> str:
    processor = [platform.system(), platform.machine()]
    try:
        with Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
            first = lines.read(8192).split("\n\n")[0].splitlines()
        processor += [line for line in first if line.startswith(("model name", "flags", "Feat"))]
    except OSError:  # with no list of the processor's features, trust only this machine
        processor += [platform.processor(), platform.node()]
    versions = [sys.version, jax.__version__, jaxlib.version.__version__, jax.default_backend()]
    flags = os.environ.get("XLA_FLAGS", "")
    return "\n".join([*processor, *versions, flags, *map(source_digest, ("inference", "models"))])


@cache
def source_digest(folder: str = "") -> str:
    """A hash of all the code in `assess`, or in one of its folders."""
    files = sorted((Path(__file__).parents[1] / folder).rglob("*.py"))
    return hashlib.sha256("".join(_source_hash(str(file)) for file in files).encode()).hexdigest()


def _compile(functions: Mapping[str, Callable[[], Lowered]]) -> dict[str, Compiled]:
    log.info("Compiling the model; later fits of this shape reuse the code...")
    # The compiler lets go of Python's lock, so the next function is traced meanwhile.
    with ThreadPoolExecutor(len(functions)) as pool:
        jobs = {name: pool.submit(_compile_one, lower()) for name, lower in functions.items()}
    return {name: job.result() for name, job in jobs.items()}


def _compile_one(lowered: Lowered) -> Compiled:
    try:
        return lowered.compile(QUICK_COMPILING)
    except jax.errors.JaxRuntimeError:  # a later XLA may drop the option
        return lowered.compile()


def _load(path: Path) -> dict[str, Compiled] | None:
    try:
        content = path.read_bytes()
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        # Damaged machine code might run, and give wrong numbers.
        if _digest(path, payload) != digest:
            raise ValueError("its checksum is wrong")
        stored = pickle.loads(payload)
        with ThreadPoolExecutor(len(stored)) as pool:
            load = serialize_executable.deserialize_and_load
            jobs = {name: pool.submit(load, *parts) for name, parts in stored.items()}
        found = {name: job.result() for name, job in jobs.items()}
    except FileNotFoundError:
        return None
    except Exception as error:  # whatever the fault, compiling again mends it
        log.warning("Cannot use the compiled code in %s (%s); rebuilding it.", path, error)
        return None
    with suppress(OSError):
        path.touch()  # the least recently used go first
    return found


def _store(path: Path, functions: dict[str, Compiled]) -> None:
    payload = pickle.dumps(
        {name: serialize_executable.serialize(each) for name, each in functions.items()}
    )
    try:
        with replacing(path) as scratch:
            scratch.write_bytes(_digest(path, payload) + payload)
    except OtolithError as error:
        log.warning("Compiled code is not kept. %s", error)
    with suppress(OSError):  # another fit may be pruning too
        kept = sorted(path.parent.glob(f"*{SUFFIX}"), key=lambda each: each.stat().st_mtime)
        for stale in kept[:-MOST_ON_DISK]:
            stale.unlink()


def _digest(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()
