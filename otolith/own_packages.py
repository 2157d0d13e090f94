"""Importing Otolith's `warehouse` and `assess`, even beside a user's file of the same name."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any


def import_own(name: str) -> None:
    """Import the package that was installed with this one. A user's namesake is never run."""
    own = PathFinder.find_spec(name, [str(Path(__file__).parents[1])])
    if not (own and own.origin and own.loader):  # an installer has put it elsewhere
        import_module(name)
        return
    if name in sys.modules:
        other = getattr(sys.modules[name], "__file__", None)
        if other and not _is_same(other, own.origin):
            raise ImportError(
                f"{_shown(other)} was imported as '{name}', and Otolith needs that name for a "
                "package of its own. Rename it, and start Python again."
            )
        return
    first = PathFinder.find_spec(name)
    if not (first and first.origin) or _is_same(first.origin, own.origin):
        import_module(name)
        return
    module = sys.modules[name] = module_from_spec(own)
    own.loader.exec_module(module)
    _explain_missing_names(module, _shown(first.origin))


def _explain_missing_names(module: ModuleType, hidden: Path) -> None:
    """A user who imports the name, and means their own file, must learn what they got."""
    plain: Any = type(module)

    def find(self: ModuleType, name: str) -> Any:
        try:
            return plain.__getattr__(self, name)
        except AttributeError as error:
            hint = f"It is Otolith's own package. To import {hidden}, rename that."
            raise AttributeError(f"{error}. {hint}") from None

    module.__class__ = type(plain.__name__, (plain,), {"__getattr__": find})


def _is_same(one: str, other: str) -> bool:
    return Path(one).resolve() == Path(other).resolve()


def _shown(origin: str) -> Path:
    file = Path(origin).absolute()
    return file.parent if file.name == "__init__.py" else file
