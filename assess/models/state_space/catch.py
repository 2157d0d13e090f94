"""The likelihood of the catch at age: log numbers, or continuation-ratio logits."""

from dataclasses import dataclass, replace
from typing import Self

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, ByBlock, Floats, Mask, by_block
from assess.inference.densities import NormalErrors, Term, picked
from assess.inference.parameters import Parameters
from assess.models.parts.ageing_error import catch_reading
from assess.models.parts.cell_factors import factor_places
from assess.models.parts.grid import Grid
from assess.models.parts.observation_errors import SourceErrors, joined_errors
from assess.models.parts.sampling_errors import error_correlations, sampling_sds, uses_errors
from assess.models.parts.sources import Observed
from assess.models.state_space.settings import CatchSettings
from assess.result import Label
from warehouse.errors import counted

STARTING_SD = 0.35


@dataclass(frozen=True)
class CatchAtAge:
    """The catch's likelihood. A continuation-ratio logit is log(an age's catch / all older)."""

    observed: Array
    errors: NormalErrors
    is_known: Array | None  # the ages of a year's composition; None for log numbers
    scale_places: Array | None = None  # of the log of each age's true catch over its reported
    reading: Array | None = None  # true ages by the ages read, under ageing error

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
        is_seen, sampling_sd = values > 0, np.full(grid.shape, np.nan)
        if uses_errors(settings.errors):
            sampling_sd = sampling_sds(grid, None, is_seen)
        own = SourceErrors.of(
            grid, settings, None, grid.ages, is_seen, sampling_sd, STARTING_SD, parameters
        ).correlated(error_correlations(grid, "catch"))
        likelihood = cls(
            observed=by_block(np.nan_to_num(np.log(values))),
            errors=joined_errors([own], is_seen).hiding(grid.is_hidden(None)),
            is_known=is_known,
            scale_places=_scale_places(grid, settings, is_seen, parameters),
            reading=catch_reading(grid, is_fished) if settings.ageing_error else None,
        )
        quantity, ages = "catch" if is_known is None else "catch_odds", grid.ages.tolist()
        return likelihood, Observed(quantity, "catch", values, [None] * len(ages), ages)

    def predict(self, log_catch: Array, parameters: Array = None) -> Array:
        """The predicted catch as it is fitted: log numbers, or continuation-ratio logits."""
        if self.reading is not None:
            is_never_read = self.reading.sum(axis=0) == 0  # and still needs a finite prediction
            log_catch = jnp.log(jnp.exp(log_catch) @ self.reading + is_never_read)
        if self.scale_places is not None:
            log_catch -= picked(parameters, self.scale_places)
        if self.is_known is None:
            return log_catch
        older = _is_older(len(log_catch)) @ (self.is_known * jnp.exp(log_catch))
        # An age with no logit still needs a finite prediction.
        return log_catch - jnp.log(older + (1 - self.errors.is_seen))

    def term(self, log_catch: Array, parameters: Array) -> Term:
        """The standardised errors of a year's catch at age."""
        return self.errors.about(self.observed, self.predict(log_catch, parameters), parameters)

    def cost(self, log_catch: Array, parameters: Array) -> Array:
        """The negative log density of a year's catch at age."""
        return self.term(log_catch, parameters).costs().sum()

    def report(self, log_catch: Array, parameters: Array) -> dict[str, Array]:
        """The predicted catch, with each age's standardised residual and likelihood term."""
        predicted = self.predict(log_catch, parameters)
        return {"catch": self.errors.fitted(self.observed, predicted, parameters)}

    def simulated(self, predicted: Floats, parameters: Floats, random: np.random.Generator) -> Self:
        """A copy with a catch simulated about the predicted one."""
        return replace(self, observed=by_block(self.errors.drawn(parameters, random, predicted)))


def _scale_places(
    grid: Grid, settings: CatchSettings, is_seen: Mask, parameters: Parameters
) -> ByBlock | None:
    def add(year: int, age: int | None) -> int:
        return parameters.add(Label("log_catch_scale", year=year, age=age), 0.0)

    keys, ages = ("catch", "scaling"), grid.ages.tolist()
    places = factor_places(keys, settings.scaling, grid.years, ages, is_seen, add)
    return by_block(places) if settings.scaling else None


def _is_older(count: int) -> Floats:
    return np.triu(np.ones((count, count)), 1)


def catch_weights(grid: Grid, catch: Floats, is_fished: Mask, keep_zeros: bool = False) -> Floats:
    """Weights in the catch; NaN where unknown.

    An age that nobody caught in a year has no weight there, yet the model predicts a catch of it.
    It takes that age's mean weight, unless its weight is zero and `keep_zeros` is set.
    """
    weight = grid.matrix("catch_weight")
    is_weighed, is_fished = weight > 0, is_fished & ~(keep_zeros & (weight == 0))
    total, count = np.where(is_weighed, weight, 0).sum(axis=0), is_weighed.sum(axis=0)
    mean = total / np.where(count > 0, count, np.nan)
    weight = np.where(~is_weighed & (catch == 0), mean, np.where(is_weighed, weight, np.nan))
    return np.where(is_fished, weight, 0)
