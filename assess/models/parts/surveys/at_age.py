"""The likelihood of indices of numbers at age: one column for each survey and age."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from assess.inference.arrays import Array, Floats, Mask, by_block
from assess.inference.densities import NormalErrors, cost_below
from assess.inference.parameters import Parameters
from assess.models.parts.age_groups import from_age, group_of
from assess.models.parts.grid import Grid
from assess.models.parts.sources import STARTING_CORRELATION, Observed
from assess.models.parts.surveys.settings import Surveys, SurveySettings
from assess.models.parts.surveys.values import index_timing, index_values, log_q_offsets
from assess.result import Label

STARTING_SD_LIMITS = (0.2, 1.5)
STARTING_YEAR_EFFECT_SD = 0.3


class Column(NamedTuple):
    """One age of one survey. Each `_place` is an index into the parameter vector."""

    survey: str
    age: int
    values: Floats  # by year; zero only where censored
    limit: float
    timing: Floats
    q_place: int
    q_offset: float
    sd_place: int
    correlation_place: int


@dataclass(frozen=True)
class YearEffects:
    """Random year effects on a survey's groups of ages, correlated as AR(1) between groups."""

    of_column: Array
    errors: NormalErrors


@dataclass(frozen=True)
class IndicesAtAge:
    """The likelihood of log indices: normal about log(q N) - timing Z, plus any year effect."""

    age_of_column: Array
    log_value: Array  # a censored zero holds its detection limit
    timing: Array
    q_place: Array  # by column: the index of its log catchability in the parameter vector
    q_offset: Array
    errors: NormalErrors
    is_censored: Array | None
    log_limit: Array  # by column; minus infinity where zeros are not censored
    year_effects: YearEffects | None

    def predict(self, log_n: Array, z: Array, effects: Array, parameters: Array) -> Array:
        """A year's predicted log indices."""
        log_q = parameters[self.q_place] + self.q_offset
        predicted = log_q + self.age_of_column @ log_n - self.timing * (self.age_of_column @ z)
        return predicted + self.year_effects.of_column @ effects if self.year_effects else predicted

    def _censored_costs(self, errors: Array, parameters: Array) -> Array:
        return self.is_censored * cost_below(errors * jnp.exp(-parameters[self.errors.sd_place]))

    def cost(self, log_n: Array, z: Array, effects: Array, parameters: Array) -> Array:
        """The negative log density of a year's indices and of their year effects."""
        errors = self.log_value - self.predict(log_n, z, effects, parameters)
        cost = self.errors.cost(errors, parameters)
        if self.is_censored is not None:
            cost += self._censored_costs(errors, parameters).sum()
        if self.year_effects:
            cost += self.year_effects.errors.cost(effects, parameters)
        return cost

    def report(self, log_n: Array, z: Array, effects: Array, parameters: Array) -> dict[str, Array]:
        """The predicted log indices, each with its standardised residual and likelihood term."""
        predicted = self.predict(log_n, z, effects, parameters)
        fitted = self.errors.fitted(self.log_value, predicted, parameters)
        if self.is_censored is not None:
            costs = self._censored_costs(self.log_value - predicted, parameters)
            fitted = fitted.at[-1].add(stop_gradient(costs))
        return {"index_at_age": fitted} | ({"year_effect": effects} if self.year_effects else {})

    def simulated(self, predicted: Floats, parameters: Floats, random: np.random.Generator) -> Self:
        """A copy with simulated indices. Those below a detection limit are censored."""
        values = predicted + self.errors.drawn(parameters, random)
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
        columns: list[Column] = []
        # A linked survey borrows the other's parameters, so those must exist first.
        for name in sorted(surveys, key=lambda name: surveys[name].link is not None):
            columns += _columns(grid, name, surveys[name], columns, parameters, log_n, z)

        def gathered(field: str) -> Array:
            return np.array([getattr(column, field) for column in columns]).T

        values, ages = gathered("values"), gathered("age")
        limits = np.where(values == 0, gathered("limit"), np.nan)
        names = [column.survey for column in columns]
        is_hidden = grid.is_hidden(*names)
        year_effects, labels, has_effect = _year_effects(columns, surveys, is_hidden, parameters)
        likelihood = IndicesAtAge(
            age_of_column=(ages[:, None] == grid.ages).astype(float),
            log_value=by_block(np.nan_to_num(np.log(np.where(values == 0, limits, values)))),
            timing=by_block(gathered("timing")),
            q_place=gathered("q_place"),
            q_offset=gathered("q_offset"),
            errors=NormalErrors.of(
                values > 0, gathered("sd_place"), gathered("correlation_place"), names, ages
            ).hiding(is_hidden),
            is_censored=by_block((values == 0) & ~is_hidden) if (values == 0).any() else None,
            log_limit=np.nan_to_num(np.log(gathered("limit")), nan=-np.inf),
            year_effects=year_effects,
        )
        observed = [
            Observed("index", "index_at_age", np.where(values > 0, values, np.nan), names, ages),
            Observed("index_limit", "index_at_age", limits, names, ages, is_censored=True),
        ]
        offsets = {
            Label("log_q_offset", column.survey, age=column.age): column.q_offset
            for column in columns
            if parameters.labels[column.q_place].survey != column.survey
        }
        return cls(likelihood, observed, labels, has_effect, offsets)


def _error_owner(name: str, survey: SurveySettings) -> str:
    return survey.link.survey if survey.link and survey.link.same_errors else name


def _columns(
    grid: Grid,
    name: str,
    survey: SurveySettings,
    earlier: list[Column],
    parameters: Parameters,
    log_n: Floats,
    z: Floats,
) -> list[Column]:
    values = index_values(grid, name, survey)
    timing = index_timing(grid, name, np.sum(values >= 0, axis=1) > 0)
    log_ratio = np.log(np.where(values > 0, values, np.nan)) - log_n + timing[:, None] * z
    places = np.flatnonzero((values >= 0).any(axis=0))
    ages, log_ratio = grid.ages[places], log_ratio[:, places]
    link = survey.link
    offsets = log_q_offsets(grid, name, link)[places] if link else ages * np.nan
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
    offsets = np.where(is_linked, offsets, 0)
    spread = np.nanstd(log_ratio - parameters.column("start")[q_places] - offsets)
    sd = float(np.clip(spread, *STARTING_SD_LIMITS))
    errors = survey.error_places(parameters, "index", _error_owner(name, survey), ages, sd)
    limits = from_age(survey.detection_limit, ages)
    return [
        Column(name, int(age), values[:, place], limit, timing, *rest)
        for age, place, limit, *rest in zip(
            ages, places, limits, q_places, offsets, *errors, strict=True
        )
    ]


def _year_effects(
    columns: list[Column], surveys: Surveys, is_hidden: Mask, parameters: Parameters
) -> tuple[YearEffects | None, list[Label], Array]:
    effect_of = [
        Label("year_effect", column.survey, age=int(group_of(groups, np.array([column.age]))[0]))
        if (groups := surveys[column.survey].year_effects)
        else None
        for column in columns
    ]
    labels = [label for label in dict.fromkeys(effect_of) if label]
    is_surveyed = np.array([column.values >= 0 for column in columns]).T
    if not labels:
        return None, [], is_surveyed[:, :0]
    names = [str(label.survey) for label in labels]
    sds, correlations = [], []
    for name in names:
        owner = _error_owner(name, surveys[name])
        sds.append(parameters.add_sd(Label("log_sd_year_effect", owner), STARTING_YEAR_EFFECT_SD))
        label = Label("atanh_rho_year_effect", owner)
        is_alone = names.count(name) == 1
        correlations.append(
            -1 if is_alone else parameters.add_correlation(label, STARTING_CORRELATION)
        )
    of_survey = np.array([[column.survey == name for name in names] for column in columns])
    has_effect, is_hidden = is_surveyed @ of_survey, is_hidden @ of_survey
    of_column = np.array([[own == label for label in labels] for own in effect_of], dtype=float)
    errors = NormalErrors.of(has_effect, np.array(sds), np.array(correlations), names)
    return YearEffects(of_column, errors.hiding(is_hidden)), labels, has_effect & ~is_hidden
