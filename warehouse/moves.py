"""Keeps the import paths of earlier releases working, from the table in `moves.toml`."""

import sys
import tomllib
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_TABLE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
MOVES = {
    home: {name: to.replace("*", name) for names, to in lost.items() for name in names.split()}
    for home, lost in _TABLE.items()
}
# By old module and name: the values that were replaced through that path, oldest first.
_SHADOWED: dict[tuple[str, str], list[Any]] = {}


def current_path(module: str) -> str:
    """Where a module is now, given its dotted path in any release."""
    parent, _, name = module.rpartition(".")
    if not parent:
        return module
    parent = current_path(parent)
    return str(MOVES.get(parent, {}).get(name, f"{parent}.{name}"))


def _is_module(target: str) -> bool:
    return "." in target and ":" not in target


def _home(module: ModuleType, name: str) -> tuple[ModuleType, str]:
    """The module and the name under which one of a module's names is kept now."""
    target = MOVES[module.__name__].get(name, name)
    path, _, new_name = (name if _is_module(target) else target).rpartition(":")
    return import_module(path) if path else module, new_name


class ModuleWithOldNames(ModuleType):
    """A module whose lost names are read, set and deleted where they are now."""

    def __getattr__(self, name: str) -> Any:
        lost = MOVES[self.__name__]
        if name == "__all__":
            names = [*vars(self), *(old for old in lost if not _is_module(lost[old]))]
            return [each for each in names if not each.startswith("_")]
        if name not in lost:
            raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")
        return import_module(lost[name]) if _is_module(lost[name]) else getattr(*_home(self, name))

    def __setattr__(self, name: str, value: Any) -> None:
        home, new_name = _home(self, name)
        if name in MOVES[self.__name__] and not _is_module(MOVES[self.__name__][name]):
            _SHADOWED.setdefault((self.__name__, name), []).append(getattr(home, new_name))
        ModuleType.__setattr__(home, new_name, value)

    def __delattr__(self, name: str) -> None:
        # A patch takes a lost name for one that it added, and undoes itself by deleting it.
        if earlier := _SHADOWED.get((self.__name__, name)):
            ModuleType.__setattr__(*_home(self, name), earlier.pop())
        else:
            ModuleType.__delattr__(*_home(self, name))

    def __reduce__(self) -> tuple[Any, ...]:  # cloudpickle knows only plain modules
        return import_module, (self.__name__,)


class _OldPathLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(current_path(module.__name__))


class _OldNamesLoader(SourceFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return ModuleWithOldNames(spec.name)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (now := current_path(name)) != name:
            return ModuleSpec(name, _OldPathLoader()) if _is_module(now) else None
        spec = PathFinder.find_spec(name, path) if name in MOVES else None
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _OldNamesLoader(name, spec.origin)
            return spec
        return None


# First, or Python would load a second copy of a moved package's module under its old path.
sys.meta_path.insert(0, _Finder())
sys.modules["warehouse"].__class__ = ModuleWithOldNames
