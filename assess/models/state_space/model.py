"""One year of the state-space model: its term in the objective, and what is derived from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp

from assess.inference.arrays import Array
from assess.inference.densities import NormalErrors, Term
from assess.inference.kernels import Window
from assess.models.parts.biology_ratios import AS_GIVEN, BiologyRatios
from assess.models.parts.surveys.at_age import IndicesAtAge
from assess.models.parts.surveys.totals import TotalIndices
from assess.models.state_space.biology import Biology
from assess.models.state_space.catch import CatchAtAge
from assess.models.state_space.first_cohorts import FirstCohorts
from assess.models.state_space.fishing import Fishing
from assess.models.state_space.landings import Landings
from assess.models.state_space.missing_cells import MissingCells
from assess.models.state_space.processes import Process
from assess.models.state_space.recruitment import HockeyStick, StockRecruit
from assess.models.state_space.timing import BEFORE, NOW, SPAWNED


class Year(NamedTuple):
    """A year's states, and the mortality that follows from them."""

    log_n: Array
    fishing_states: Array
    log_f: Array  # meaningless at an age that is not fished
    f: Array
    m: Array
    z: Array
    ratios: BiologyRatios = AS_GIVEN


@dataclass(frozen=True)
class StateSpace:
    """The state-space model.

    A year's states are log N, those of F, the fields of any `processes`, survey year effects, and
    one for any `missing_cells`.
    """

    lasting: int  # the number of states before the year effects
    is_fished: Array
    is_fbar: Array
    fbar_by_abundance: bool
    catch_weight: Array
    biology: Biology
    fishing: Fishing
    process_errors: NormalErrors
    mean_recruits_place: Array | None
    stock_recruit: StockRecruit | HockeyStick | None
    catch: CatchAtAge
    landings: Landings | None
    indices: IndicesAtAge | None
    totals: TotalIndices | None
    missing_cells: MissingCells | None = None
    first_cohorts: FirstCohorts | None = None
    processes: tuple[Process, ...] = ()
    is_assessed: Array = 1  # zero in the years after the last, which only the processes have

    def _effects(self, own: Array) -> Array:
        return own[self.lasting : len(own) - bool(self.missing_cells)]

    def _fields(self, own: Array) -> Iterator[tuple[Process, Array]]:
        """Each process with its states."""
        ages = len(self.is_fished)
        for place, process in enumerate(self.processes, -len(self.processes)):
            yield process, own[self.lasting + ages * place :][:ages]

    def _year(self, own: Array, shared: Array, parameters: Array, when: int) -> Year:
        ratios = BiologyRatios(
            **{x.quantity: x.ratio(field, when) for x, field in self._fields(own)}
        )
        ages = len(self.is_fished)
        log_n, fishing_states = own[:ages], own[ages : self.lasting - ages * len(self.processes)]
        log_f = self.fishing.log_f(fishing_states, shared, parameters, when)
        f = self.is_fished * jnp.exp(log_f)
        m = self.biology.m(parameters, when) * ratios.natural_mortality
        return Year(log_n, fishing_states, log_f, f, m, f + m, ratios)

    def _log_catch(self, now: Year) -> Array:
        z = now.z + (1 - self.is_fished)  # finite even with no mortality at all
        return now.log_n + now.log_f + jnp.log(-jnp.expm1(-z) / z)

    def _catch_biomass(self, now: Year) -> Array:
        return (self.catch_weight * now.ratios.catch_weight) @ jnp.exp(self._log_catch(now))

    def _log_recruits(self, states: Window, before: Year, parameters: Array) -> Array:
        if self.mean_recruits_place is not None:
            return parameters[self.mean_recruits_place]
        if self.stock_recruit is None:
            return before.log_n[0]
        picks, size = self.stock_recruit.spawning_year, len(states.own)
        window = jnp.concatenate([states.own, states.carried])
        years = jnp.stack([window[back * size :][: self.lasting] for back in range(len(picks))])
        parents = self._year(picks @ years, states.shared, parameters, SPAWNED)
        ssb = self.biology.ssb(parents.log_n, parents.f, parents.m, SPAWNED, parents.ratios)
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

    def _field_steps(self, states: Window) -> Iterator[tuple[Process, Array, Array]]:
        """Each process with its states of this year and of the last."""
        for (process, now), (_, before) in zip(*map(self._fields, states[:2]), strict=True):
            yield process, now, before

    def process_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's N, F and biology, given those before."""
        cost = sum(term.costs().sum() for term in self._process_terms(states, parameters))
        if self.first_cohorts:
            now = self._year(states.own, states.shared, parameters, NOW)
            cost += (self.first_cohorts.scores(now.log_n, now.z) ** 2).sum() / 2
        fields = (x.cost(now, before, parameters) for x, now, before in self._field_steps(states))
        return sum(fields, self.is_assessed * cost)

    def _log_sds(self, now: Year, effects: Array, parameters: Array) -> list[Array]:
        """The log sds of the catch, and of any indices at age."""
        predicted = [(self.catch.errors, self.catch.predict(self._log_catch(now), parameters))]
        if indices := self.indices:
            predicted.append(
                (indices.errors, indices.predict(now.log_n, now.z, effects, parameters))
            )
        return [errors.log_sd(parameters, each) for errors, each in predicted]

    def own_cost(self, states: Window, parameters: Array) -> Array:
        """The negative log density of a year's observations, and of the surveys' year effects."""
        now = self._year(states.own, states.shared, parameters, NOW)
        effects = self._effects(states.own)
        cost = self.catch.cost(self._log_catch(now), parameters)
        if self.landings:
            cost += self.landings.cost(self._catch_biomass(now))
        if self.indices:
            cost += self.indices.cost(now.log_n, now.z, effects, parameters)
        if self.totals:
            cost += self.totals.cost(now.log_n, now.f, now.m, parameters, now.ratios)
        if self.missing_cells:
            cost += self.missing_cells.cost(states.own[-1], self._log_sds(now, effects, parameters))
        for process, field in self._fields(states.own):
            cost += process.observations.cost(field, parameters)
        return self.is_assessed * cost

    def errors(self, states: Window, parameters: Array) -> dict[str, Array]:
        """A year's standardised errors: those of its `process`, and of each data source.

        The observations of weights and maturity count with the process, and get no residuals here.
        """
        now = self._year(states.own, states.shared, parameters, NOW)
        effects, terms = self._effects(states.own), self._process_terms(states, parameters)
        errors = {"catch": self.catch.term(self._log_catch(now), parameters).normal_scores()}
        if self.landings:
            errors["landings"] = self.landings.error(self._catch_biomass(now))[None]
        if indices := self.indices:
            term = indices.term(now.log_n, now.z, effects, parameters)
            errors["index_at_age"] = term.normal_scores()
            if indices.year_effects:
                terms.append(indices.year_effects.errors.term(effects, parameters))
        if self.totals:
            term = self.totals.term(now.log_n, now.f, now.m, parameters, now.ratios)
            errors["total_index"] = term.normal_scores()
        scores = [self.is_assessed * term.is_seen * term.normal_scores() for term in terms]
        if self.first_cohorts:
            scores.append(self.first_cohorts.scores(now.log_n, now.z))
        for process, field, before in self._field_steps(states):
            scores.append(process.scores(field, before, parameters))
            scores.append(process.observations.scores(field, parameters))
        return errors | {"process": jnp.concatenate(scores)}

    def report(self, states: Window, parameters: Array) -> dict[str, Array]:
        """A year's estimates and predictions."""
        now = self._year(states.own, states.shared, parameters, NOW)
        numbers = jnp.exp(now.log_n)
        share = self.is_fbar * numbers if self.fbar_by_abundance else self.is_fbar
        report = {
            "ssb": self.biology.ssb(now.log_n, now.f, now.m, NOW, now.ratios),
            "biomass": (self.biology.weight * now.ratios.stock_weight) @ numbers,
            "fbar": share @ now.f / share.sum(),
            "recruitment": numbers[0],
            "catch_biomass": self._catch_biomass(now),
            "numbers": numbers,
            "f": now.f,
            "natural_mortality": now.m,
            "log_sd_process": parameters[self.process_errors.sd_place],
        }
        report |= self.catch.report(self._log_catch(now), parameters)
        report |= self.fishing.report(now.fishing_states, parameters)
        if self.stock_recruit:
            report |= self.stock_recruit.report(parameters)
        if self.landings:
            report |= self.landings.report(report["catch_biomass"])
        if self.indices:
            report |= self.indices.report(now.log_n, now.z, self._effects(states.own), parameters)
        if self.totals:
            report |= self.totals.report(now.log_n, now.f, now.m, parameters, now.ratios)
        for process, field in self._fields(states.own):
            report |= process.report(field, parameters)
        return report
