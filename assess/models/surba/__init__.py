"""SURBA: cohorts and a separable total mortality from surveys alone."""

from assess.models.surba.fitting import density, fit
from assess.models.surba.settings import Settings, resolve

__all__ = ["Settings", "density", "fit", "resolve"]
