"""The likelihood of indices of biomass, SSB or egg production: one column for each survey."""

from dataclasses import dataclass
from typing import Self

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array, Floats, Mask, by_block
from assess.inference.densities import NormalErrors
from assess.inference.parameters import Parameters
from assess.inputs import inside
from assess.models.grid import Grid
from assess.models.sources import Observed
from assess.models.surveys.settings import Surveys, SurveySettings
from assess.models.surveys.values import index_timing, index_values
from assess.result import Label
from warehouse.errors import OtolithError

STARTING_SD = 0.4
FISH_PER_THOUSAND = 1000


@dataclass(frozen=True)
class TotalIndices:
    """Log indices are normal about the log of q times a weighted sum over ages."""

    weight: Array  # surveys by ages: what a thousand fish add
    f_share: Array  # of the year's mortality, how much comes before the survey
    m_share: Array
    log_value: Array
    q_place: Array
    errors: NormalErrors

    @classmethod
    def of(
        cls, grid: Grid, surveys: Surveys, ssb_weights: str, parameters: Parameters, log_n: Floats
    ) -> tuple[Self, Observed]:
        """Add the surveys' parameters, with starts that suit a guess at N."""
        values = np.array([index_values(grid, *each) for each in surveys.items()]).T
        parts, q_places, sd_places = [], [], []
        for (name, survey), index in zip(surveys.items(), values.T, strict=True):
            parts.append(_weighting(grid, name, survey, ssb_weights, index > 0))
            log_q = np.nanmean(np.log(index / (parts[-1][0] * np.exp(log_n)).sum(axis=1)))
            low, high = np.log([survey.q[0]] * 2) if survey.q else (-np.inf, np.inf)
            q_places.append(parameters.add(Label("log_q", name), float(log_q), (low, high)))
            sd_places.append(parameters.add_sd(Label("log_sd_index", name), STARTING_SD, survey.sd))
        weight, f_share, m_share = map(by_block, np.transpose(parts, (1, 2, 0, 3)))
        errors = NormalErrors.of(values > 0, np.array(sd_places))
        log_value = by_block(np.nan_to_num(np.log(values)))
        observed = Observed("index", "total_index", values, list(surveys), [None] * len(surveys))
        return cls(weight, f_share, m_share, log_value, np.array(q_places), errors), observed

    def predict(self, log_n: Array, f: Array, m: Array, parameters: Array) -> Array:
        """The log indices."""
        seen = self.weight * jnp.exp(log_n - self.f_share * f - self.m_share * m)
        return parameters[self.q_place] + jnp.log(seen.sum(axis=-1))

    def cost(self, log_n: Array, f: Array, m: Array, parameters: Array) -> Array:
        """The negative log density of a year's indices."""
        return self.errors.cost(self.log_value - self.predict(log_n, f, m, parameters), parameters)

    def report(self, log_n: Array, f: Array, m: Array, parameters: Array) -> dict[str, Array]:
        """The predictions, each with its standardised residual."""
        predicted = self.predict(log_n, f, m, parameters)
        return {"total_index": self.errors.fitted(self.log_value, predicted, parameters)}


def _weighting(
    grid: Grid, name: str, survey: SurveySettings, ssb_weights: str, is_surveyed: Mask
) -> tuple[Floats, Floats, Floats]:
    if survey.measures == "ssb":
        what, weight = "weights and maturity", grid.weights(ssb_weights)[1]
        f_share, m_share = grid.rate("f_before_spawning"), grid.rate("m_before_spawning")
    else:
        f_share = m_share = index_timing(grid, name, is_surveyed)[:, None] + np.zeros(grid.shape)
        if survey.measures == "eggs":
            what, maturity = "maturity and fecundity", grid.matrix("maturity")
            weight = np.where(
                maturity == 0, 0, FISH_PER_THOUSAND * maturity * grid.matrix("fecundity")
            )
        else:
            what, weight = "index_weight or stock_weight", grid.matrix("index_weight", name)
            weight = np.where(np.isnan(weight), grid.matrix("stock_weight"), weight)
    weight = np.where(inside(grid.ages, survey.ages), weight, 0)
    weight = grid.require(weight, is_surveyed, what, f"The {name} index")
    if (is_empty := is_surveyed & ~(weight > 0).any(axis=1)).any():
        raise OtolithError(
            f"The {name} index cannot be above zero in {grid.where(is_empty)}: {what} give zero at "
            "each of its ages. Widen its ages, or correct those."
        )
    # A year with no index still needs a finite prediction.
    return np.where(is_surveyed[:, None], weight, 1), f_share, m_share
