"""A model's posterior for sampling: its log density, and the estimates of each draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import jax
import numpy as np

from assess.inference.arrays import Array, Floats
from assess.inference.parameters import Parameters
from assess.models.fits.layout import Layout

# The negative log density, as a JAX function.
Cost = Callable[[Array], Array]
# From a matrix of draws by parameters to each estimate, with the draws along its first axis.
Estimator = Callable[[Floats, np.random.Generator], dict[str, Floats]]


@dataclass(frozen=True)
class Density:
    """A posterior density. Priors are flat within the bounds, besides any that the cost holds."""

    parameters: Parameters
    around: Callable[[Floats], tuple[Cost, Estimator]]  # builds both at the fitted parameters
    layout: Layout

    @classmethod
    def direct(
        cls,
        parameters: Parameters,
        cost: Cost,
        estimates: Callable[[Array], dict[str, Array]],
        layout: Layout,
    ) -> Self:
        """The posterior of a model with no random effects, from its JAX functions."""

        def estimator(draws: Floats, _: np.random.Generator) -> dict[str, Floats]:
            found: dict[str, Floats] = jax.device_get(jax.lax.map(estimates, draws))
            return found

        return cls(parameters, lambda _: (cost, estimator), layout)
