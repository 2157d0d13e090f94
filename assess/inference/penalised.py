"""Penalised likelihood: fitting a model with priors and no random effects to integrate out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax.stages import Lowered

from assess.inference.arrays import Array, Estimates, Floats, Mask, cache_key, leaves, with_leaves
from assess.inference.compile_cache import compiled
from assess.inference.data_gradient import slopes_in_floats
from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import minimise, searching
from assess.inference.verdict import Verdict, judge

# A Hessian costs as much as dozens of BFGS steps.
STEPS_PER_HESSIAN = 10
ROWS_AT_A_TIME = 32


class PenalisedModel(Protocol):
    """A model with no random effects: a tree of frozen dataclasses, with arrays as its data."""

    def cost(self, parameters: Array) -> Array:
        """The negative log posterior density, up to a constant."""

    def report(self, parameters: Array) -> dict[str, Array]:
        """The model's derived quantities, by name."""


@dataclass(frozen=True)
class Evaluation:
    """The objective's value and gradient at some parameters."""

    parameters: Floats
    value: float
    gradient: Floats

    @classmethod
    def if_finite(cls, parameters: Floats, value: Array, gradient: Array) -> Self | None:
        """An evaluation, or None if its value or gradient is not finite."""
        is_finite = np.isfinite(value) and np.isfinite(gradient).all()
        return cls(parameters, float(value), np.asarray(gradient)) if is_finite else None


class Cost:
    """A model's compiled objective (its negative log posterior), with exact derivatives."""

    def __init__(self, model: PenalisedModel, parameter_count: int) -> None:
        self._data = jax.device_put(leaves(model))

        def cost(parameters: Array, data: list[Array]) -> Array:
            return with_leaves(model, data).cost(parameters)

        def hessian(parameters: Array, data: list[Array]) -> Array:
            along = jax.linearize(lambda each: jax.grad(cost)(each, data), parameters)[1]
            # A few rows at a time stay in the processor's cache.
            size = min(ROWS_AT_A_TIME, parameter_count)
            directions = jnp.eye(size * -(-parameter_count // size), parameter_count)
            rows = jax.lax.map(jax.vmap(along), directions.reshape(-1, size, parameter_count))
            return rows.reshape(-1, parameter_count)[:parameter_count]

        def lowered(function: Callable[..., Any]) -> Callable[[], Lowered]:
            return lambda: jax.jit(function).lower(np.zeros(parameter_count), self._data)

        functions = {
            "hessian": lowered(hessian),
            "gradient": lowered(jax.value_and_grad(cost)),
            "report": lowered(_report_with_slopes(model)),
        }
        self._code = compiled(*cache_key(model, parameter_count), functions)

    def at(self, parameters: Floats) -> Evaluation | None:
        """The cost at some parameters; None where it is not finite."""
        return Evaluation.if_finite(parameters, *self._code["gradient"](parameters, self._data))

    def near(self, known: Evaluation, parameters: Floats) -> Evaluation | None:
        return self.at(parameters)

    def wants_guess(self, evaluations: int, since_last: int) -> bool:
        return since_last >= STEPS_PER_HESSIAN

    def guess_hessian(self, point: Evaluation) -> Floats:
        square = self.hessian(point, np.full(len(point.parameters), True))
        return np.where(np.isfinite(square), square, 0)

    def hessian(self, point: Evaluation, wanted: Mask) -> Floats:
        square = np.asarray(self._code["hessian"](point.parameters, self._data))
        return np.where(np.outer(wanted, wanted), square, 0)

    def report(self, parameters: Floats) -> dict[str, tuple[Floats, Floats]]:
        """Each derived quantity, with its derivatives along the last axis."""
        return _paired(*self._code["report"](parameters, self._data))


def _report_with_slopes(model: PenalisedModel) -> Callable[[Array, list[Array]], Any]:
    def twice(parameters: Array, data: list[Array]) -> Any:
        return (with_leaves(model, data).report(parameters),) * 2

    return jax.jacfwd(twice, has_aux=True)


def _paired(slopes: dict[str, Array], values: dict[str, Array]) -> Estimates:
    return {name: (np.asarray(values[name]), np.asarray(slopes[name])) for name in values}


def compiled_report(model: PenalisedModel, parameter_count: int) -> Callable[[Floats], Estimates]:
    """A compiled function that gives a model's derived quantities and their derivatives."""
    data, function = jax.device_put(leaves(model)), jax.jit(_report_with_slopes(model))
    lowered = {"report": lambda: function.lower(np.zeros(parameter_count), data)}
    code = compiled(*cache_key(model, parameter_count), lowered)["report"]
    return lambda parameters: _paired(*code(parameters, data))


@dataclass(frozen=True)
class PenalisedFit:
    """A fit by penalised likelihood. `point` is None if it failed at its starting values."""

    verdict: Verdict
    cost: Cost
    point: Evaluation | None = None
    max_gradient: float = np.nan
    evaluations: int = 0

    def reported(self) -> Estimates:
        """The model's derived quantities, with delta-method errors."""
        assert self.point is not None
        estimates = {}
        for name, (values, slopes) in self.cost.report(self.point.parameters).items():
            variances = self.verdict.variances(slopes.reshape(values.size, slopes.shape[-1]))
            estimates[name] = (values, np.sqrt(np.maximum(variances, 0)).reshape(values.shape))
        return estimates


def fit_penalised(
    model: PenalisedModel,
    parameters: Parameters,
    max_evaluations: int,
    tamed: PenalisedModel | None = None,
    *,
    is_near: bool = False,
    hold_unused: bool = False,
) -> PenalisedFit:
    """Minimise the cost. A failure is a status, not an exception.

    A variance that is estimated can shrink to nothing about a poor start. So a first, rough search
    holds the variances, of the `tamed` model if there is one, unless the start `is_near`.
    `hold_unused` fixes the parameters that no term depends on, such as those of hidden data.
    """
    cost, start = Cost(model, len(parameters)), parameters.column("start")
    is_spread = parameters.column("is_spread").astype(bool)
    rough = cost if tamed is None or is_near else Cost(tamed, len(parameters))
    with searching():
        point = rough.at(start)
        if point and hold_unused:
            parameters.hold_unused(point.gradient, rough.guess_hessian(point))
        lower, upper = parameters.column("lower"), parameters.column("upper")
        if point and not is_near:
            held = np.where(is_spread, start, lower), np.where(is_spread, start, upper)
            first_search = minimise(rough, point, *held, max_evaluations, roughly=True)
            point = cost.at(first_search.point.parameters)
        if point is None:
            status = "the objective is not finite at the starting values"
            return PenalisedFit(Verdict.failed(status, len(parameters)), cost)
        search = minimise(cost, point, lower, upper, max_evaluations)
        verdict = judge(search, parameters)
    return PenalisedFit(verdict, cost, search.point, search.max_gradient, search.evaluations)


def data_slopes(
    model: PenalisedModel, point: Floats, is_free: Mask, name: str, place: int
) -> list[Floats]:
    """The gradient of a reported number's logarithm in each data array, allowing for the refit
    from the minimum at `point`. `place` is the number's index in the flattened quantity."""
    cost, data = Cost(model, len(point)), leaves(model)
    values, slopes = cost.report(point)[name]
    wanted = slopes.reshape(values.size, -1)[place] / values.flat[place]
    hessian = cost.hessian(Evaluation(point, np.nan, wanted), is_free)
    direction = np.zeros(len(point))
    direction[is_free] = np.linalg.solve(hessian[np.ix_(is_free, is_free)], wanted[is_free])

    def by_data(data: list[Array], point: Array, direction: Array, place: Array) -> Any:
        def lagrangian(each: list[Array]) -> Array:
            changed = with_leaves(model, each)
            along = jax.jvp(changed.cost, (point,), (direction,))[1]
            return jnp.log(changed.report(point)[name].ravel()[place]) - along

        return slopes_in_floats(lagrangian, data)

    arguments = (data, point, direction, np.int64(place))
    lowered = {"data_slopes": lambda: jax.jit(by_data).lower(*arguments)}
    code = compiled(*cache_key(model, f"{len(point)} {name}"), lowered)
    found: list[Floats] = jax.device_get(code["data_slopes"](*arguments))
    return found
