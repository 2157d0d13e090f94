"""What a model gives to be sampled: its log density, and its estimates for each draw."""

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
# For draws by parameters, each estimate with the draws along its first axis.
Estimator = Callable[[Floats, np.random.Generator], dict[str, Floats]]


@dataclass(frozen=True)
class Density:
    """A posterior. Its prior is flat within each parameter's bounds, beyond any in the cost."""

    parameters: Parameters
    around: Callable[[Floats], tuple[Cost, Estimator]]  # takes the fitted parameters
    layout: Layout

    @classmethod
    def direct(
        cls,
        parameters: Parameters,
        cost: Cost,
        estimates: Callable[[Array], dict[str, Array]],
        layout: Layout,
    ) -> Self:
        """For a model whose cost and estimates are JAX functions of its parameters alone."""

        def estimator(draws: Floats, _: np.random.Generator) -> dict[str, Floats]:
            found: dict[str, Floats] = jax.device_get(jax.lax.map(estimates, draws))
            return found

        return cls(parameters, lambda _: (cost, estimator), layout)
