"""The Laplace approximation: a mixed model's objective with its states integrated out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.inference.arrays import Estimates, Floats, Mask
from assess.inference.banded import Chain, Factor
from assess.inference.kernels import Kernels

MOST_NEWTON_STEPS = 200
MOST_FIRST_STEPS = 1000  # from states of zero, a fat-tailed model can need over 200
MOST_GUESSES = 12
# Newton's method squares the error at each step, so the one after this is lost in rounding.
STATE_TOLERANCE = 1e-8
LONGEST_STATE_STEP = 3.0
ROUNDING = 1e-12
FORWARD_STEP, CENTRAL_STEP = 1e-6, 1e-4
GENTLE = 0.1  # a curvature below this needs central differences


class NoModeError(Exception):
    """The states have no most likely value. `state` is the index of the least determined one."""

    def __init__(self, state: int | None) -> None:
        self.state = state


@dataclass(frozen=True)
class Mode:
    """The most likely states for some parameters, and the Laplace approximation there."""

    kernels: Kernels
    parameters: Floats
    states: Floats
    joint: float
    step: Floats  # the Newton step that remains to the exact mode
    factor: Factor

    @cached_property
    def value(self) -> float:
        """The negative log marginal likelihood."""
        free = int(self.factor.chain.is_free.sum())
        # The determinant is not level at the mode. With an sd near zero, even the step that remains
        # moves it by more than a search's last gains, and the search would stick.
        half_log_determinant = self.factor.half_log_determinant() + self._slopes[0] @ self.step
        return float(self.joint + half_log_determinant - free * np.log(2 * np.pi) / 2)

    @cached_property
    def covariances(self) -> Floats:
        """The covariance of each window's states, given the parameters."""
        return self.factor.window_covariances()

    @cached_property
    def report(self) -> Estimates:
        """Each derived quantity, with its derivatives in the window and then the parameters."""
        return self.kernels.report(self.states, self.parameters)

    @cached_property
    def cross(self) -> tuple[Floats, Floats]:
        """The joint objective's second derivatives that involve the parameters."""
        return self.kernels.cross(self.states, self.parameters)

    @cached_property
    def sensitivity(self) -> Floats:
        """How the mode moves with the parameters, by the implicit function theorem."""
        return -self.factor.solve(self.cross[0])

    @cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        zeros = np.zeros(len(self.states))
        return self.kernels.slopes(self.states, self.parameters, self.covariances, zeros)

    @cached_property
    def multipliers(self) -> Floats:
        """The adjoint (Lagrange) multipliers of the condition that the states are at their mode."""
        return self.factor.solve(self._slopes[0])

    @cached_property
    def gradient(self) -> Floats:
        """The exact gradient of `value`."""
        return self._slopes[1] - self.multipliers @ self.cross[0]

    def gradient_beside(self, shift: Floats) -> Floats:
        """The gradient after a tiny shift of the parameters, to within the shift's square.

        The states follow their tangent, and the multipliers leave so little gradient in the states
        that this mode's sensitivity serves. So there is no search, and no new cross derivative.
        """
        states, parameters = self.states + self.sensitivity @ shift, self.parameters + shift
        factor = self.factor.chain.factorise(self.kernels.curvature(states, parameters)[2])
        if factor is None:
            return np.full(len(shift), np.nan)
        covariances = factor.window_covariances()
        by_state, direct = self.kernels.slopes(states, parameters, covariances, self.multipliers)
        return direct + by_state @ self.sensitivity


class Laplace:
    """A model's marginal objective, as a function of its parameters."""

    def __init__(self, kernels: Kernels, chain: Chain, is_spread: Mask) -> None:
        self.kernels, self.chain, self.is_spread = kernels, chain, is_spread

    def near(self, known: Mode, parameters: Floats) -> Mode | None:
        """The mode for other parameters, sought from a known one. None if there is none."""
        shift = known.sensitivity @ (parameters - known.parameters)
        # Far from the known mode, its tangent is a worse start than the mode itself.
        shift /= max(1, np.abs(shift).max() / LONGEST_STATE_STEP)
        try:
            return self.mode(parameters, known.states + known.step + shift, MOST_NEWTON_STEPS)
        except NoModeError:
            return None

    def mode(self, parameters: Floats, states: Floats, most_steps: int = MOST_FIRST_STEPS) -> Mode:
        """Find the states' mode by Newton's method, damped where the objective is not convex."""
        joint, gradient, hessians = self.kernels.curvature(states, parameters)
        if not (np.isfinite(joint) and np.isfinite(hessians).all()):
            raise NoModeError(None)
        damping, last = 0.0, np.inf
        for _ in range(most_steps):
            factor, damping = self._damped(hessians, damping)
            step = -factor.solve(gradient)
            length = np.abs(step).max()
            # With a very small sd in the model, rounding stops the steps from shrinking.
            if length < STATE_TOLERANCE or last / 2 < length < 100 * STATE_TOLERANCE:
                if damping:
                    break
                return Mode(self.kernels, parameters, states, joint, step, factor)
            last, share = length, min(1, LONGEST_STATE_STEP / length)
            while share > 1e-10:
                trial = self.kernels.curvature(states + share * step, parameters)
                allowed = joint + 1e-4 * share * gradient @ step + ROUNDING * (1e3 + abs(joint))
                if trial[0] <= allowed and np.isfinite(trial[2]).all():
                    break
                share /= 3
            else:
                break
            states, (joint, gradient, hessians) = states + share * step, trial
        raise NoModeError(self._least_determined(factor))

    def _damped(self, hessians: Floats, earlier: float) -> tuple[Factor, float]:
        damping = 0.0
        while (factor := self.chain.factorise(hessians, damping)) is None:
            damping = 4 * damping if damping else max(earlier / 8, 1e-2)
            if damping > 1e20:
                raise NoModeError(None)
        return factor, damping

    def _least_determined(self, factor: Factor) -> int:
        """The state that moves most along the flattest direction, by inverse iteration."""
        direction = np.random.default_rng(0).normal(size=self.chain.size) * self.chain.is_free
        for _ in range(20):
            direction = factor.solve(direction)
            direction /= np.abs(direction).max()
        return int(np.abs(direction).argmax())

    def wants_guess(self, evaluations: int, since_last: int) -> bool:
        """Whether to approximate the Hessian afresh. Only early on: later, BFGS does better."""
        return evaluations <= MOST_GUESSES

    def guess_hessian(self, point: Mode) -> Floats:
        """An approximate Hessian that costs nothing more than the gradient.

        In a linear model it is exact for means, and the average information for log sds.
        """
        mixed, second = point.cross
        explained = -mixed.T @ point.sensitivity
        guess = second - explained * np.where(self.is_spread, 0.5, 1)
        return np.where(self.is_spread == self.is_spread[:, None], guess, 0)

    def hessian(self, point: Mode, wanted: Mask) -> Floats:
        """The Hessian, by differences of the exact gradient."""
        hessian = _differences(point, wanted, central=False)
        # Forward differences cannot tell a gentle curve from none.
        square = hessian[np.ix_(wanted, wanted)]
        if np.isfinite(square).all() and (np.abs(np.linalg.eigvalsh(square)) > GENTLE).all():
            return hessian
        return _differences(point, wanted, central=True)


def _differences(point: Mode, wanted: Mask, *, central: bool) -> Floats:
    rows = np.zeros((len(wanted), len(wanted)))
    step = CENTRAL_STEP if central else FORWARD_STEP
    for place in np.flatnonzero(wanted):
        shift = step * np.eye(len(wanted))[place]
        behind = point.gradient_beside(-shift) if central else point.gradient
        rows[place] = wanted * (point.gradient_beside(shift) - behind) / (step * (1 + central))
    return (rows + rows.T) / 2
