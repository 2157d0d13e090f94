"""The models, by the name that a model file gives. A model knows no database."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    from assess.inputs import Release
    from assess.models.fits.density import Density
    from assess.models.fits.solved import Dated, Solved
    from assess.models.fits.start import Start
    from assess.models.parts.settings import ModelSettings
    from assess.result import Result

MODELS = {
    "vpa": "assess.models.vpa",
    "sca": "assess.models.sca",
    "state-space": "assess.models.state_space",
    "surba": "assess.models.surba",
    "spawning-season": "assess.models.spawning_season",
    "egg-index": "assess.models.egg_index",
    "condition": "assess.models.condition",
    "drivers": "assess.models.drivers",
    "tagging": "assess.models.tagging",
}
POPULATION_MODELS = ("vpa", "sca", "state-space")
# For a model with no SSB, the series that `fit` prints and `promote` loads.
HEADLINES = {
    "spawning-season": "daily_share",
    "egg-index": "total_eggs",
    "condition": "condition_m",
    "drivers": "fitted",
    "tagging": "tag_m",
}


class Model(Protocol):
    """What a model's module provides."""

    Settings: "type[ModelSettings]"

    def resolve(self, settings: Any, release: "Release") -> "ModelSettings":
        """The settings checked against a release, with every default filled in."""

    def fit(self, settings: Any, release: "Release") -> "Result":
        """Fit resolved settings to a release."""

    def density(self, settings: Any, release: "Release", fitted: "Result") -> "Density":
        """The posterior of resolved settings. Only `sample` needs it, and some models lack it."""


class PopulationModel(Model, Protocol):
    """What a model of numbers and F at age adds, for diagnostics, advice and explanations."""

    def solve(self, settings: Any, release: "Release", start: "Start | None" = None) -> "Solved":
        """As `fit`, leaving out what the release hides and keeping the shape of the whole."""

    def peeled(self, settings: Any, last_years: Mapping[str | None, int]) -> "ModelSettings":
        """The settings for sources that end in these years. None is the catch."""

    def dated_data(self, settings: Any, release: "Release", fitted: "Result") -> "list[Dated]":
        """The model's arrays."""


def find_model(name: str) -> Model:
    """A model's module."""
    return cast(Model, import_module(MODELS[name]))
