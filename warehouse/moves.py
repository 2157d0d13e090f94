"""Keeps the import paths of earlier releases working, from the table in `moves.toml`.

An old path gives the very module that now has the code, so patching either one changes both.
"""

import sys
import tomllib
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

_TABLE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
MOVES = {
    home: {name: to.replace("*", name) for names, to in lost.items() for name in names.split()}
    for home, lost in _TABLE.items()
}


def current_path(module: str) -> str:
    """Where a module is now, given its dotted path in any release."""
    parent, _, name = module.rpartition(".")
    if not parent:
        return module
    parent = current_path(parent)
    return str(MOVES.get(parent, {}).get(name, f"{parent}.{name}"))


def answer_to_old_names(module: ModuleType) -> None:
    """Let a module give the names that have left it, importing each only when it is asked for."""
    moved = MOVES[module.__name__]

    def find(name: str) -> Any:
        if name not in moved:
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")
        target = moved[name]
        return resolve_name(target) if "." in target else getattr(module, target)

    vars(module)["__getattr__"] = find


class _OldPathLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(current_path(module.__name__))


class _OldNamesLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        answer_to_old_names(module)
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (now := current_path(name)) != name:
            is_module = "." in now and ":" not in now
            return ModuleSpec(name, _OldPathLoader()) if is_module else None
        spec = PathFinder.find_spec(name, path) if name in MOVES else None
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _OldNamesLoader(name, spec.origin)
            return spec
        return None


# First, or Python would load a second copy of a moved package's module under its old path.
sys.meta_path.insert(0, _Finder())
answer_to_old_names(sys.modules["warehouse"])
