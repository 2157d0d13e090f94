"""Selectivity curves with parameters of their own: one for each source and block of years."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import jax.numpy as jnp
import numpy as np
from pydantic import AfterValidator

from assess.inference.arrays import Array, Ints
from assess.inference.parameters import Parameters
from assess.models.parts import selectivity
from assess.models.parts.settings import within
from assess.result import Label
from warehouse.settings.toml_files import Positive, Section, ordered

Form = Literal["logistic", "hybrid", "double-logistic", "gamma", "exponential-logistic", "flat"]
Limits = Annotated[tuple[Positive, Positive], AfterValidator(ordered)]

LOG_19 = float(np.log(19))
STARTING_STEP = 1.6
FREE_LIMITS = (-10.0, 3.0)
DOME_LIMITS = (1e-3, 0.999)
# The 4T paper's hybrid curve is logistic to age 8 of 11.
FREE_AGES_BY_DEFAULT = 3


class SelectivityLimits(Section):
    """Bounds on the age at 50% selection, and on the span of ages from there to 95%."""

    s50: Limits = (float(np.exp(0.6)), float(np.exp(2)))
    step: Limits = (1.0, float(np.exp(2)))


def last_logistic_age(
    keys: tuple[str, ...], given: int | None, ages: tuple[int, int], oldest: int
) -> int:
    """The last age on a hybrid curve's logistic part. Older ages have their own parameters."""
    last, limits = given or int(oldest) - FREE_AGES_BY_DEFAULT, (ages[0] + 1, ages[1])
    return within((*keys, "logistic_to_age"), (last, last), limits, "the ages after the first")[0]


@dataclass(frozen=True)
class Curves:
    """Selectivity curves of one form, as indices into the parameter vector."""

    form: Form
    places: Array  # curves by the terms of the form
    free_places: Array | None  # curves by ages; negative where the age is on the curve

    def log_values(self, ages: Array, parameters: Array) -> Array:
        """The log selectivity, as curves by ages."""
        terms = zip(
            selectivity.terms_of(self.form), jnp.exp(parameters[self.places]).T, strict=True
        )
        # A slope is estimated as its step, which is the span of ages from 50% to 95%.
        values = [(LOG_19 / x if term.endswith("slope") else x)[:, None] for term, x in terms]
        shape = (len(self.places), len(ages))
        curves = jnp.broadcast_to(selectivity.FORMS[self.form](ages, *values), shape)
        if self.free_places is None:
            return curves
        return selectivity.with_free_ages(curves, self.free_places, parameters)


class CurveList:
    """Gathers the curves of a model, so that those of one form are computed together."""

    def __init__(self, ages: Ints, limits: SelectivityLimits, parameters: Parameters) -> None:
        self._ages, self._limits, self._parameters = ages, limits, parameters
        self._added: list[tuple[Form, list[int], Ints]] = []

    def add(
        self, owner: Label, form: Form, peak: float, seen: Ints, logistic_to_age: int | None = None
    ) -> int:
        """Add a curve's parameters, starting at 50% selection near `peak`. Returns its number."""
        is_free = seen > (logistic_to_age or np.inf)
        free_ages, steps = seen[is_free], self._limits.step
        # Two ages give one ratio, which s50 alone can meet. The steepest step reaches the most.
        if (~is_free).sum() < 3:
            steps = (steps[0], steps[0])
        oldest = float(self._ages[-1] + 1)
        # For each term of a curve: the parameter behind it, with its start and its limits.
        by_term = {
            "a50": ("log_s50", peak - 0.5, self._limits.s50),
            "slope": ("log_step", STARTING_STEP, steps),
            "peak": ("log_peak_age", peak + 1, (0.5, 3 * oldest)),
            "width": ("log_width", 1, (0.05, oldest)),
            "dome": ("log_dome", 0.1, DOME_LIMITS),
            "descent_age": ("log_descent_s50", oldest, (self._limits.s50[0], 2 * oldest)),
            "descent_slope": ("log_descent_step", oldest / 2, (self._limits.step[0], 2 * oldest)),
        }
        places = [
            self._parameters.add(
                replace(owner, name=name),
                np.log(np.clip(start, low, high)),
                (np.log(low), np.log(high)),
                is_shape=True,
            )
            for name, start, (low, high) in (by_term[term] for term in selectivity.terms_of(form))
        ]
        free = np.full(len(self._ages), -1)
        for age in free_ages.tolist():
            label = replace(owner, name="log_selectivity", age=age)
            # Older ages that are never seen take the last one's value.
            free[self._ages >= age] = self._parameters.add(label, 0.0, FREE_LIMITS)
        self._added.append((form, places, free))
        return len(self._added) - 1

    def built(self) -> tuple[tuple[Curves, ...], Ints]:
        """The curves grouped by form, and the row of `log_curves` for each curve's number."""
        groups, order = [], []
        for form in sorted({curve[0] for curve in self._added}):
            numbers = [n for n, curve in enumerate(self._added) if curve[0] == form]
            places, free = (
                np.array([self._added[n][k] for n in numbers], dtype=int) for k in (1, 2)
            )
            groups.append(Curves(form, places, free if (free >= 0).any() else None))
            order += numbers
        return tuple(groups), np.argsort(order)


def log_curves(groups: tuple[Curves, ...], ages: Array, parameters: Array) -> Array:
    """The log selectivity of all of a model's curves, as curves by ages."""
    return jnp.concatenate([group.log_values(ages, parameters) for group in groups])
