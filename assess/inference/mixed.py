"""Fitting a mixed model by the Laplace approximation, with delta-method standard errors."""

from dataclasses import dataclass, field, replace

import numpy as np

from assess.inference.arrays import Estimates, Floats, Mask
from assess.inference.banded import Chain
from assess.inference.kernels import Kernels, MixedModel, Normaliser
from assess.inference.laplace import Laplace, Mode, NoModeError
from assess.inference.parameters import Parameters
from assess.inference.quasi_newton import minimise, searching
from assess.inference.verdict import NOT_DETERMINED, Verdict, judge, normal_draws

# A finite-difference step: long against the mode's numerical error, short against any curvature.
INFLUENCE_STEP = 1e-3


@dataclass(frozen=True)
class States:
    """A model's random effects: their starting values, and their names for messages."""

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
    normalisers: tuple[Normaliser, ...] = ()

    def objective(self) -> tuple[Laplace, Floats]:
        """The marginal objective, and the vector of states to start from."""
        states = self.states
        is_used = np.full(states.start.shape, True) if states.is_used is None else states.is_used
        chain = Chain(is_used, states.carried, len(states.shared_start))
        kernels = Kernels(self.model, chain, len(self.parameters))
        kernels.normalisers = self.normalisers
        laplace = Laplace(kernels, chain, self.parameters.column("is_spread").astype(bool))
        return laplace, chain.pack(np.where(is_used, states.start, 0), states.shared_start)


@dataclass(frozen=True)
class MixedFit:
    """A fitted mixed model. `mode` is None if the fit failed at its starting values."""

    verdict: Verdict
    mode: Mode | None = None
    max_gradient: float = np.nan
    evaluations: int = 0

    def resumed(self, problem: MixedProblem) -> MixedProblem:
        """A problem of the same shape, with this fit's estimates as its starting values."""
        mode, parameters = self.mode, problem.parameters.copy()
        assert mode is not None
        parameters.start_at(mode.parameters)
        start, shared_start = mode.factor.chain.unpack(mode.states)
        states = replace(problem.states, start=start, shared_start=shared_start)
        return replace(problem, parameters=parameters, states=states)

    def reported(self) -> Estimates:
        """The model's derived quantities by block, with their standard errors.

        An error combines the states' variance given the parameters with that of the parameters.
        """
        mode = self.mode
        assert mode is not None
        places = mode.factor.chain.places
        estimates = {}
        for name, (values, slopes) in mode.report.items():
            slopes = slopes.reshape(len(places), -1, slopes.shape[-1])
            by_window, direct = np.split(slopes, [places.shape[1]], axis=-1)
            conditional = ((by_window @ mode.covariances) * by_window).sum(axis=-1)
            by_parameter = direct + by_window @ mode.sensitivity[places]
            errors = np.sqrt(np.maximum(conditional + self.verdict.variances(by_parameter), 0))
            estimates[name] = (values, errors.reshape(values.shape))
        return estimates

    def changes(self, count: int, random: np.random.Generator, names: list[str]) -> Estimates:
        """Reported values, with their linear changes under draws of states and parameters."""
        mode = self.mode
        assert mode is not None
        shifts = normal_draws(self.verdict.covariance, count, random)
        states = shifts @ mode.sensitivity.T + [mode.factor.deviation(random) for _ in shifts]
        return self.moved_by(states, shifts, names)

    def moved_by(self, states: Floats, shifts: Floats, names: list[str]) -> Estimates:
        """Reported values, with their linear changes for each row of changes to the states and to
        the parameters (`shifts`)."""
        mode, changes = self.mode, {}
        assert mode is not None
        windows = states[:, mode.factor.chain.places]
        for name in (name for name in mode.report if name in names):
            values, slopes = mode.report[name]
            by_window, direct = np.split(slopes, [windows.shape[-1]], axis=-1)
            moved = np.einsum("b...w,dbw->db...", by_window, windows, optimize=True)
            changes[name] = (values, moved + np.moveaxis(direct @ shifts.T, -1, 0))
        return changes

    def log_slopes(self, name: str, block: int) -> tuple[Floats, Floats]:
        """The gradient of a reported number's logarithm: in the states, and in the parameters
        when the states follow them."""
        mode = self.mode
        assert mode is not None
        chain = mode.factor.chain
        values, slopes = mode.report[name]
        by_window, direct = np.split(slopes[block] / values[block], [chain.places.shape[1]])
        by_state = chain.gather(np.outer(np.arange(chain.blocks) == block, by_window))
        return by_state, direct + by_state @ mode.sensitivity

    def data_slopes(self, name: str, block: int) -> list[Floats]:
        """The gradient of a reported number's logarithm in each data array, allowing for the refit.

        By the implicit function theorem, once for the states and once for the parameters.
        """
        mode = self.mode
        assert mode is not None
        by_state, by_parameter = self.log_slopes(name, block)
        kernels, direction = mode.kernels, self.verdict.covariance @ by_parameter
        step = INFLUENCE_STEP / max(np.abs(direction).max(), 1e-9)
        laplace = Laplace(kernels, mode.factor.chain, np.full(len(direction), False))

        def objective_slopes(shift: Floats) -> list[Floats]:
            there = laplace.mode(mode.parameters + shift, mode.states + mode.sensitivity @ shift)
            return kernels.data_slopes(
                there.states, there.parameters, there.covariances, there.multipliers, 1
            )

        through_states = kernels.data_slopes(
            mode.states, mode.parameters, mode.covariances, mode.factor.solve(by_state), 0
        )
        sides = (objective_slopes(sign * step * direction) for sign in (1, -1))
        return [
            own - (ahead - behind) / (2 * step)
            for own, ahead, behind in zip(through_states, *sides, strict=True)
        ]


def fit_mixed(
    problem: MixedProblem, max_evaluations: int, *, hold_unused: bool = False
) -> MixedFit:
    """Maximise the marginal likelihood. A failure is a status, not an exception.

    `hold_unused` fixes the parameters that no term depends on, such as those of hidden data.
    """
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
        if hold_unused:
            parameters.hold_unused(mode.gradient, *mode.cross)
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
        return f"{NOT_DETERMINED} {states.shared_names[shared.argmax()]}"
    block, state = np.argwhere(by_block)[0]
    return f"{NOT_DETERMINED} {states.names[state]} in {states.block_names[block]}"
