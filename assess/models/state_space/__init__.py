"""The state-space model: SAM's defaults, and the options of the 3Ps HYBRID model."""

from assess.models.state_space.fitting import dated_data, density, fit, input_errors, solve
from assess.models.state_space.resolving import peeled, resolve
from assess.models.state_space.settings import Settings

__all__ = ["Settings", "dated_data", "density", "fit", "input_errors", "peeled", "resolve", "solve"]
