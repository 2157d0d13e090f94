"""The egg index: a survey's daily egg production, with missed stations filled in, over a season."""

from assess.models.egg_index.fitting import fit
from assess.models.egg_index.settings import Settings, resolve

__all__ = ["Settings", "fit", "resolve"]
