"""Gamma regression of many small designs at once, by Newton steps. Both links make it convex."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from assess.models.drivers.autoregression import AutoregressivePosterior
from assess.models.drivers.family import (
    Family,
    NoOptimumError,
    linear_predictor,
    weighted_column_sums,
)
from warehouse.array_types import Floats, Ints

MOST_STEPS, MOST_HALVINGS = 200, 60
# A fit ends with the step that promises less than this share of its deviance.
LAST_GAIN = 1e-7
LEAST_DEVIANCE = 1e-18
POSTERIOR_DRAWS = 10_000


@dataclass(frozen=True)
class Gamma(Family):
    """Gamma regression, whose loss is the deviance."""

    link_name: str

    def solve(self, designs: Floats, responses: Floats) -> tuple[Floats, Floats]:
        coefficients = np.zeros(designs.shape[:2])
        coefficients[:, 0] = self.link.apply(responses.mean(axis=1))
        linear = linear_predictor(coefficients, designs)
        deviance = self._deviance(responses, linear)
        active = np.arange(len(designs))
        for _ in range(MOST_STEPS):
            step, gain = self._newton_step(designs, responses, linear)
            before, change = deviance[active], linear_predictor(step, designs)
            goes_on = ~(gain <= LAST_GAIN * before + LEAST_DEVIANCE)
            after = self._deviance(responses, linear + change)
            for _ in range(MOST_HALVINGS):
                if not (worse := goes_on & ~(after <= before)).any():
                    break
                step[worse] /= 2
                change[worse] /= 2
                after[worse] = self._deviance(responses[worse], linear[worse] + change[worse])
            coefficients[active] += step
            deviance[active] = after
            linear += change
            if not goes_on.any():
                return coefficients, deviance
            if not goes_on.all():
                active, designs = active[goes_on], designs[goes_on]
                responses, linear = responses[goes_on], linear[goes_on]
        raise NoOptimumError("a gamma fit ran out of steps")

    def _newton_step(
        self, designs: Floats, responses: Floats, linear: Floats
    ) -> tuple[Floats, Floats]:
        """The step, and the fall in deviance that it promises."""
        if self.link_name == "log":
            weights = responses * np.exp(-linear)
            descent = weighted_column_sums(designs, weights - 1)
        else:
            weights = 1 / linear**2
            descent = weighted_column_sums(designs, 1 / linear - responses)
        hessians = (designs * weights[:, None, :]) @ designs.transpose(0, 2, 1)
        try:
            step = np.linalg.solve(hessians, descent[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError:
            raise NoOptimumError("the response spans too wide a range for a gamma fit") from None
        return np.asarray(step, dtype=float), np.abs((step * descent).sum(axis=1))

    def _deviance(self, responses: Floats, linear: Floats) -> Floats:
        """The deviance of each fit. It is not finite where a step has gone too far."""
        with np.errstate(all="ignore"):
            log_ratio = np.log(responses / self.link.undo(linear))
            deviance: Floats = 2 * (np.expm1(log_ratio) - log_ratio).sum(axis=-1)
        return deviance

    def cost(self, loss: Floats, response: Floats) -> Floats:
        half_mean = np.maximum(loss, LEAST_DEVIANCE) / (2 * len(response))
        shape = _best_shape(half_mean)
        # Stirling's series, where the exact terms would cancel.
        constant = np.where(
            shape < 1e4,
            special.gammaln(shape) + shape * (1 - np.log(shape)),
            np.log(2 * np.pi / shape) / 2 + 1 / (12 * shape),
        )
        cost: Floats = len(response) * (constant + shape * half_mean) + np.log(response).sum()
        return 2 * cost

    def covariance(
        self, design: Floats, response: Floats, fitted: Floats, random: np.random.Generator
    ) -> Floats:
        """The expected information's inverse, times Pearson's dispersion."""
        dispersion = np.sum((response / fitted - 1) ** 2) / (len(response) - len(design))
        weighted = design / (fitted * self.link.slope(fitted))
        return np.asarray(dispersion * np.linalg.inv(weighted @ weighted.T))

    def coefficient_draws(
        self,
        design: Floats,
        response: Floats,
        years: Ints,
        level: Floats,
        random: np.random.Generator,
    ) -> Floats:
        """From the posterior of the weighted regression of the working response."""
        linear = self.solve(design[None], response[None])[0][0] @ design
        mean = self.link.undo(linear)
        scale = np.abs(mean * self.link.slope(mean))
        working = linear + self.partial_residuals(response, mean)
        posterior = AutoregressivePosterior.of(design / scale, working / scale, years)
        return posterior.coefficient_draws(POSTERIOR_DRAWS, random)

    def partial_residuals(self, response: Floats, fitted: Floats) -> Floats:
        """Working residuals."""
        return (response - fitted) * self.link.slope(fitted)

    def standardised(self, response: Floats, fitted: Floats) -> Floats:
        """Quantile residuals: the normal deviate with the same probability of a lower value."""
        deviance = self._deviance(response, self.link.apply(fitted))
        shape = _best_shape(deviance / (2 * len(response)))
        scaled = shape * response / fitted
        below, above = special.gammainc(shape, scaled), special.gammaincc(shape, scaled)
        return np.where(below < above, special.ndtri(below), -special.ndtri(above))


def _best_shape(half_mean_deviance: Floats) -> Floats:
    """The maximum likelihood shape: log(shape) - digamma(shape) is half the mean deviance."""
    target = half_mean_deviance
    shape = (3 - target + np.sqrt((target - 3) ** 2 + 24 * target)) / (12 * target)
    # That start is within 2%, and exact to rounding for large shapes. The left side is so near
    # to a multiple of 1 / shape that each rescaling gains about a digit.
    for _ in range(6):
        ratio = (np.log(shape) - special.digamma(shape)) / target
        shape = np.where(shape < 1e4, shape * ratio, shape)
    return shape
