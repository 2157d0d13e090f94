"""The likelihood of the catch at age: log numbers, or continuation-ratio logits."""

from dataclasses import dataclass, replace
from typing import Self

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Floats, Mask, by_block
from assess.inference.densities import NormalErrors
from assess.inference.parameters import Parameters
from assess.models.parts.grid import Grid
from assess.models.parts.sources import Observed
from assess.models.state_space.settings import CatchSettings
from warehouse.errors import counted

STARTING_SD = 0.35


@dataclass(frozen=True)
class CatchAtAge:
    """The catch's likelihood. A continuation-ratio logit is log(an age's catch / all older)."""

    observed: Array
    errors: NormalErrors
    is_known: Array | None  # the ages of a year's composition; None for log numbers

    @classmethod
    def of(
        cls,
        grid: Grid,
        settings: CatchSettings,
        catch: Floats,
        is_fished: Mask,
        parameters: Parameters,
    ) -> tuple[Self, Observed]:
        """Add the observation errors' parameters. Returns the likelihood and its observations."""
        is_zero, is_known = (catch == 0) & is_fished, None
        values = np.where(catch > 0, catch, np.nan)
        if (is_closed := is_zero.any(axis=1) & ~(catch > 0).any(axis=1)).any():
            grid.warn(
                f"The catch of {grid.where(is_closed)} is zero, which the model takes as unknown: "
                "F there follows the years around it. Load a small catch to hold it down."
            )
        if settings.likelihood == "continuation-ratio":
            is_zero &= (catch > 0).any(axis=1, keepdims=True)
            values[is_zero] = settings.zero_catch_thousands
            is_known = by_block(values > 0)
            older = np.nan_to_num(values) @ _is_older(len(grid.ages)).T
            values /= np.where(older > 0, older, np.nan)
        if zeros := int(is_zero.sum()):
            grid.warn(
                f"Left out {counted(zeros, 'zero')} of the catch."
                if is_known is None
                else f"In the catch's composition, {settings.zero_catch_thousands:g} thousand "
                f"stands in for {counted(zeros, 'zero')} (zero_catch_thousands)."
            )
        is_fitted = (values > 0).any(axis=0)
        sd_places = np.zeros(len(grid.ages), dtype=int)
        correlation_places = np.full(len(grid.ages), -1)
        sd_places[is_fitted], correlation_places[is_fitted] = settings.error_places(
            parameters, "catch", None, grid.ages[is_fitted], STARTING_SD
        )
        sd_places[~is_fitted] = sd_places[is_fitted][0]
        errors = NormalErrors.of(values > 0, sd_places, correlation_places).hiding(
            grid.is_hidden(None)
        )
        quantity = "catch" if is_known is None else "catch_odds"
        observed = Observed(quantity, "catch", values, [None] * len(grid.ages), grid.ages.tolist())
        return cls(by_block(np.nan_to_num(np.log(values))), errors, is_known), observed

    def predict(self, log_catch: Array) -> Array:
        """The predicted catch as it is fitted: log numbers, or continuation-ratio logits."""
        if self.is_known is None:
            return log_catch
        older = _is_older(len(log_catch)) @ (self.is_known * jnp.exp(log_catch))
        # An age with no logit still needs a finite prediction.
        return log_catch - jnp.log(older + (1 - self.errors.is_seen))

    def cost(self, log_catch: Array, parameters: Array) -> Array:
        """The negative log density of a year's catch at age."""
        return self.errors.cost(self.observed - self.predict(log_catch), parameters)

    def report(self, log_catch: Array, parameters: Array) -> dict[str, Array]:
        """The predicted catch, with each age's standardised residual and likelihood term."""
        return {"catch": self.errors.fitted(self.observed, self.predict(log_catch), parameters)}

    def simulated(self, predicted: Floats, parameters: Floats, random: np.random.Generator) -> Self:
        """A copy with a catch simulated about the predicted one."""
        return replace(self, observed=by_block(predicted + self.errors.drawn(parameters, random)))


def _is_older(count: int) -> Floats:
    return np.triu(np.ones((count, count)), 1)


def catch_weights(grid: Grid, catch: Floats, is_fished: Mask) -> Floats:
    """Weights in the catch; NaN where unknown.

    An age that nobody caught in a year has no weight there, yet the model predicts a catch of it.
    It takes that age's mean weight.
    """
    weight = grid.matrix("catch_weight")
    is_weighed = weight > 0
    total, count = np.where(is_weighed, weight, 0).sum(axis=0), is_weighed.sum(axis=0)
    mean = total / np.where(count > 0, count, np.nan)
    weight = np.where(~is_weighed & (catch == 0), mean, np.where(is_weighed, weight, np.nan))
    return np.where(is_fished, weight, 0)
