"""The likelihood of indices of numbers at age: one column for each survey and age."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from assess.inference.arrays import Array, Floats, Ints, Mask, by_block
from assess.inference.densities import NormalErrors, Term, cost_below
from assess.inference.parameters import Parameters
from assess.models.parts.age_groups import from_age, group_of
from assess.models.parts.grid import Grid
from assess.models.parts.observation_errors import SourceErrors, joined_errors
from assess.models.parts.sources import Observed
from assess.models.parts.surveys.q_power import CatchabilityPower, power_places
from assess.models.parts.surveys.read_ages import ReadAges
from assess.models.parts.surveys.settings import Surveys
from assess.models.parts.surveys.values import (
    index_correlations,
    index_sds,
    index_timing,
    index_values,
    log_q_offsets,
)
from assess.models.parts.surveys.year_effects import YearEffects, year_effects
from assess.result import Label

STARTING_SD_LIMITS = (0.2, 1.5)


class Column(NamedTuple):
    """One age of one survey. Each `_place` is an index into the parameter vector."""

    survey: str
    age: int
    values: Floats  # by year; zero only where censored
    limit: float
    timing: Floats
    q_place: int
    q_offset: float  # NaN unless its q is another survey's
    sd_place: int
    correlation_place: int  # with the age before; negative for none, as is the next
    power_place: int = -1
    is_plus_group: bool = False


@dataclass(frozen=True)
class PlusGroups:
    """The columns that hold their age and all older ones, below the stock's own plus group."""

    columns: Array  # picks them out
    ages: Array  # marks the ages of each

    def summed(self, log_seen: Array, log_n: Array, z: Array, timing: Array) -> Array:
        """The log numbers that each column sees, with the plus groups' put in."""
        alive = self.ages * jnp.exp(log_n - (self.columns @ timing)[:, None] * z)
        return log_seen + (jnp.log(alive.sum(axis=1)) - self.columns @ log_seen) @ self.columns


@dataclass(frozen=True)
class IndicesAtAge:
    """The likelihood of log indices: about log(q N) - timing Z, plus any year effect."""

    age_of_column: Array
    log_value: Array  # a censored zero holds its detection limit
    timing: Array
    q_place: Array  # by column: the index of its log catchability in the parameter vector
    q_offset: Array
    errors: NormalErrors
    is_censored: Array | None
    log_limit: Array  # by column; minus infinity where zeros are not censored
    year_effects: YearEffects | None
    plus_groups: PlusGroups | None = None
    power: CatchabilityPower | None = None
    read_ages: ReadAges | None = None

    def predict(self, log_n: Array, z: Array, effects: Array, parameters: Array) -> Array:
        """A year's predicted log indices."""
        log_seen = log_n @ self.age_of_column.T - self.timing * (z @ self.age_of_column.T)
        if self.plus_groups:
            log_seen = self.plus_groups.summed(log_seen, log_n, z, self.timing)
        raised = self.power.raised(log_seen, parameters) if self.power else log_seen
        predicted = parameters[self.q_place] + self.q_offset + raised
        if self.read_ages:
            predicted = self.read_ages.log_indices(predicted - log_seen, log_n, z, self.timing)
        return predicted + self.year_effects.of_column @ effects if self.year_effects else predicted

    def term(self, log_n: Array, z: Array, effects: Array, parameters: Array) -> Term:
        """A year's standardised errors."""
        predicted = self.predict(log_n, z, effects, parameters)
        return self.errors.about(self.log_value, predicted, parameters)

    def cost(self, log_n: Array, z: Array, effects: Array, parameters: Array) -> Array:
        """The negative log density of a year's indices and of their year effects."""
        term = self.term(log_n, z, effects, parameters)
        cost = term.costs().sum()
        if self.is_censored is not None:  # such a survey's errors are independent and normal
            cost += self.is_censored @ cost_below(term.scaled)
        if self.year_effects:
            cost += self.year_effects.errors.cost(effects, parameters)
        return cost

    def report(self, log_n: Array, z: Array, effects: Array, parameters: Array) -> dict[str, Array]:
        """The predicted log indices, each with its standardised residual and likelihood term."""
        predicted = self.predict(log_n, z, effects, parameters)
        fitted = self.errors.fitted(self.log_value, predicted, parameters)
        if self.is_censored is not None:
            fitted = fitted.at[-1].add(stop_gradient(self.is_censored * cost_below(fitted[1])))
        return {"index_at_age": fitted} | ({"year_effect": effects} if self.year_effects else {})

    def simulated(self, predicted: Floats, parameters: Floats, random: np.random.Generator) -> Self:
        """A copy with simulated indices. Those below a detection limit are censored."""
        values = self.errors.drawn(parameters, random, predicted)
        if self.is_censored is None:
            return replace(self, log_value=by_block(values))
        is_surveyed = self.errors.is_seen.rows + self.is_censored.rows > 0
        is_below = values < self.log_limit
        return replace(
            self,
            log_value=by_block(np.maximum(values, self.log_limit)),
            errors=replace(self.errors, is_seen=by_block(is_surveyed & ~is_below)),
            is_censored=by_block(is_surveyed & is_below),
        )


@dataclass(frozen=True)
class SurveysAtAge:
    """The likelihood of the surveys at age, with their observations and year effects' labels."""

    likelihood: IndicesAtAge | None
    observed: list[Observed]
    effects: list[Label]  # the label of each year effect, without its year
    has_effect: Array  # years by effects
    offsets: dict[Label, float]

    @classmethod
    def of(
        cls, grid: Grid, surveys: Surveys, parameters: Parameters, log_n: Floats, z: Floats
    ) -> Self:
        """Add the surveys' parameters, with starting values from a first guess at N and Z."""
        if not surveys:
            return cls(None, [], [], np.full((len(grid.years), 0), False), {})
        columns, errors = list[Column](), list[SourceErrors]()
        # A linked survey borrows the other's parameters, so those must exist first.
        for name in sorted(surveys, key=lambda name: surveys[name].link is not None):
            own, own_errors = _columns(grid, name, surveys, columns, parameters, log_n, z)
            columns += own
            errors.append(own_errors)

        def gathered(field: str) -> Array:
            return np.array([getattr(column, field) for column in columns]).T

        values, ages = gathered("values"), gathered("age")
        limits = np.where(values == 0, gathered("limit"), np.nan)
        names = [column.survey for column in columns]
        is_hidden = grid.is_hidden(*names)
        effects, labels, has_effect = year_effects(
            names, ages, surveys, values >= 0, is_hidden, parameters
        )
        likelihood = IndicesAtAge(
            age_of_column=(ages[:, None] == grid.ages).astype(float),
            log_value=by_block(np.nan_to_num(np.log(np.where(values == 0, limits, values)))),
            timing=by_block(gathered("timing")),
            q_place=gathered("q_place"),
            q_offset=np.nan_to_num(gathered("q_offset")),
            errors=joined_errors(errors, values > 0).hiding(is_hidden),
            is_censored=by_block((values == 0) & ~is_hidden) if (values == 0).any() else None,
            log_limit=np.nan_to_num(np.log(gathered("limit")), nan=-np.inf),
            plus_groups=_plus_groups(grid, ages, gathered("is_plus_group")),
            power=CatchabilityPower.of(gathered("power_place")),
            year_effects=effects,
            read_ages=ReadAges.of(grid, surveys, names, ages, gathered("is_plus_group")),
        )
        observed = [
            Observed("index", "index_at_age", np.where(values > 0, values, np.nan), names, ages),
            Observed("index_limit", "index_at_age", limits, names, ages, is_censored=True),
        ]
        offsets = {
            Label("log_q_offset", column.survey, age=column.age): column.q_offset
            for column in columns
            if not np.isnan(column.q_offset)
        }
        return cls(likelihood, observed, labels, has_effect, offsets)


def _plus_groups(grid: Grid, ages: Ints, is_plus_group: Mask) -> PlusGroups | None:
    if not (is_summed := is_plus_group & (ages < grid.ages[-1])).any():
        return None
    return PlusGroups(np.eye(len(ages))[is_summed], 1.0 * (grid.ages >= ages[is_summed, None]))


def _columns(
    grid: Grid,
    name: str,
    surveys: Surveys,
    earlier: list[Column],
    parameters: Parameters,
    log_n: Floats,
    z: Floats,
) -> tuple[list[Column], SourceErrors]:
    survey = surveys[name]
    values = index_values(grid, name, survey)
    timing = index_timing(grid, name, np.sum(values >= 0, axis=1) > 0)
    log_ratio = np.log(np.where(values > 0, values, np.nan)) - log_n + timing[:, None] * z
    places = np.flatnonzero((values >= 0).any(axis=0))
    ages, log_ratio = grid.ages[places], log_ratio[:, places]
    link = survey.link
    offsets = log_q_offsets(grid, name, link, surveys)[places] if link else ages * np.nan
    linked_places = {c.age: c.q_place for c in earlier if link and c.survey == link.survey}
    is_linked = ~np.isnan(offsets) & np.isin(ages, list(linked_places))

    def add_log_q(age: int) -> int:
        """The index of an age's log catchability: fixed if `q` gives it, else its group's."""
        if not np.isnan(fixed := float(np.log(from_age(survey.q, np.array([age]))[0]))):
            return parameters.add(Label("log_q", name, age=age), fixed, (fixed, fixed))
        groups = group_of(survey.q_groups, ages)
        first = groups[ages == age][0]
        ratios = log_ratio[:, groups == first]
        start = np.nanmean(log_ratio if np.isnan(ratios).all() else ratios)
        return parameters.add(Label("log_q", name, age=int(first)), float(start))

    q_places = [
        linked_places[age] if linked else add_log_q(int(age))
        for age, linked in zip(ages, is_linked, strict=True)
    ]
    offsets = np.where(is_linked, offsets, np.nan)
    spread = np.nanstd(log_ratio - parameters.column("start")[q_places] - np.nan_to_num(offsets))
    errors = SourceErrors.of(
        grid,
        survey,
        survey.error_owner(name),
        ages,
        values[:, places] >= 0,
        index_sds(grid, name, survey, values > 0)[:, places],
        float(np.clip(spread, *STARTING_SD_LIMITS)),
        parameters,
    ).correlated(index_correlations(grid, name, survey)[:, places][:, :, places])
    limits = from_age(survey.detection_limit, ages)
    by_age = (
        q_places,
        offsets,
        errors.sd_places,
        [gap[-1] if gap else -1 for gap in errors.gaps],
        power_places(name, survey, ages.tolist(), parameters),
        ages == survey.plus_age,
    )
    return [
        Column(name, int(age), values[:, place], limit, timing, *rest)
        for age, place, limit, *rest in zip(ages, places, limits, *by_age, strict=True)
    ], errors
