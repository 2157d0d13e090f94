"""Fishing and natural mortality by age and year, from the recaptures of tagged fish."""

from assess.models.tagging.fitting import fit
from assess.models.tagging.settings import Settings, resolve

__all__ = ["Settings", "fit", "resolve"]
