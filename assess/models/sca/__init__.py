"""Statistical catch-at-age, with random walks in M and q, for one component or several."""

from assess.models.sca.fitting import dated_data, density, fit, input_errors, solve
from assess.models.sca.resolving import peeled, resolve
from assess.models.sca.settings import Settings

__all__ = ["Settings", "dated_data", "density", "fit", "input_errors", "peeled", "resolve", "solve"]
