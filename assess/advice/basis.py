"""What reference points and forecasts both rest on, so that they cannot disagree."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from assess.advice.conditions import Conditions
from assess.advice.diagnosed import diagnostic_warnings, rho_adjusted
from assess.advice.framework import Framework, as_stored
from assess.advice.options import AdviceOptions, ForecastOptions
from assess.advice.per_recruit import equilibrium_points, unfished_ssb
from assess.advice.population_draws import PopulationDraws, with_total
from assess.advice.stock_recruit import StockRecruitCurve
from assess.advice.young_cohorts import YoungCohorts, shrunk
from assess.advice.zones import ZoneBoundaries
from assess.inference.arrays import Floats
from warehouse.errors import OtolithError
from warehouse.store.connection import Db

TAIL = 0.025


@dataclass(frozen=True)
class AdviceBasis:
    """A run's draws, with the future's conditions, the adopted framework and the zones."""

    estimated: PopulationDraws
    status: PopulationDraws  # those, adjusted for Mohn's rho if that was asked for
    stocks: PopulationDraws  # those, with their young cohorts shrunk
    conditions: Conditions
    young: YoungCohorts
    curve: StockRecruitCurve | None  # if the data determine it
    framework: Framework
    bounds: ZoneBoundaries
    verdicts: list[str]  # the warnings on the run's diagnostics

    @classmethod
    def read(cls, run_id: int, options: AdviceOptions, db: Db, warnings: list[str]) -> Self:
        """Restore a run, and draw from it."""
        estimated = PopulationDraws.read(run_id, options.draws, options.seed, db)
        return cls.of(estimated, options, db, warnings)

    @classmethod
    def of(
        cls, estimated: PopulationDraws, options: AdviceOptions, db: Db, warnings: list[str]
    ) -> Self:
        """The basis of some draws under the options."""
        warnings += estimated.warnings
        framework = Framework.read(estimated, options.adopted_in, db, warnings)
        level = options.status_quo_years if isinstance(options, ForecastOptions) else None
        status, f_rho = estimated, np.zeros(1)
        if options.rho_adjust:
            status, f_rho = rho_adjusted(estimated, db, warnings)
        stocks, young = status, YoungCohorts()
        if options.young_cohorts == "shrunk":
            stocks, young = shrunk(status, options.seed, warnings)
        conditions = Conditions.recent(
            stocks, options.average_years, warnings, options.selectivity_years, level
        )
        assert conditions.status_quo is not None
        conditions = replace(conditions, status_quo=conditions.status_quo / (1 + f_rho))
        curve = StockRecruitCurve.of(stocks)
        curve = curve if curve and curve.is_determined else None
        adopted = [framework.adopted(place) for place in range(len(stocks.components))]
        equilibria = partial(_equilibrium_ssb, stocks, conditions, young, curve)
        bounds = ZoneBoundaries.of(status, options, warnings, adopted, equilibria)
        verdicts = diagnostic_warnings(stocks.subject.run.run_id, db, options.rho_adjust)
        return cls(estimated, status, stocks, conditions, young, curve, framework, bounds, verdicts)

    def unfished_ssb(self) -> Floats:
        """B0, as draws by components."""
        return _unfished_ssb(self.stocks, self.conditions, self.young, self.curve)

    def f_point(self, name: str) -> Floats:
        """The estimate of an F reference point, by modelled component; NaN where there is none."""
        curve = self.curve if name == "fmsy" else None
        if curve:
            curve = replace(curve, alpha=curve.alpha[:1], beta=curve.beta[:1])
        spr = [float(name.removeprefix("f_spr")) / 100] if name.startswith("f_spr") else []
        with np.errstate(divide="ignore", invalid="ignore"):
            points = equilibrium_points(self.conditions.at_estimates(), spr, curve)
        found: Floats = points.get(name, np.full((1, self.stocks.modelled), np.nan))[0]
        return found

    def stored(self, options: AdviceOptions) -> dict[str, Any]:
        """What a study of advice records of its options and of what it rests on."""
        asked = options.as_asked()
        return (
            options.model_dump(mode="json")
            | asked
            | {"asked": asked, "sample_run_id": self.stocks.sample_run_id}
            | as_stored(self.framework.release)
            | {"adopted_release_id": self.framework.release.release_id}
        )


def point_rows(
    stocks: PopulationDraws, bounds: ZoneBoundaries, others: dict[str, Floats]
) -> pd.DataFrame:
    """Reference points with 95% intervals. One that over 2.5% of draws lack gets no interval."""
    rows = []
    for name, values in ({"limit_ssb": bounds.limit, "upper_ssb": bounds.upper} | others).items():
        for component, (estimate, *draws) in zip(stocks.components, values.T, strict=False):
            known = np.array(draws)[np.isfinite(draws)]
            has_interval = np.isfinite(estimate) and len(known) >= (1 - TAIL) * len(draws)
            ends = np.quantile(known, [TAIL, 1 - TAIL]) if has_interval else [np.nan] * 2
            rows.append((component, name, estimate if np.isfinite(estimate) else np.nan, *ends))
    removals = zip(stocks.components, np.atleast_1d(bounds.removal_f), strict=False)
    rows += [(component, "removal_f", f, f, f) for component, f in removals if f > 0]
    table = pd.DataFrame(rows, columns=["component", "name", "estimate", "lower", "upper"])
    basis = [bounds.basis.get((name, component)) for component, name, *_ in rows]
    table["basis"] = pd.Series(basis, dtype="string")
    return table.sort_values("component", kind="stable", ignore_index=True)


def _unfished_ssb(
    stocks: PopulationDraws,
    conditions: Conditions,
    young: YoungCohorts,
    curve: StockRecruitCurve | None,
) -> Floats:
    known = stocks.values["recruitment"][:, : len(stocks.years) - young.count, : stocks.modelled]
    return with_total(unfished_ssb(conditions, curve, known.mean(axis=1)))


def _equilibrium_ssb(
    stocks: PopulationDraws,
    conditions: Conditions,
    young: YoungCohorts,
    curve: StockRecruitCurve | None,
    name: str,
) -> Floats:
    """B0 or BMSY, for a point that is a share of it. A draw that has none takes the estimate."""
    ssb = np.full((1, 1), np.nan)
    if name == "b0":
        ssb = _unfished_ssb(stocks, conditions, young, curve)
    elif curve:
        with np.errstate(divide="ignore", invalid="ignore"):
            ssb = equilibrium_points(conditions, [], curve)["ssb_msy"]
    is_known = np.isfinite(ssb) & (ssb > 0)
    if not is_known[0].all():
        why = (
            "It needs a stock-recruit curve that the data determine. Give tonnes, or a share of b0"
            if name == "bmsy"
            else "Its stock would not settle at any size with no fishing. Give tonnes"
        )
        raise OtolithError(f"Run {stocks.subject.run.run_id} has no {name.upper()}. {why}.")
    return np.where(is_known, ssb, ssb[0])
