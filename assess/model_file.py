"""Model files: the keys that all of them share, and reading one."""

from typing import Annotated, Literal

from pydantic import Field

from assess.inputs import Release
from assess.models import MODELS, find_model
from warehouse.errors import OtolithError, suggest
from warehouse.stock import WHOLE_STOCK
from warehouse.toml_files import AgeRange, Name, Section, TomlFile


class SettingError(OtolithError):
    """A setting that does not suit the release. `fit` adds the file and line of its keys."""

    def __init__(self, keys: str | tuple[str, ...], reason: str) -> None:
        self.keys = (keys,) if isinstance(keys, str) else keys
        super().__init__(f"'{'.'.join(self.keys)}' {reason}")


class ModelSettings(Section):
    """What every model file says."""

    name: Name
    model: str
    stock: Name
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**31)] = 1


class PopulationSettings(ModelSettings):
    """What every model of numbers at age says."""

    component: Name | None = None
    fbar_ages: AgeRange | None = None
    fbar_weighting: Literal["none", "abundance"] = "none"
    ssb_weights: Literal["stock", "rivard"] = "stock"

    def resolved_component(self, release: Release) -> str:
        """The component named, or the stock's only one."""
        components = release.stock.components
        if self.component is None and len(components) > 1:
            raise SettingError("component", f"is needed. {suggest('', components)}")
        if self.component not in (None, WHOLE_STOCK, *components):
            hint = suggest(self.component or "", components)
            raise SettingError("component", f"is '{self.component}', which {release} lacks. {hint}")
        return self.component or components[0]


def within(
    keys: str | tuple[str, ...], span: tuple[int, int] | None, limits: tuple[int, int], what: str
) -> tuple[int, int]:
    """A range of ages or years, checked against its limits; the limits when none is given."""
    if span is not None and (span[0] < limits[0] or span[1] > limits[1]):
        raise SettingError(keys, f"is {list(span)}, and must lie within {what}, {list(limits)}.")
    return span or limits


def read_settings(file: TomlFile) -> ModelSettings:
    """A model file, validated by the schema of the model that it names."""
    name = file.data.get("model")
    if not isinstance(name, str) or name not in MODELS:
        fault = "the key 'model' is missing" if name is None else f"there is no model {name!r}"
        raise OtolithError(f"{file.place(['model'])}: {fault}. {suggest(str(name), MODELS)}")
    return file.validate(find_model(name).Settings)
