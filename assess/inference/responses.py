"""How a fit's estimates would change with its data, to first order and with no refit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from assess.inference.arrays import Array, Estimates, Floats, Mask, with_leaves
from assess.inference.block_derivatives import BlockDerivatives
from assess.inference.data_gradient import Directions, along_data
from assess.inference.mixed import MixedFit, MixedProblem
from assess.inference.penalised import Cost, Evaluation, PenalisedModel


class Response(NamedTuple):
    """The changes in the parameters, and in reported values by name, along each direction."""

    parameters: Floats
    report: dict[str, Floats]


def penalised_responses(
    model: PenalisedModel,
    point: Floats,
    is_free: Mask,
    report: Estimates,
    sets: Sequence[Directions],
) -> list[Response]:
    """The responses of a minimum at `point`. `report` has the wanted values and their slopes."""

    def at_point(data: list[Array], point: Array) -> Any:
        changed = with_leaves(model, data)
        values = changed.report(point)
        return jax.grad(changed.cost)(point), {name: values[name] for name in report}

    hessian = Cost(model, len(point)).hessian(Evaluation(point, np.nan, point), is_free)
    responses = []
    for gradients, direct in along_data(at_point, model, [point], sets, f"response {[*report]}"):
        shifts = np.zeros(gradients.shape)
        square = hessian[np.ix_(is_free, is_free)]
        shifts[:, is_free] = -np.linalg.solve(square, gradients[:, is_free].T).T
        changes = {
            name: direct[name] + np.moveaxis(slopes @ shifts.T, -1, 0)
            for name, (_, slopes) in report.items()
        }
        responses.append(Response(shifts, changes))
    return responses


def mixed_responses(
    problem: MixedProblem, fit: MixedFit, names: list[str], sets: Sequence[Directions]
) -> list[Response]:
    """The responses of a mixed model's reported values, by block.

    They leave out the effect of the data on the Laplace approximation's determinant, which a
    linear model does not have.
    """
    mode = fit.mode
    assert mode is not None
    chain, names = mode.factor.chain, [name for name in names if name in mode.report]
    derivatives = BlockDerivatives(problem.model, chain, is_padded=False)

    def at_mode(data: list[Array], windows: Array, parameters: Array) -> Any:
        gradients, values = derivatives.first_order(
            (data, np.ones(chain.blocks)), windows, parameters
        )
        return gradients, {name: values[name] for name in names}

    arguments, responses = [mode.states[chain.places], mode.parameters], []
    description = f"response {names} {chain.own} {chain.carried} {chain.shared}"
    for gradients, direct in along_data(at_mode, problem.model, arguments, sets, description):
        by_state = chain.gather(np.moveaxis(gradients[0], 0, -1))
        shifts = -(gradients[1] + by_state.T @ mode.sensitivity) @ fit.verdict.covariance
        states = (mode.sensitivity @ shifts.T - mode.factor.solve(by_state)).T
        moved = fit.moved_by(states, shifts, names)
        responses.append(Response(shifts, {name: direct[name] + moved[name][1] for name in names}))
    return responses
