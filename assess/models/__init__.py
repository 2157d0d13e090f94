"""The models, by the name that a model file gives. A model knows no database."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    from assess.inputs import Release
    from assess.model_file import ModelSettings
    from assess.models.density import Density
    from assess.result import Result

MODELS = {
    "vpa": "assess.models.vpa",
    "sca": "assess.models.sca",
    "state-space": "assess.models.state_space",
    "surba": "assess.models.surba",
}


class Model(Protocol):
    """What a model's module provides."""

    Settings: "type[ModelSettings]"

    def resolve(self, settings: Any, release: "Release") -> "ModelSettings":
        """The settings checked against a release, with every default filled in."""

    def fit(self, settings: Any, release: "Release") -> "Result":
        """Fit resolved settings to a release."""

    def density(self, settings: Any, release: "Release", fitted: "Result") -> "Density":
        """The posterior of resolved settings. Only `sample` needs it."""


def find_model(name: str) -> Model:
    """A model's module."""
    return cast(Model, import_module(MODELS[name]))
