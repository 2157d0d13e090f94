"""Environmental drivers: a search among small additive models of a yearly series."""

from assess.models.drivers.fitting import fit
from assess.models.drivers.settings import Settings, resolve

__all__ = ["Settings", "fit", "resolve"]
