"""The catch-at-age model's cost, and what is derived from it."""

from dataclasses import dataclass, replace
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from assess.inference.arrays import Array
from assess.inference.densities import Ties
from assess.models.parts.curves import Curves, log_curves
from assess.models.sca.likelihood import Compositions, Indices
from assess.models.sca.population import History, Population

STARTING_LANDINGS_SD = 0.05
STARTING_COMPOSITION_SD = 0.6


@dataclass(frozen=True)
class Biology:
    """Years by components by ages."""

    weight: Array
    spawner_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array


@dataclass(frozen=True)
class Views:
    """What a survey sees of a component, for each such pair: years by pairs by ages."""

    component: tuple[int, ...]  # of each pair
    survey: tuple[int, ...]
    weight: Array  # what a thousand fish add to its index
    f_share: Array  # of the year's mortality, how much comes before it
    m_share: Array


@dataclass(frozen=True)
class CatchAtAge:
    """The series are each component's catch, and then the surveys."""

    ages: Array
    population: Population
    biology: Biology
    curves: tuple[Curves, ...]
    curve_of: Array  # years by series
    log_relative_selectivity: Array
    owners: tuple[int, ...]  # each series' component; one past the last for their sum
    views: Views
    compositions: Compositions
    indices: Indices
    ties: Ties
    first_m_place: Array  # of those that have a prior
    first_m_prior: Array  # its mean and sd
    prior_is_of_exp_m: bool
    is_fbar: Array
    fbar_by_abundance: bool

    def tamed(self) -> Self:
        """For a first search: every composition's sd is fixed, and landings are held loosely."""
        fixed = self.compositions.fixed_variance
        held = np.where(fixed > 0, fixed, STARTING_COMPOSITION_SD**2)
        loose = replace(
            self.population, landings_sd=max(self.population.landings_sd, STARTING_LANDINGS_SD)
        )
        return replace(
            self, population=loose, compositions=replace(self.compositions, fixed_variance=held)
        )

    def _state(self, parameters: Array) -> tuple[History, Array, Array]:
        """The population, and each series' numbers and available index."""
        components = len(self.population.first_f_place)
        curves = log_curves(self.curves, self.ages, parameters)
        selectivity = jnp.exp(curves[self.curve_of] + self.log_relative_selectivity)
        history = self.population.history(selectivity[:, :components], parameters)
        selected = selectivity * self._numbers_seen(history.numbers)
        views = self.views
        numbers, f, m = (each[:, np.array(views.component)] for each in history[:3])
        alive = numbers * jnp.exp(-views.f_share * f - views.m_share * m)
        seen = views.weight * alive * selectivity[:, components + np.array(views.survey)]
        available = seen.sum(axis=-1) @ np.eye(max(views.survey) + 1)[np.array(views.survey)]
        return history, selected, available

    def _numbers_seen(self, numbers: Array) -> Array:
        with_total = jnp.concatenate([numbers, numbers.sum(axis=1, keepdims=True)], axis=1)
        return with_total[:, np.array(self.owners)]

    def cost(self, parameters: Array) -> Array:
        """The negative log posterior density, less its constants."""
        history, selected, available = self._state(parameters)
        (mean, sd), first_m = self.first_m_prior, jnp.exp(parameters[self.first_m_place])
        first_m = jnp.exp(first_m) if self.prior_is_of_exp_m else first_m
        return (
            self.compositions.costs(selected).sum()
            + self.indices.costs(available, parameters).sum()
            + self.ties.cost(parameters)
            + (((first_m - mean) / sd) ** 2).sum() / 2
            + ((history.shortfall / self.population.landings_sd) ** 2).sum() / 2
        )

    def estimates(self, parameters: Array) -> dict[str, Array]:
        """Years by components, then by ages for some. Several components gain their total."""
        history, biology = self._state(parameters)[0], self.biology
        numbers, f, m = history[:3]
        gone = biology.f_before_spawning * f + biology.m_before_spawning * m
        sums = {
            "ssb": (numbers * biology.spawner_weight * jnp.exp(-gone)).sum(axis=-1),
            "biomass": (numbers * biology.weight).sum(axis=-1),
            "recruitment": numbers[..., 0],
            "numbers": numbers,
            "f": numbers * f,
            "natural_mortality": numbers * m,
        }
        if numbers.shape[1] > 1:
            sums = {
                name: jnp.concatenate([x, x.sum(axis=1, keepdims=True)], 1)
                for name, x in sums.items()
            }
            f, m = (sums[name] / sums["numbers"] for name in ("f", "natural_mortality"))
            m = jnp.concatenate([history.m, m[:, -1:]], axis=1)  # exactly, where it is fixed
        share = self.is_fbar * (sums["numbers"] if self.fbar_by_abundance else 1)
        fbar = (share * f).sum(axis=-1) / share.sum(axis=-1)
        return sums | {"f": f, "natural_mortality": m, "fbar": fbar}

    def report(self, parameters: Array) -> dict[str, Array]:
        """The estimates, and the predictions of what was observed."""
        history, selected, available = self._state(parameters)
        fitted = {
            "log_index": self.indices.predict(available, parameters),
            "index_costs": self.indices.costs(available, parameters),
            "full_f": history.full_f,
            "shortfall": history.shortfall,
        }
        report = self.estimates(parameters) | self.compositions.report(selected)
        return report | stop_gradient(fitted)
