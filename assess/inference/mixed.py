"""Fitting a mixed model by the Laplace approximation, with delta-method standard errors."""

from collections.abc import Callable
from dataclasses import dataclass, field

import jax
import numpy as np

from assess.inference.arrays import Array, Estimates, Floats, Mask
from assess.inference.banded import Chain
from assess.inference.kernels import Kernels, MixedModel
from assess.inference.laplace import Laplace, Mode, NoModeError
from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import minimise, searching
from assess.inference.verdict import Verdict, judge


@dataclass(frozen=True)
class States:
    """A model's random effects: where they start, and what a message calls them."""

    start: Floats  # blocks by states
    names: list[str]  # of one block's states
    block_names: list[str]
    carried: int = 0  # how many earlier states a block's term sees
    is_used: Mask | None = None  # the others are held at zero
    shared_start: Floats = field(default_factory=lambda: np.zeros(0))
    shared_names: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class MixedProblem:
    """A mixed model with its data, ready to be fitted."""

    model: MixedModel
    parameters: Parameters
    states: States

    def objective(self) -> tuple[Laplace, Floats]:
        """The marginal objective, and the vector of states to start from."""
        states = self.states
        is_used = np.full(states.start.shape, True) if states.is_used is None else states.is_used
        chain = Chain(is_used, states.carried, len(states.shared_start))
        kernels = Kernels(self.model, chain, len(self.parameters))
        laplace = Laplace(kernels, chain, self.parameters.column("is_spread").astype(bool))
        return laplace, chain.pack(np.where(is_used, states.start, 0), states.shared_start)


@dataclass(frozen=True)
class MixedFit:
    """A fitted mixed model. `mode` is None if not even the first step could be taken."""

    verdict: Verdict
    mode: Mode | None = None
    max_gradient: float = np.nan
    evaluations: int = 0

    def reported(self) -> Estimates:
        """The model's derived quantities, by block.

        An error combines the states' variance given the parameters with that of the parameters.
        """
        mode = self.mode
        assert mode is not None
        places = mode.factor.chain.places
        estimates = {}
        for name, (values, slopes) in mode.kernels.report(mode.states, mode.parameters).items():
            slopes = slopes.reshape(len(places), -1, slopes.shape[-1])
            by_window, direct = np.split(slopes, [places.shape[1]], axis=-1)
            conditional = ((by_window @ mode.covariances) * by_window).sum(axis=-1)
            errors = self._errors(conditional, direct + by_window @ mode.sensitivity[places])
            estimates[name] = (values, errors.reshape(values.shape))
        return estimates

    def derive(self, function: Callable[[Array, Array, Array], Array]) -> tuple[Floats, Floats]:
        """Any JAX function of the states by block, the shared states and the parameters, with
        its standard errors. Unlike a model's report, it may span blocks."""
        mode = self.mode
        assert mode is not None
        chain = mode.factor.chain

        def of_vector(states: Array, parameters: Array) -> tuple[Array, Array]:
            values = function(*chain.unpack(states), parameters)
            return values.ravel(), values

        with_slopes = jax.jit(jax.jacrev(of_vector, argnums=(0, 1), has_aux=True))
        (by_state, direct), values = jax.device_get(with_slopes(mode.states, mode.parameters))
        by_state = by_state * chain.is_free
        conditional = (by_state * mode.factor.solve(by_state.T).T).sum(axis=-1)
        errors = self._errors(conditional, direct + by_state @ mode.sensitivity)
        return values, errors.reshape(values.shape)

    def _errors(self, conditional: Floats, by_parameter: Floats) -> Floats:
        errors: Floats = np.sqrt(np.maximum(conditional + self.verdict.variances(by_parameter), 0))
        return errors


def fit_mixed(problem: MixedProblem, max_evaluations: int) -> MixedFit:
    """Maximise the marginal likelihood. A failure is a status, not an exception."""
    parameters = problem.parameters
    laplace, states = problem.objective()
    with searching():
        try:
            mode = laplace.mode(parameters.column("start"), states)
            if not np.isfinite(mode.gradient).all():
                raise NoModeError(None)
        except NoModeError as error:
            status = _no_mode(problem.states, laplace.chain, error.state)
            return MixedFit(Verdict.failed(status, len(parameters)))
        bounds = parameters.column("lower"), parameters.column("upper")
        search = minimise(laplace, mode, *bounds, max_evaluations)
        return MixedFit(
            judge(search, parameters), search.point, search.max_gradient, search.evaluations
        )


def _no_mode(states: States, chain: Chain, place: int | None) -> str:
    if place is None:
        return "the objective is not finite at the starting values"
    by_block, shared = chain.unpack(np.arange(chain.size) == place)
    if shared.any():
        return f"not determined by the data: {states.shared_names[shared.argmax()]}"
    block, state = np.argwhere(by_block)[0]
    return f"not determined by the data: {states.names[state]} in {states.block_names[block]}"
