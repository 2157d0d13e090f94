"""ADAPT: a virtual population analysis tuned to survey indices at age."""

from assess.models.vpa.fitting import density, fit
from assess.models.vpa.settings import Settings, resolve

__all__ = ["Settings", "density", "fit", "resolve"]
