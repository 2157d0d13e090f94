"""The likelihoods of age compositions and of indices. Arrays are years by series by ages."""

from dataclasses import dataclass, replace
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from assess.inference.arrays import Array, Floats
from assess.inference.densities import picked
from assess.models.parts.index_errors import VarianceParts
from assess.models.sca.observations import Series

# Keeps the logarithm finite if a composition is fitted exactly, which the fit then reports.
LEAST_VARIANCE = 1e-10
ZERO_PENALTY = 50.0


@dataclass(frozen=True)
class Compositions:
    """The multivariate logistic likelihood: log proportions, less their yearly mean, are normal."""

    log_observed: Array
    is_known: Array  # the observed proportion is zero or more
    is_seen: Array  # the observed proportion is above zero
    pooled: Array  # for the young and the old tail: its zeros, and the age they are pooled into
    penalty: Array | None  # on the predicted share of an age that is not seen
    count: Array  # by series, as are the rest
    weight: Array
    fixed_variance: Array  # zero where it is estimated
    gathering: Array | None = None  # series by ages by columns, for plus groups and ageing error

    @classmethod
    def of(cls, series: list[Series]) -> Self:
        """Build the likelihood from each series' composition and settings."""
        values = np.stack([each.fitted_composition for each in series], axis=1)
        is_known, is_seen = values >= 0, values > 0
        is_penalised = np.array([each.settings.zeros == "penalised" for each in series])
        from_young = np.cumsum(is_seen, axis=2)
        from_old = np.cumsum(is_seen[..., ::-1], axis=2)[..., ::-1]
        pooled = [
            [(count == 0) & is_known & ~is_penalised[:, None], (count == 1) & is_seen]
            for count in (from_young, from_old)
        ]
        penalty = ZERO_PENALTY * (values == 0) * is_penalised[:, None]
        free_ages = np.maximum(is_known.sum(axis=2) - 1, 0).sum(axis=0)
        is_gathered = any(x.plus_age is not None or x.reading is not None for x in series)
        totals = np.nansum(values, axis=2, keepdims=True)
        return cls(
            log_observed=np.log(np.where(is_seen, values / np.where(totals > 0, totals, 1), 1)),
            is_known=is_known.astype(float),
            is_seen=is_seen.astype(float),
            pooled=np.array(pooled, dtype=float),
            penalty=penalty if is_penalised.any() else None,
            count=np.where(is_penalised, free_ages, is_seen.sum(axis=(0, 2))).astype(float),
            weight=np.array([each.settings.composition_weight for each in series], dtype=float),
            fixed_variance=np.array([each.settings.composition_sd or 0.0 for each in series]) ** 2,
            gathering=np.array([each.counting for each in series]) if is_gathered else None,
        )

    def _fitted(self, selected: Array) -> tuple[Array, Array, Array]:
        """The predicted shares after pooling, the centred residuals, and each series' variance."""
        if self.gathering is not None:
            selected = jnp.einsum("ysa,sac->ysc", selected, self.gathering)
        is_sampled = self.is_seen.max(axis=-1, keepdims=True)
        total = (self.is_known * selected).sum(axis=-1, keepdims=True)
        shares = selected / (total + 1 - is_sampled)
        for is_empty, is_pooled_into in self.pooled:
            shares += is_pooled_into * (is_empty * shares).sum(axis=-1, keepdims=True)
        residuals = self.is_seen * (self.log_observed - jnp.log(shares))
        ages = jnp.maximum(self.is_seen.sum(axis=-1, keepdims=True), 1)
        centred = residuals - self.is_seen * residuals.sum(axis=-1, keepdims=True) / ages
        return shares, centred, (centred**2).sum(axis=(0, 2)) / jnp.maximum(self.count, 1)

    def costs(self, selected: Array) -> Array:
        """Each series' weighted negative log likelihood, doubled as in DFO's runs."""
        shares, _, variance = self._fitted(selected)
        is_fixed = self.fixed_variance > 0
        fixed = jnp.where(is_fixed, self.fixed_variance, 1)
        each = jnp.where(
            is_fixed, jnp.log(fixed) + variance / fixed - 1, jnp.log(variance + LEAST_VARIANCE)
        )
        costs = self.count * each
        if self.penalty is not None:
            log_rest = jnp.log1p(-(self.penalty > 0).astype(float) * shares)
            costs -= (self.penalty * log_rest).sum(axis=(0, 2))
        return self.weight * costs

    def report(self, selected: Array) -> dict[str, Array]:
        """The predicted proportions, residuals, sds and likelihood terms, without derivatives."""
        shares, centred, variance = self._fitted(selected)
        sd = jnp.sqrt(jnp.where(self.fixed_variance > 0, self.fixed_variance, variance))
        fitted = {"shares": shares, "centred": centred, "composition_sd": sd}
        return stop_gradient(fitted | {"composition_costs": self.costs(selected)})

    def simulated(self, shares: Floats, centred: Floats, random: np.random.Generator) -> Self:
        """A copy with simulated proportions in the same cells, at the fitted residual variance."""
        # Taking out each year's mean uses up one of its residuals.
        freedom = np.maximum(self.is_seen.sum(axis=-1) - 1, 0).sum(axis=0)
        found = (centred**2).sum(axis=(0, 2)) / np.maximum(freedom, 1)
        sd = np.sqrt(np.where(self.fixed_variance > 0, self.fixed_variance, found))
        noise = random.normal(size=shares.shape) * sd[:, None]
        return replace(self, log_observed=self.is_seen * (np.log(shares) + noise))


@dataclass(frozen=True)
class Indices:
    """The likelihood of lognormal indices, each with its own sd. Arrays are years by series."""

    log_observed: Array
    is_seen: Array
    q_place: Array  # the index of each log catchability in the parameter vector
    sd_place: Array  # by series, as is the weight
    weight: Array
    variance_parts: VarianceParts | None = None  # if any sampling errors are used

    def log_sds(self, parameters: Array) -> Array:
        """The log sd of each index, by year and series."""
        log_sd = picked(parameters, self.sd_place)
        if self.variance_parts is None:
            return jnp.broadcast_to(log_sd, self.is_seen.shape)
        return self.variance_parts.log_sds(log_sd)

    def predict(self, available: Array, parameters: Array) -> Array:
        """The predicted log indices, from the abundance that is available to each survey."""
        return picked(parameters, self.q_place) + jnp.log(available)

    def costs(self, available: Array, parameters: Array) -> Array:
        """Each survey's weighted negative log likelihood, less its constants."""
        log_sd = self.log_sds(parameters)
        scaled = (self.log_observed - self.predict(available, parameters)) * jnp.exp(-log_sd)
        return self.weight * (self.is_seen * (log_sd + scaled**2 / 2)).sum(axis=0)

    def simulated(self, predicted: Floats, parameters: Floats, random: np.random.Generator) -> Self:
        """A copy with indices simulated about the predicted ones."""
        noise = random.normal(size=predicted.shape) * np.exp(np.asarray(self.log_sds(parameters)))
        return replace(self, log_observed=predicted + noise)
