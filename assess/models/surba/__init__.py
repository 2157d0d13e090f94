"""SURBA: cohorts and a separable total mortality from surveys alone."""

from assess.models.surba.fitting import density, fit, input_errors, solve
from assess.models.surba.settings import Settings, peeled, resolve

__all__ = ["Settings", "density", "fit", "input_errors", "peeled", "resolve", "solve"]
