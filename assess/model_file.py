"""Reading a model file, with the files that it extends."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.models import MODELS, find_model
from assess.models.parts.settings import ModelSettings
from warehouse.errors import OtolithError, suggest
from warehouse.settings.toml_files import TomlFile

_M = "natural_mortality"


class ModelFile(TomlFile):
    """A model file, laid over the one that it `extends`: tables merge, other values replace."""

    def __init__(self, path: Path, extended_by: tuple[Path, ...] = ()) -> None:
        super().__init__(path)
        self.own, self.base = self.data, None
        if "extends" not in self.data:
            return
        name, place = self.data["extends"], self.place(["extends"])
        if (
            not isinstance(name, str)
            or not name.isprintable()
            or not (path.parent / name).is_file()
        ):
            raise OtolithError(
                f"{place}: 'extends' holds {name!r}, which is no file. Give the path of a model "
                "file, from this one's folder."
            )
        chain = (*extended_by, path.resolve())
        if (path.parent / name).resolve() in chain:
            raise OtolithError(f"{place}: these model files extend each other in a circle.")
        self.base = ModelFile(path.parent / name, chain)
        # Two models under one name could not be told apart in the list of runs.
        inherited = {key: value for key, value in self.base.data.items() if key != "name"}
        # A bare number is short for this table, and must not vanish under another of its keys.
        if isinstance(self.own.get(_M), dict) and type(inherited.get(_M)) in (int, float):
            inherited[_M] = {"value": inherited[_M]}
        self.data = _merged(inherited, self.own)
        del self.data["extends"]

    def place(self, keys: Sequence[str]) -> str:
        """The file that gives these keys, or comes nearest to it, and the line."""
        if self.base and _depth(self.base.data, keys) > _depth(self.own, keys):
            return self.base.place(keys)
        return super().place(keys)


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both = {key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict)}
    return base | over | {key: _merged(base[key], over[key]) for key in both}


def _depth(data: Any, keys: Sequence[str]) -> int:
    if keys and isinstance(data, dict) and keys[0] in data:
        return 1 + _depth(data[keys[0]], keys[1:])
    return 0


def read_settings(file: TomlFile) -> ModelSettings:
    """A model file, validated by the schema of the model that it names."""
    name = file.data.get("model")
    if not isinstance(name, str) or name not in MODELS:
        fault = "the key 'model' is missing" if name is None else f"there is no model {name!r}"
        raise OtolithError(f"{file.place(['model'])}: {fault}. {suggest(str(name), MODELS)}")
    return file.validate(find_model(name).Settings)
