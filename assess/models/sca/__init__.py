"""Statistical catch-at-age, with random walks in M and q, for one component or several."""

from assess.models.sca.fitting import density, fit
from assess.models.sca.resolving import resolve
from assess.models.sca.settings import Settings

__all__ = ["Settings", "density", "fit", "resolve"]
