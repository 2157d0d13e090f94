"""The state-space model: SAM's defaults, and the options of the 3Ps HYBRID model."""

from assess.models.state_space.fitting import density, fit
from assess.models.state_space.resolving import resolve
from assess.models.state_space.settings import Settings

__all__ = ["Settings", "density", "fit", "resolve"]
