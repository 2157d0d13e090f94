"""Quantile regression of many small designs at once, by the simplex method."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from assess.models.drivers.autoregression import AutoregressivePosterior
from assess.models.drivers.family import (
    LEAST_LOSS,
    Family,
    NoOptimumError,
    linear_predictor,
    weighted_column_sums,
)
from assess.models.drivers.gamma import Gamma
from warehouse.array_types import Floats, Ints

MOST_PIVOTS = 500
FLAT = 1e-9
# Tied responses could make the simplex cycle, so each is moved by this share of their spread.
NUDGE = 1e-10
BOOTSTRAP_DRAWS = 1000
SIMULATED_SERIES = 2000
L_SKEWNESS_PER_SD = 0.47  # of a lognormal, for each unit of its log sd up to about 1


@dataclass(frozen=True)
class Quantile(Family):
    """Quantile regression, whose loss is the pinball loss on the scale of the link."""

    link_name: str
    quantile: float

    def solve(self, designs: Floats, responses: Floats) -> tuple[Floats, Floats]:
        values = self.link.apply(responses)
        coefficients = _least_pinball(designs, values, self.quantile)
        residuals = values - linear_predictor(coefficients, designs)
        return coefficients, (residuals * (self.quantile - (residuals < 0))).sum(axis=1)

    def cost(self, loss: Floats, response: Floats) -> Floats:
        """Minus twice the log likelihood of the asymmetric Laplace distribution."""
        scale = np.maximum(loss, LEAST_LOSS) / len(response)
        each: Floats = 1 + np.log(scale / (self.quantile * (1 - self.quantile)))
        return 2 * (len(response) * each - float(np.log(self.link.slope(response)).sum()))

    def covariance(
        self, design: Floats, response: Floats, fitted: Floats, random: np.random.Generator
    ) -> Floats:
        """The coefficients' bootstrap covariance, from the residuals that are not exactly zero."""
        residuals = self.partial_residuals(response, fitted)
        free = np.sort(np.argsort(np.abs(residuals))[len(design) :])
        draws = random.choice(residuals[free], (BOOTSTRAP_DRAWS, len(response)))
        designs = np.broadcast_to(design, (BOOTSTRAP_DRAWS, *design.shape))
        return np.atleast_2d(np.cov(_least_pinball(designs, draws, self.quantile).T))

    def coefficient_draws(
        self,
        design: Floats,
        response: Floats,
        years: Ints,
        level: Floats,
        random: np.random.Generator,
    ) -> Floats:
        """The estimates, less their errors on simulated series. Those have the residuals'
        skewness, their trend in size with the level, and a posterior draw of their
        autocorrelation and sd."""
        values, linear = self.link.apply(response), self.link.apply(level)
        residuals = values - linear
        residuals -= residuals.mean()
        scale = _spread_with(linear, residuals)
        posterior = AutoregressivePosterior.of(design / scale, values / scale, years)
        normals, sds = posterior.error_draws(SIMULATED_SERIES, random)
        skew = _l_skewness(residuals / scale) / L_SKEWNESS_PER_SD
        errors = _skewed(normals, skew)
        errors -= _skewed(special.ndtri([self.quantile]), skew)
        series = np.vstack([values, errors * scale * sds[:, None]])
        designs = np.broadcast_to(design, (len(series), *design.shape))
        coefficients = _least_pinball(designs, series, self.quantile)
        return np.asarray(coefficients[0] - coefficients[1:])

    def partial_residuals(self, response: Floats, fitted: Floats) -> Floats:
        return self.link.apply(response) - self.link.apply(fitted)

    def standardised(self, response: Floats, fitted: Floats) -> Floats:
        residuals = self.partial_residuals(response, fitted)
        return residuals / float(residuals.std())


def _spread_with(level: Floats, residuals: Floats) -> Floats:
    """The residuals' relative size in each year, as a log-linear function of a level."""
    sizes = np.abs(residuals) / np.abs(residuals).mean()
    if np.ptp(level) < FLAT * np.ptp(residuals):
        return np.ones(len(level))
    design = np.array([np.ones(len(level)), (level - level.mean()) / level.std()])
    slope = Gamma("log").solve(design[None], sizes[None] + FLAT)[0][0, 1]
    return np.asarray(np.exp(slope * design[1]))


def _l_skewness(values: Floats) -> float:
    """Hosking's ratio of the third L-moment to the second, which one outlier moves little."""
    count, ranks = len(values), np.arange(len(values))
    first = ranks / (count - 1)
    second = first * (ranks - 1) / (count - 2)
    ordered = np.sort(values)
    return float(ordered @ (6 * second - 6 * first + 1) / (ordered @ (2 * first - 1)))


def _skewed(normals: Floats, skew: float) -> Floats:
    """Standard normal deviates as shifted lognormal ones with an sd of 1 and this signed log sd."""
    variance = special.exprel(skew**2) * np.exp(skew**2)
    return np.asarray(normals * special.exprel(skew * normals) / np.sqrt(variance))


def _least_pinball(designs: Floats, values: Floats, quantile: float) -> Floats:
    """The coefficients of least pinball loss. Values are scaled to a range of 1 for `NUDGE`."""
    centres, spreads = values.mean(axis=1, keepdims=True), np.ptp(values, axis=1, keepdims=True)
    scaled = (values - centres) / np.where(spreads > 0, spreads, np.inf)
    coefficients: Floats = spreads * _simplex(designs, scaled, quantile)
    coefficients[:, :1] += centres
    return coefficients


def _simplex(designs: Floats, values: Floats, quantile: float) -> Floats:
    """The simplex method: each pivot frees one of the years that a fit passes through.

    An edge is a change of coefficients that lifts the fit by 1 in its own year, and keeps it in
    the other edges' years. At the start, edges are single coefficients and hold no year.
    """
    count, width, years = designs.shape
    coefficients = np.zeros((count, width))
    residuals = values + NUDGE * np.sin(np.arange(1, years + 1) ** 2)
    edges, held = np.tile(np.eye(width), (count, 1, 1)), np.full((count, width), -1)
    active = np.arange(count)
    for _ in range(MOST_PIVOTS):
        is_free = np.full((len(active), years + 1), True)  # the last is for edges with no year
        np.put_along_axis(is_free, held, False, axis=1)
        is_free = is_free[:, :-1]
        pull = weighted_column_sums(
            edges, weighted_column_sums(designs, is_free * (quantile - (residuals < 0)))
        )
        slopes: Floats = (held >= 0) * np.where(pull > 0, 1 - quantile, quantile) - np.abs(pull)
        goes_on = slopes.min(axis=1) < -FLAT
        if not goes_on.any():
            return coefficients
        if not goes_on.all():
            active, designs, residuals, edges, held, is_free, pull, slopes = (
                each[goes_on]
                for each in (active, designs, residuals, edges, held, is_free, pull, slopes)
            )
        fits, leaving = np.arange(len(active)), slopes.argmin(axis=1)
        edge = edges[fits, leaving] * np.sign(pull[fits, leaving])[:, None]
        rates = linear_predictor(edge, designs)
        entering = _lowest_kink(residuals, rates * is_free, slopes[fits, leaving])
        rate = rates[fits, entering][:, None]
        distance = residuals[fits, entering][:, None] / rate
        coefficients[active] += distance * edge
        residuals -= distance * rates
        edges -= (
            weighted_column_sums(edges, designs[fits, :, entering])[:, :, None]
            * (edge / rate)[:, None]
        )
        edges[fits, leaving], held[fits, leaving] = edge / rate, entering
    raise NoOptimumError("a quantile fit ran out of steps")


def _lowest_kink(residuals: Floats, rates: Floats, slopes: Floats) -> Ints:
    """The year that enters the basis: the one at which the loss stops falling along an edge."""
    with np.errstate(divide="ignore", invalid="ignore"):
        is_ahead = np.where(residuals < 0, rates < 0, rates > 0)
        order = np.where(is_ahead, residuals / rates, np.inf).argsort(axis=1)
    added = np.take_along_axis(np.abs(rates), order, axis=1).cumsum(axis=1)
    place = (added >= -slopes[:, None] - FLAT / 2).argmax(axis=1)
    entering: Ints = order[np.arange(len(order)), place]
    return entering
