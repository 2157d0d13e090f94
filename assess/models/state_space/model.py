"""One year of the state-space model: its term in the objective, and what is derived from it."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp

from assess.inference.arrays import Array
from assess.inference.densities import NormalErrors, Term
from assess.inference.kernels import Window
from assess.models.parts.surveys.at_age import IndicesAtAge
from assess.models.parts.surveys.totals import TotalIndices
from assess.models.state_space.biology import Biology
from assess.models.state_space.catch import CatchAtAge
from assess.models.state_space.fishing import Fishing
from assess.models.state_space.landings import Landings
from assess.models.state_space.recruitment import StockRecruit
from assess.models.state_space.timing import BEFORE, NOW, SPAWNED


class Year(NamedTuple):
    """A year's states, and the mortality that follows from them."""

    log_n: Array
    fishing_states: Array
    log_f: Array  # meaningless at an age that is not fished
    f: Array
    m: Array
    z: Array


@dataclass(frozen=True)
class StateSpace:
    """The state-space model. A year's states are log N, those of F, and survey year effects."""

    lasting: int  # the number of states before the year effects
    is_fished: Array
    is_fbar: Array
    fbar_by_abundance: bool
    catch_weight: Array
    biology: Biology
    fishing: Fishing
    process_errors: NormalErrors
    mean_recruits_place: Array | None
    stock_recruit: StockRecruit | None
    catch: CatchAtAge
    landings: Landings | None
    indices: IndicesAtAge | None
    totals: TotalIndices | None

    def _year(self, own: Array, shared: Array, parameters: Array, when: int) -> Year:
        ages = len(self.is_fished)
        log_n, fishing_states = own[:ages], own[ages : self.lasting]
        log_f = self.fishing.log_f(fishing_states, shared, parameters, when)
        f, m = self.is_fished * jnp.exp(log_f), self.biology.m(parameters, when)
        return Year(log_n, fishing_states, log_f, f, m, f + m)

    def _log_catch(self, now: Year) -> Array:
        z = now.z + (1 - self.is_fished)  # finite even with no mortality at all
        return now.log_n + now.log_f + jnp.log(-jnp.expm1(-z) / z)

    def _log_recruits(self, states: Window, before: Year, parameters: Array) -> Array:
        if self.mean_recruits_place is not None:
            return parameters[self.mean_recruits_place]
        if self.stock_recruit is None:
            return before.log_n[0]
        picks, size = self.stock_recruit.spawning_year, len(states.own)
        window = jnp.concatenate([states.own, states.carried])
        years = jnp.stack([window[back * size :][: self.lasting] for back in range(len(picks))])
        parents = self._year(picks @ years, states.shared, parameters, SPAWNED)
        ssb = self.biology.ssb(parents.log_n, parents.f, parents.m, SPAWNED)
        return self.stock_recruit.log_recruits(ssb, parameters)

    def _process_terms(self, states: Window, parameters: Array) -> list[Term]:
        now = self._year(states.own, states.shared, parameters, NOW)
        before = self._year(states.carried, states.shared, parameters, BEFORE)
        survivors = before.log_n - before.z
        plus_group = survivors[-1:] + jnp.log1p(jnp.exp(survivors[-2:-1] - survivors[-1:]))
        recruits = self._log_recruits(states, before, parameters)
        expected = jnp.concatenate([recruits[None], survivors[:-2], plus_group])
        return [
            self.process_errors.term(now.log_n - expected, parameters),
            *self.fishing.terms(
                now.fishing_states, before.fishing_states, states.shared, parameters
            ),
        ]

    def process_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's N and F, given those before."""
        return sum(term.costs().sum() for term in self._process_terms(states, parameters))

    def own_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's observations, and of the surveys' year effects."""
        now = self._year(states.own, states.shared, parameters, NOW)
        log_catch = self._log_catch(now)
        cost = self.catch.cost(log_catch, parameters)
        if self.landings:
            cost += self.landings.cost(self.catch_weight @ jnp.exp(log_catch))
        if self.indices:
            cost += self.indices.cost(now.log_n, now.z, states.own[self.lasting :], parameters)
        if self.totals:
            cost += self.totals.cost(now.log_n, now.f, now.m, parameters)
        return cost

    def errors(self, states: Window, parameters: Array) -> dict[str, Array]:
        """A year's standardised errors: those of its `process`, and of each data source."""
        now = self._year(states.own, states.shared, parameters, NOW)
        effects = states.own[self.lasting :]
        log_catch, terms = self._log_catch(now), self._process_terms(states, parameters)
        residuals = self.catch.observed - self.catch.predict(log_catch)
        errors = {"catch": self.catch.errors.term(residuals, parameters).scaled}
        if self.landings:
            errors["landings"] = self.landings.error(self.catch_weight @ jnp.exp(log_catch))[None]
        if indices := self.indices:
            residuals = indices.log_value - indices.predict(now.log_n, now.z, effects, parameters)
            errors["index_at_age"] = indices.errors.term(residuals, parameters).scaled
            if indices.year_effects:
                terms.append(indices.year_effects.errors.term(effects, parameters))
        if totals := self.totals:
            residuals = totals.log_value - totals.predict(now.log_n, now.f, now.m, parameters)
            errors["total_index"] = totals.errors.term(residuals, parameters).scaled
        return errors | {"process": jnp.concatenate([term.scaled * term.is_seen for term in terms])}

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """A year's estimates and predictions."""
        now = self._year(states.own, states.shared, parameters, NOW)
        numbers, log_catch = jnp.exp(now.log_n), self._log_catch(now)
        share = self.is_fbar * numbers if self.fbar_by_abundance else self.is_fbar
        report = {
            "ssb": self.biology.ssb(now.log_n, now.f, now.m, NOW),
            "biomass": self.biology.weight @ numbers,
            "fbar": share @ now.f / share.sum(),
            "recruitment": numbers[0],
            "catch_biomass": self.catch_weight @ jnp.exp(log_catch),
            "numbers": numbers,
            "f": now.f,
            "natural_mortality": now.m,
            "log_sd_process": parameters[self.process_errors.sd_place],
        }
        report |= self.catch.report(log_catch, parameters)
        report |= self.fishing.report(now.fishing_states, parameters)
        if self.stock_recruit:
            report |= self.stock_recruit.report(parameters)
        if self.landings:
            report |= self.landings.report(report["catch_biomass"])
        if self.indices:
            report |= self.indices.report(now.log_n, now.z, states.own[self.lasting :], parameters)
        if self.totals:
            report |= self.totals.report(now.log_n, now.f, now.m, parameters)
        return report
