"""Relative condition month by month, and the natural mortality that poor condition implies."""

from assess.models.condition.fitting import fit
from assess.models.condition.settings import Settings, resolve

__all__ = ["Settings", "fit", "resolve"]
