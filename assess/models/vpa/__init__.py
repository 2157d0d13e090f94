"""ADAPT: a virtual population analysis tuned to survey indices at age."""

from assess.models.vpa.fitting import dated_data, density, fit, input_errors, solve
from assess.models.vpa.settings import Settings, peeled, resolve

__all__ = ["Settings", "dated_data", "density", "fit", "input_errors", "peeled", "resolve", "solve"]
