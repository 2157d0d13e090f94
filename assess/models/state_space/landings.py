"""The likelihood of the landings, which are known only to lie between two bounds."""

from dataclasses import dataclass, replace
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from assess.inference.arrays import Array, Floats, Mask, by_block
from assess.inference.densities import HALF_LOG_TWO_PI, cost_between
from assess.inputs import inside
from assess.models.parts.grid import Grid
from assess.models.parts.sources import Observed
from assess.models.state_space.settings import Settings
from warehouse.errors import OtolithError

# A bound that is absent lies this far from the other, in logarithms.
OPEN_END = 20.0


@dataclass(frozen=True)
class Landings:
    """The landings' likelihood: censored between bounds, or lognormal where those are equal."""

    log_lower: Array
    log_upper: Array
    is_bounded: Array
    is_exact: Array
    sd: float

    @classmethod
    def of(
        cls, grid: Grid, settings: Settings, lower: Floats, upper: Floats
    ) -> tuple[Self, list[Observed]]:
        """The likelihood and its observations, from bounds in t with NaN where there is none."""
        is_exact = lower == upper
        is_bounded = ((lower > 0) | (upper > 0)) & ~is_exact
        log_lower = np.where(lower > 0, np.log(lower), np.log(upper) - OPEN_END)
        log_upper = np.where(upper > 0, np.log(upper), log_lower + OPEN_END)
        is_fitted = ~grid.release.is_hidden(None, grid.years)
        likelihood = cls(
            log_lower=by_block(np.nan_to_num(log_lower)),
            log_upper=by_block(np.where(is_bounded, log_upper, np.nan_to_num(log_lower) + 1)),
            is_bounded=by_block(is_bounded & is_fitted),
            is_exact=by_block(is_exact & is_fitted),
            sd=float(settings.landings.sd),
        )

        def observed(name: str, bound: Floats, years: Mask) -> Observed:
            values = np.where(years, bound, np.nan)[:, None]
            return Observed(name, "landings", values, [None], [None], name != "landings")

        return likelihood, [
            observed("landings", lower, is_exact),
            observed("landings_lower", lower, is_bounded),
            observed("landings_upper", upper, is_bounded),
        ]

    def _log_predicted(self, biomass: Array) -> Array:
        # A year with no landings still needs a finite prediction.
        return jnp.log(biomass + (1 - self.is_bounded - self.is_exact))

    def cost(self, biomass: Array) -> Array:
        """The negative log likelihood of a year's landings."""
        predicted = self._log_predicted(biomass)
        lower = (self.log_lower - predicted) / self.sd
        upper = (self.log_upper - predicted) / self.sd
        exact = lower**2 / 2 + jnp.log(self.sd) + HALF_LOG_TWO_PI
        return self.is_exact * exact + self.is_bounded * cost_between(lower, upper)

    def error(self, biomass: Array) -> Array:
        """How many sds the lower bound lies above the prediction."""
        return (self.log_lower - self._log_predicted(biomass)) / self.sd

    def report(self, biomass: Array) -> dict[str, Array]:
        """The predicted log landings, the standardised residual and the likelihood term."""
        fitted = jnp.stack([self._log_predicted(biomass), self.error(biomass), self.cost(biomass)])
        return {"landings": stop_gradient(fitted[:, None])}

    def simulated(self, predicted: Floats, parameters: Floats, random: np.random.Generator) -> Self:
        """A copy with bounds as wide as before, placed at random around simulated landings."""
        width = (self.log_upper.rows - self.log_lower.rows) * self.is_bounded.rows
        landed = predicted[:, 0] + random.normal(0, self.sd, len(width))
        # A lone bound stays where it is, unless the landings pass it.
        is_open = width > OPEN_END - 1e-6
        lower = np.where(
            is_open, self.log_lower.rows, landed - width * random.uniform(size=len(width))
        )
        lower = np.clip(lower, landed - width, landed)
        upper = lower + self.log_upper.rows - self.log_lower.rows
        return replace(self, log_lower=by_block(lower), log_upper=by_block(upper))


def landings_bounds(
    grid: Grid, settings: Settings, sum_of_products: Floats
) -> tuple[Floats, Floats]:
    """Each year's bounds in t, with NaN where there is none.

    The model file's multiples come first, then loaded bounds, then the landings as they are.
    """
    landings = grid.series("landings")
    is_summed = np.isnan(landings) & (sum_of_products > 0)
    reported = np.where(is_summed, sum_of_products, landings)
    lower, upper = grid.series("landings_lower"), grid.series("landings_upper")
    is_loaded = ~(np.isnan(lower) & np.isnan(upper))
    lower, upper = np.where(is_loaded, lower, reported), np.where(is_loaded, upper, reported)
    is_bounded = is_loaded.copy()
    for bounds in settings.landings.bounds:
        years = inside(grid.years, bounds.years) & ~np.isnan(reported)
        lower[years], upper[years] = bounds.lower * reported[years], bounds.upper * reported[years]
        is_bounded |= years
        is_loaded &= ~years
    # The model's catch includes the discards, which the bounds on the landings say nothing of.
    discards = np.where(is_summed & ~is_loaded, 0, grid.discards())
    lower, upper = lower + discards, upper + discards
    is_fitted = settings.catch.in_years(grid.years) & ((lower > 0) | (upper >= 0))
    if (is_nothing := is_fitted & (upper == 0)).any():
        grid.warn(f"The landings of {grid.where(is_nothing)} are zero, and are left out.")
        is_fitted &= ~is_nothing
    if (is_crossed := is_fitted & (lower > upper)).any():
        raise OtolithError(
            f"In {grid.release}, the landings' bounds cross in {grid.where(is_crossed)}."
        )
    if not is_fitted.any():
        raise OtolithError(
            f"Continuation-ratio logits need landings, their bounds, or catch weights, and "
            f"{grid.release} has none for '{grid.component}' in the model's years."
        )
    if (years := is_fitted & is_summed & ~is_loaded).any():
        grid.warn(f"There are no landings for {grid.where(years)}; catch times weight stands in.")
    if (years := is_fitted & ~is_bounded).any():
        grid.warn(
            f"The landings of {grid.where(years)} have no bounds, and are fitted as they are with "
            f"a log sd of {settings.landings.sd:g}."
        )
    return np.where(is_fitted & (lower > 0), lower, np.nan), np.where(is_fitted, upper, np.nan)
