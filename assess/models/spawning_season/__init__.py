"""The spawning season: a logistic fall of the gonad index, with yearly curves linked by AR(1)."""

from assess.models.spawning_season.fitting import fit
from assess.models.spawning_season.settings import Settings, resolve

__all__ = ["Settings", "fit", "resolve"]
