"""The biology and selectivity that advice assumes for the future: means of chosen years."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from assess.advice.population_draws import PopulationDraws
from assess.advice.projected_biology import estimated_biology
from assess.inference.arrays import Floats, Ints, Mask
from assess.inputs import every, inside
from assess.models.parts.grid import Grid
from warehouse.errors import OtolithError, spans
from warehouse.settings.advice import LARGEST_F as LARGEST_F

YEARS_AHEAD = 2
SPAWNER_FACTORS = ("stock_weight", "maturity")
# A number of last years, or a first and a last year.
Years = int | tuple[int, int]


@dataclass(frozen=True)
class Conditions:
    """Biology and selectivity, as components by ages. M and selectivity have draws in front."""

    spawner_weight: Floats
    catch_weight: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    m: Floats
    selectivity: Floats  # one at its largest
    is_fbar: Mask
    fbar_by_abundance: bool
    spawner_factors: Mapping[str, Floats] = field(default_factory=dict)  # each one's own mean
    landed_share: Floats | None = None  # of the catch's weight, if the release has discards
    status_quo: Floats | None = None  # the F of the most selected age, as draws by components
    # The run's own values of the first four for its last year, with NaN where it has none.
    last_biology: Floats | None = None

    @classmethod
    def recent(
        cls,
        stocks: PopulationDraws,
        count: Years,
        warnings: list[str],
        selectivity_years: Years | None = None,
        status_quo_years: Years | None = None,
    ) -> Self:
        """A run's conditions, averaged over a span or over the last years that have each value.

        Selectivity takes the years of the biology, and the status quo those of the selectivity,
        unless they are given their own.
        """
        subject, modelled, years = stocks.subject, stocks.modelled, stocks.years
        settings, ages = subject.settings, subject.solved.layout.ages
        f, m = (stocks.values[name][:, :, :modelled] for name in ("f", "natural_mortality"))
        mean_m = m[:, chosen_rows(stocks, "average_years", count)].mean(axis=1)
        fishing = selectivity_years or count
        has_catch = (years <= subject.solved.last_catch_year) | isinstance(fishing, tuple)
        selectivity = np.zeros(f[:, 0].shape)
        biology, last, landed, estimated = [], [], [], estimated_biology(stocks)
        for place, component in enumerate(stocks.components[:modelled]):
            is_fished = (f[0, :, place].sum(axis=-1) > 0) & has_catch
            rows = chosen_rows(stocks, "selectivity_years", fishing, is_fished, "any fishing")
            recent = f[:, rows, place].mean(axis=1)
            selectivity[:, place] = recent / recent.max(axis=-1, keepdims=True)
            grid = Grid(subject.release, component, years, ages, replaced=estimated)
            is_caught = selectivity[0, place] > 0
            biology.append(_mean_biology(grid, settings.ssb_weights, count, is_caught, warnings))
            last.append(_last_biology(grid, settings.ssb_weights))
            landed.append(_landed_share(grid, count, warnings))
        spawner_weight, catch_weight, f_share, m_share, *factors = np.stack(biology, axis=1)
        is_fbar, level = inside(ages, settings.fbar_ages), status_quo_years or fishing
        known = None if isinstance(level, tuple) else years <= subject.solved.last_catch_year
        usual_f = f[:, chosen_rows(stocks, "status_quo_years", level, known)].mean(axis=1)
        return cls(
            spawner_weight,
            catch_weight,
            f_share,
            m_share,
            m=mean_m,
            selectivity=selectivity,
            is_fbar=is_fbar,
            fbar_by_abundance=settings.fbar_weighting == "abundance",
            spawner_factors=dict(zip(SPAWNER_FACTORS, factors, strict=True)),
            landed_share=None if np.isnan(landed).all() else np.nan_to_num(landed, nan=1),
            status_quo=usual_f @ is_fbar / (selectivity @ is_fbar),
            last_biology=np.stack(last, axis=1),
        )

    def at_estimates(self) -> Self:
        """The conditions of the first row alone: the run's estimates."""
        drawn = ("spawner_weight", "catch_weight", "m", "selectivity")
        return replace(self, **{x: v[:1] for x in drawn if np.ndim(v := getattr(self, x)) == 3})

    def in_last_year(self, stocks: PopulationDraws) -> Self:
        """The conditions of a run's last year. Under the run's F, they give each draw's own SSB."""
        if self.last_biology is None:
            return self
        numbers, f, m, ssb = (
            stocks.values[name][:, -1, : stocks.modelled]
            for name in ("numbers", "f", "natural_mortality", "ssb")
        )
        names = ("spawner_weight", "catch_weight", "f_before_spawning", "m_before_spawning")
        own: dict[str, Any] = {
            name: np.where(np.isnan(values), getattr(self, name), values)
            for name, values in zip(names, self.last_biology, strict=True)
        }
        year = replace(self, m=m, **own)
        # What is left of a draw's SSB is the error of its weights and maturity.
        errors = np.nan_to_num(ssb / year.ssb(numbers, f), nan=1)
        return replace(year, spawner_weight=year.spawner_weight * errors[..., None])

    def with_biology(self, projected: Mapping[str, Floats]) -> Self:
        """The conditions of a year for which a run's processes give some of the biology."""
        weight, maturity = (projected.get(x, self.spawner_factors[x]) for x in SPAWNER_FACTORS)
        is_projected = any(name in projected for name in SPAWNER_FACTORS)
        return replace(
            self,
            spawner_weight=np.nan_to_num(weight * maturity)
            if is_projected
            else self.spawner_weight,
            catch_weight=projected.get("catch_weight", self.catch_weight),
            m=projected.get("natural_mortality", self.m),
        )

    @property
    def landed_weight(self) -> Floats:
        """What a fish that is caught adds to the landings."""
        return self.catch_weight * (1.0 if self.landed_share is None else self.landed_share)

    def spawning(self, f: Floats) -> Floats:
        """What a fish of each age, alive on 1 January, adds to the SSB under F at age."""
        z_before_spawning = self.f_before_spawning * f + self.m_before_spawning * self.m
        weight: Floats = self.spawner_weight * np.exp(-z_before_spawning)
        return weight

    def ssb(self, numbers: Floats, f: Floats) -> Floats:
        """The SSB at spawning time, from numbers and F at age."""
        return summed(numbers, self.spawning(f))

    def caught(self, numbers: Floats, f: Floats) -> Floats:
        """The catch in numbers at age, by the Baranov catch equation."""
        z = np.maximum(f + self.m, 1e-100)
        caught: Floats = numbers * f * np.expm1(-z) / -z
        return caught

    def catch(self, numbers: Floats, f: Floats) -> Floats:
        """The catch in weight."""
        return summed(self.caught(numbers, f), self.catch_weight)

    def fbar(self, numbers: Floats, f: Floats) -> Floats:
        """The mean F over the run's Fbar ages, weighted by numbers if the run's is."""
        share = self.is_fbar * (numbers if self.fbar_by_abundance else np.ones(1))
        mean: Floats = summed(share, f) / share.sum(axis=-1)
        return mean

    def f_at_age(self, numbers: Floats, fbar: Floats | float) -> Floats:
        """The F at age that has this selectivity and gives an Fbar."""
        return (fbar / self.fbar(numbers, self.selectivity))[..., None] * self.selectivity


def summed(values: Floats, weights: Floats) -> Floats:
    """The weighted sum over ages. It is several times as fast as `sum` on so short an axis."""
    total: Floats = np.einsum("...a,...a->...", *np.broadcast_arrays(values, weights))
    return total


def chosen_rows(
    stocks: PopulationDraws,
    option: str,
    chosen: Years,
    is_usable: Mask | None = None,
    what: str = "",
) -> Ints:
    """The places, among a run's years, of the usable ones in a span or of the last usable ones."""
    years = stocks.years
    rows = np.arange(len(years))[slice(None) if is_usable is None else is_usable]
    if isinstance(chosen, int):
        return rows[-chosen:]
    if chosen[0] < years[0] or chosen[1] > years[-1]:
        raise OtolithError(
            f"The {option} are {spans(every(chosen))}, and run {stocks.subject.run.run_id} has "
            f"only {spans(years)}."
        )
    if not len(rows := rows[inside(years[rows], chosen)]):
        raise OtolithError(f"None of the {option}, {spans(every(chosen))}, has {what}.")
    return rows


def _mean(grid: Grid, values: Floats, chosen: Years) -> Floats:
    """Each age's mean over those of the chosen years that have a value."""
    if isinstance(chosen, tuple):
        values, chosen = values[inside(grid.years, chosen)], len(values)
    return np.array([x.dropna().tail(chosen).mean() for _, x in pd.DataFrame(values).items()])


def _weights(grid: Grid, quantity: str) -> Floats:
    return np.where(grid.matrix(quantity) > 0, grid.matrix(quantity), np.nan)


def _mean_biology(
    grid: Grid, ssb_weights: str, chosen: Years, is_fished: Mask, warnings: list[str]
) -> Floats:
    weight, spawner_weight = grid.weights(ssb_weights)
    rates = [grid.rate(f"{rate}_before_spawning") for rate in "fm"]
    spawners, *others = (
        _mean(grid, each, chosen)
        for each in (spawner_weight, *rates, weight, grid.matrix("maturity"))
    )
    if (is_lacking := np.isnan(spawners)).any():
        raise OtolithError(
            f"In {grid.release}, fish aged {spans(grid.ages[is_lacking])} have no weight or no "
            "maturity in the average_years. Choose other years."
        )
    return np.array([spawners, _mean_catch_weight(grid, chosen, is_fished, warnings), *others])


def _last_biology(grid: Grid, ssb_weights: str) -> Floats:
    rates = (grid.rate(f"{rate}_before_spawning") for rate in "fm")
    return np.array([grid.weights(ssb_weights)[1], _weights(grid, "catch_weight"), *rates])[:, -1]


def _mean_catch_weight(grid: Grid, chosen: Years, is_fished: Mask, warnings: list[str]) -> Floats:
    weight = _mean(grid, _weights(grid, "catch_weight"), chosen)
    if (is_lacking := np.isnan(weight) & is_fished).any():
        weight = np.where(is_lacking, _mean(grid, _weights(grid, "stock_weight"), chosen), weight)
        warnings.append(
            f"Stock weights stand in for the catch weights of age {spans(grid.ages[is_lacking])}."
        )
    if (is_lacking := np.isnan(weight) & is_fished).any():
        raise OtolithError(
            f"In {grid.release}, fish aged {spans(grid.ages[is_lacking])} are caught and have no "
            "weight. Load catch_weight, and fit again."
        )
    if isinstance(chosen, int):
        is_given = grid.matrix("catch_weight") > 0
        # The last years may be seen by a survey only.
        is_old = is_given.any(axis=0) & ~is_given[-chosen - YEARS_AHEAD :].any(axis=0) & is_fished
        if is_old.any():
            last = grid.years[is_given[:, is_old].any(axis=1)][-1]
            warnings.append(
                f"The catch weights of age {spans(grid.ages[is_old])} are from {last} or before, "
                "and are taken to go on."
            )
    return np.nan_to_num(weight)


def _landed_share(grid: Grid, chosen: Years, warnings: list[str]) -> Floats:
    """The share of the catch's weight that is landed, by age; NaN if no discards are known."""
    fraction, weight = grid.matrix("landed_fraction"), _weights(grid, "catch_weight")
    if not (fraction < 1).any():
        return np.full(len(grid.ages), np.nan)
    # In a year with no discards, the catch at age is of the landings.
    is_all_landed = np.isnan(fraction).all(axis=1) & (grid.matrix("catch") > 0).any(axis=1)
    fraction[is_all_landed] = 1
    share = fraction * _weights(grid, "landed_weight") / weight
    rest = 1 - (1 - fraction) * _weights(grid, "discard_weight") / weight
    share = np.where(np.isnan(share), rest, share)
    is_unweighed = np.isnan(share) & (fraction > 0) & (fraction < 1)
    if (_mean(grid, np.where(np.isnan(fraction), np.nan, is_unweighed), chosen) > 0).any():
        warnings.append(
            "Where there is no landed_weight or discard_weight, a discarded fish is taken to "
            "weigh as much as a landed one."
        )
    share = np.where(np.isnan(share) | (fraction == 0) | (fraction == 1), fraction, share)
    return np.nan_to_num(_mean(grid, share.clip(0, 1), chosen), nan=1)
