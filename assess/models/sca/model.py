"""The catch-at-age model's objective function, and the estimates that it derives."""

from dataclasses import dataclass, replace
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from assess.inference.arrays import Array
from assess.inference.densities import DifferencePriors
from assess.models.parts.curves import Curves, log_curves
from assess.models.sca.likelihood import Compositions, Indices
from assess.models.sca.population import History, Population

STARTING_LANDINGS_SD = 0.05
STARTING_COMPOSITION_SD = 0.6


@dataclass(frozen=True)
class Biology:
    """Weights, and the shares of mortality before spawning, as years by components by ages."""

    weight: Array
    spawner_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array


@dataclass(frozen=True)
class SurveyWeightings:
    """How each component adds to each survey's index, as years by such pairs by ages."""

    component: tuple[int, ...]  # of each pair
    survey: tuple[int, ...]
    weight: Array  # what a thousand fish add to its index
    f_share: Array  # the share of the year's F that comes before the survey
    m_share: Array


@dataclass(frozen=True)
class CatchAtAge:
    """The catch-at-age model. Its data series are each component's catch, then the surveys."""

    ages: Array
    population: Population
    biology: Biology
    curves: tuple[Curves, ...]
    curve_of: Array  # years by series: the row of its selectivity curve
    log_relative_selectivity: Array
    owners: tuple[int, ...]  # each series' component; one past the last for their sum
    views: SurveyWeightings
    compositions: Compositions
    indices: Indices
    ties: DifferencePriors
    first_m_place: Array  # the indices of the first year's log M parameters, if it has a prior
    first_m_prior: Array  # its mean and sd
    prior_is_of_exp_m: bool
    is_fbar: Array
    fbar_by_abundance: bool

    def tamed(self) -> Self:
        """An easier model for a first search: fixed composition sds, and looser landings."""
        fixed = self.compositions.fixed_variance
        held = np.where(fixed > 0, fixed, STARTING_COMPOSITION_SD**2)
        looser = np.maximum(self.population.landings_sd, STARTING_LANDINGS_SD)
        loose = replace(self.population, landings_sd=looser)
        return replace(
            self, population=loose, compositions=replace(self.compositions, fixed_variance=held)
        )

    def _state(self, parameters: Array) -> tuple[History, Array, Array]:
        """The population, each series' selected numbers, and each survey's index before q."""
        components = len(self.population.first_f_place)
        curves = log_curves(self.curves, self.ages, parameters)
        selectivity = jnp.exp(curves)[self.curve_of] * jnp.exp(self.log_relative_selectivity)
        history = self.population.history(selectivity[:, :components], parameters)
        with_total = jnp.concatenate([history.numbers, history.numbers.sum(1, keepdims=True)], 1)
        selected = selectivity * with_total[:, np.array(self.owners)]
        views = self.views
        numbers, f, m = (each[:, np.array(views.component)] for each in history[:3])
        alive = numbers * jnp.exp(-views.f_share * f - views.m_share * m)
        seen = views.weight * alive * selectivity[:, components + np.array(views.survey)]
        available = seen.sum(axis=-1) @ np.eye(max(views.survey) + 1)[np.array(views.survey)]
        return history, selected, available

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
        """SSB, F and the rest, by year, component and age. Several components gain a total."""
        history, biology = self._state(parameters)[0], self.biology
        numbers, f, m = history[:3]
        z_before_spawning = biology.f_before_spawning * f + biology.m_before_spawning * m
        sums = {
            "ssb": (numbers * biology.spawner_weight * jnp.exp(-z_before_spawning)).sum(axis=-1),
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
            "log_index_sd": self.indices.log_sds(parameters),
            "index_costs": self.indices.costs(available, parameters),
            "full_f": history.full_f,
            "shortfall": history.shortfall,
        }
        report = self.estimates(parameters) | self.compositions.report(selected)
        return report | stop_gradient(fitted)
