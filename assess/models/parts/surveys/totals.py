"""The likelihood of indices of biomass, SSB or egg production: one column for each survey."""

from dataclasses import dataclass, replace
from typing import Self

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Floats, by_block
from assess.inference.densities import NormalErrors
from assess.inference.parameters import Parameters
from assess.inputs import inside
from assess.models.parts.grid import Grid
from assess.models.parts.sources import Observed
from assess.models.parts.surveys.settings import Surveys
from assess.models.parts.surveys.values import index_values, index_weighting
from assess.result import Label

STARTING_SD = 0.4


@dataclass(frozen=True)
class TotalIndices:
    """The likelihood of log indices: normal about log(q times a weighted sum of numbers at age)."""

    weight: Array  # surveys by ages: what a thousand fish add to the index
    f_share: Array  # the share of the year's F that comes before the survey
    m_share: Array
    log_value: Array
    q_place: Array  # by survey: the index of its log catchability in the parameter vector
    errors: NormalErrors

    @classmethod
    def of(
        cls, grid: Grid, surveys: Surveys, ssb_weights: str, parameters: Parameters, log_n: Floats
    ) -> tuple[Self, Observed]:
        """Add the surveys' parameters, with starting values from a first guess at N."""
        values = np.array([index_values(grid, *each) for each in surveys.items()]).T
        parts, q_places, sd_places = [], [], []
        for (name, survey), index in zip(surveys.items(), values.T, strict=True):
            is_counted = inside(grid.ages, survey.ages)
            parts.append(
                index_weighting(grid, name, survey.measures, ssb_weights, index > 0, is_counted)
            )
            log_q = np.nanmean(np.log(index / (parts[-1].weight * np.exp(log_n)).sum(axis=1)))
            low, high = np.log([survey.q[0]] * 2) if survey.q else (-np.inf, np.inf)
            q_places.append(parameters.add(Label("log_q", name), float(log_q), (low, high)))
            sd_places.append(parameters.add_sd(Label("log_sd_index", name), STARTING_SD, survey.sd))
        weight, f_share, m_share = map(by_block, np.transpose(parts, (1, 2, 0, 3)))
        errors = NormalErrors.of(values > 0, np.array(sd_places)).hiding(grid.is_hidden(*surveys))
        log_value = by_block(np.nan_to_num(np.log(values)))
        observed = Observed("index", "total_index", values, list(surveys), [None] * len(surveys))
        return cls(weight, f_share, m_share, log_value, np.array(q_places), errors), observed

    def predict(self, log_n: Array, f: Array, m: Array, parameters: Array) -> Array:
        """A year's predicted log indices."""
        seen = self.weight * jnp.exp(log_n - self.f_share * f - self.m_share * m)
        return parameters[self.q_place] + jnp.log(seen.sum(axis=-1))

    def cost(self, log_n: Array, f: Array, m: Array, parameters: Array) -> Array:
        """The negative log density of a year's indices."""
        return self.errors.cost(self.log_value - self.predict(log_n, f, m, parameters), parameters)

    def report(self, log_n: Array, f: Array, m: Array, parameters: Array) -> dict[str, Array]:
        """The predicted log indices, each with its standardised residual and likelihood term."""
        predicted = self.predict(log_n, f, m, parameters)
        return {"total_index": self.errors.fitted(self.log_value, predicted, parameters)}

    def simulated(self, predicted: Floats, parameters: Floats, random: np.random.Generator) -> Self:
        """A copy with indices simulated about the predicted ones."""
        return replace(self, log_value=by_block(predicted + self.errors.drawn(parameters, random)))
