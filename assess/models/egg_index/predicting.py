"""Fitting the two parts of the egg model, and what they predict at every station."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit

from assess.inference.arrays import Floats, Mask, by_block
from assess.inference.mixed import MixedFit, MixedProblem, States, fit_mixed
from assess.inference.parameters import Parameters
from assess.models.egg_index.grid import StationGrid
from assess.models.egg_index.model import LOG_SHAPE, EggField
from assess.models.egg_index.settings import Settings
from assess.result import Label

RANGE_LIMITS_KM = (1.0, 20_000.0)
SHAPE_LIMITS = (0.02, 500.0)


def prepare(
    grid: StationGrid, is_seen: Mask, settings: Settings, *, is_presence: bool
) -> MixedProblem:
    """The presence or the amount part of the delta model, for the stations of `is_seen`."""
    part = "presence" if is_presence else "amount"
    priors, parameters = settings.priors, Parameters()
    has_eggs = is_seen & ((grid.eggs if is_presence else grid.daily_eggs) > 0)
    values = has_eggs * 1.0 if is_presence else np.where(has_eggs, grid.daily_eggs, 1)
    mean = 0.0 if is_presence else float(np.log(values[has_eggs]).mean())
    parameters.add(Label(f"{part}_mean"), mean)
    bounds = tuple(np.log(RANGE_LIMITS_KM))
    start = np.log(1.5 * priors.least_range_km)
    parameters.add(Label(f"{part}_log_range_km"), start, bounds, is_spread=True)
    parameters.add_sd(Label(f"{part}_log_sd_field"), priors.most_field_sd)
    parameters.add_sd(Label(f"{part}_log_sd_station"), 1.0)
    if not is_presence:
        parameters.add(Label("amount_log_shape"), 0.0, tuple(np.log(SHAPE_LIMITS)), is_spread=True)
    model = EggField(
        is_presence=is_presence,
        values=by_block(values),
        is_seen=by_block(is_seen if is_presence else has_eggs),
        is_first=by_block(np.arange(len(values)) == 0),
        distance_km=grid.distances_km(),
        usual_mean=mean,
        least_range_km=float(priors.least_range_km),
        most_field_sd=float(priors.most_field_sd),
        most_station_sd=float(priors.most_station_sd),
    )
    names = [f"station {name}" for name in grid.stations.station]
    states = States(
        np.zeros(values.shape),
        names,
        list(map(str, grid.years)),
        shared_start=np.zeros(len(names)),
        shared_names=names,
    )
    return MixedProblem(model, parameters, states)


@dataclass(frozen=True)
class Prediction:
    """The fits of presence and of amount. Only `fits` has a meaning unless both converged."""

    fits: tuple[MixedFit, MixedFit]
    labels: list[Label]

    @classmethod
    def fit(
        cls, grid: StationGrid, is_seen: Mask, settings: Settings, like: Self | None = None
    ) -> Self:
        """Fit both parts, from the usual starting values or from the estimates of `like`."""
        problems = [prepare(grid, is_seen, settings, is_presence=each) for each in (True, False)]
        for problem, earlier in zip(problems, like.fits if like else (), strict=False):
            assert earlier.mode is not None
            problem.parameters.start_at(earlier.mode.parameters)
        presence, amount = (fit_mixed(each, settings.max_evaluations) for each in problems)
        return cls((presence, amount), [x for each in problems for x in each.parameters.labels])

    @property
    def converged(self) -> bool:
        """Whether both parts converged."""
        return all(fit.verdict.converged for fit in self.fits)

    @property
    def shape(self) -> float:
        """The shape parameter of the gamma distribution of positive amounts."""
        assert self.fits[1].mode is not None
        return float(np.exp(self.fits[1].mode.parameters[LOG_SHAPE]))

    def expected(self, has_eggs: Mask) -> tuple[Floats, Floats]:
        """The probability of presence and the mean daily eggs, averaged over their uncertainty.

        `has_eggs` marks the stations whose amount alone is unknown.
        """
        logit, log_mean = map(_mean_linear, self.fits)
        logit_se, log_se = (fit.reported()["linear"][1] for fit in self.fits)
        nodes, weights = hermegauss(40)
        presence = expit(logit[..., None] + logit_se[..., None] * nodes) @ weights / weights.sum()
        return presence, np.where(has_eggs, 1, presence) * np.exp(log_mean + log_se**2 / 2)

    def drawn(self, has_eggs: Mask, count: int, random: np.random.Generator) -> Floats:
        """Draws of the mean daily eggs at every station."""
        logit, log_mean = (
            _mean_linear(fit) + fit.changes(count, random, ["linear"])["linear"][1]
            for fit in self.fits
        )
        return np.asarray(np.where(has_eggs, 1, expit(logit)) * np.exp(log_mean), dtype=float)


def _mean_linear(fit: MixedFit) -> Floats:
    """The linear predictor at the random effects' mean. At their mode, amounts are 10% low."""
    mode = fit.mode
    assert mode is not None
    return mode.kernels.report(mode.states - mode.multipliers, mode.parameters)["linear"][0]
