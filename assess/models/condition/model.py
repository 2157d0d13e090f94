"""One year of monthly condition: its states, and the fish that were sampled in it."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax.lax import scan

from assess.inference.arrays import Array
from assess.inference.densities import Term, picked
from assess.inference.kernels import Window
from assess.models.condition.likelihood import Sets

MONTHS = 12
_ANGLES = 2 * np.pi * np.arange(1, MONTHS + 1) / MONTHS
_WAVES = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def _stationary_start(phi_month: Array, phi_year: Array) -> tuple[Array, Array]:
    """The stationary start: each month's regression on the first year's earlier months, and the
    log of the factor on its sd. By Levinson's recursion, run backwards."""
    lags = np.arange(MONTHS)

    def shorter(coefficients: Array, order: Array) -> tuple[Array, tuple[Array, Array]]:
        partial = coefficients[order]
        left = 1 - partial**2
        mirrored = coefficients[(order - 1 - lags) % MONTHS]
        fewer = jnp.where(lags < order, (coefficients + partial * mirrored) / left, 0)
        return fewer, (fewer, -jnp.log(left) / 2)

    whole = phi_month * (lags == 0) + phi_year * (lags == MONTHS - 1)
    _, (by_lag, log_steps) = scan(shorter, whole, lags, reverse=True)
    gap = np.subtract.outer(lags, lags) - 1
    by_month = jnp.where(gap >= 0, by_lag[lags[:, None], np.maximum(gap, 0)], 0)
    return by_month, np.triu(np.ones((MONTHS, MONTHS))) @ log_steps


@dataclass(frozen=True)
class MonthlyDeviations:
    """Deviations in mean condition: autoregressive at lags of 1 and 12 months, AR(1) in length."""

    phi_places: Array  # indices into the parameter vector, as are the other places
    phi_mix: Array  # from the tanh of those parameters to the two coefficients
    sd_place: Array
    rho_place: Array

    def phi(self, parameters: Array) -> Array:
        """The autoregressive coefficients of last month and of the same month last year."""
        return self.phi_mix @ jnp.tanh(picked(parameters, self.phi_places))

    def cost(self, now: Array, before: Array, is_first: Array, parameters: Array) -> Array:
        """The negative log density of a year's months by groups, given the year before."""
        phi_month, phi_year = self.phi(parameters)
        from_earlier, log_wider = _stationary_start(phi_month, phi_year)
        usual = phi_month * jnp.concatenate([before[-1:], now[:-1]]) + phi_year * before
        errors = now - jnp.where(is_first, from_earlier @ now, usual)
        groups = now.shape[1]
        rho = jnp.tanh(picked(parameters, self.rho_place)) * (np.arange(groups) > 0)
        innovations = errors - rho * (errors @ np.eye(groups, k=1))
        log_sd = parameters[self.sd_place] + is_first * log_wider[:, None]
        return _normal_cost(innovations, log_sd + jnp.log1p(-(rho**2)) / 2)


@dataclass(frozen=True)
class Volatility:
    """A stationary AR(1), by month, in the log sd among fish."""

    phi_place: Array
    sd_place: Array

    def cost(self, now: Array, before: Array, is_first: Array, parameters: Array) -> Array:
        """The negative log density of a year's deviations, given the year before."""
        phi = jnp.tanh(parameters[self.phi_place])
        errors = now - phi * jnp.concatenate([before[-1:], now[:-1]])
        log_wider = -is_first * (np.arange(MONTHS) == 0) * jnp.log1p(-(phi**2)) / 2
        return _normal_cost(errors, parameters[self.sd_place] + log_wider)


def _normal_cost(errors: Array, log_sd: Array) -> Array:
    return Term(errors * jnp.exp(-log_sd), log_sd, 1).costs().sum()


@dataclass(frozen=True)
class Condition:
    """The condition model. A year's states are deviations in mean condition by month and length
    group, then any in the log sd by month. A negative parameter index switches a term off."""

    groups: int
    is_first: Array
    seasons: MonthlyDeviations
    volatility: Volatility | None
    sets: Sets
    harmonic_places: Array
    sd_fish_place: Array
    sd_set_place: Array

    def _split_states(self, states: Array) -> tuple[Array, Array]:
        end = MONTHS * self.groups
        return states[:end].reshape(MONTHS, self.groups), states[end:]

    def _mean_and_log_sd(self, states: Window, parameters: Array) -> tuple[Array, Array]:
        of_mean, of_log_sd = self._split_states(states.own)
        harmonic = _WAVES @ picked(parameters, self.harmonic_places)
        volatility = of_log_sd if self.volatility else np.zeros(MONTHS)
        return 1 + of_mean + harmonic[:, None], parameters[self.sd_fish_place] + volatility

    def process_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's states."""
        now, before = self._split_states(states.own), self._split_states(states.carried)
        cost = self.seasons.cost(now[0], before[0], self.is_first, parameters)
        if self.volatility:
            cost += self.volatility.cost(now[1], before[1], self.is_first, parameters)
        return cost

    def own_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's fish."""
        set_variance = (self.sd_set_place >= 0) * jnp.exp(2 * parameters[self.sd_set_place])
        return self.sets.cost(*self._mean_and_log_sd(states, parameters), set_variance)

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """A year's mean condition and log sd among fish, both linear in states and parameters."""
        mean, log_sd = self._mean_and_log_sd(states, parameters)
        return {"mean": mean, "log_sd": log_sd, "phi": self.seasons.phi(parameters)}
