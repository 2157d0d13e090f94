"""`reference-points`: a run's reference points with their intervals, and the stock's zone."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from assess.advice.basis import AdviceBasis, point_rows
from assess.advice.conditions import LARGEST_F, Conditions
from assess.advice.options import AdviceOptions
from assess.advice.per_recruit import equilibrium, equilibrium_points, generation_time
from assess.advice.relative_zones import relative_zones
from assess.advice.stock_recruit import UNDETERMINED, StockRecruitCurve
from assess.models import entry_of
from assess.options import validated_options
from assess.runs.store.reading import read_run
from assess.runs.store.studies import Study, store_study
from warehouse.store.connection import Db

CURVE_F = np.append(np.linspace(0, 2, 81), np.linspace(2.25, LARGEST_F, 12))
NEAR_BREAKPOINT = 1.4


class Options(AdviceOptions):
    """The options of reference points. `spr` lists the spawning potential ratios to find F for."""

    spr: Annotated[list[Annotated[float, Field(gt=0, lt=1)]], Field(max_length=50)] = [0.3, 0.4]  # noqa: RUF012


def reference_points(run_id: int, *, store: bool = True, db: Db = None, **options: Any) -> Study:
    """Store and return a run's `reference_points`, `zones` and `per_recruit`.

    The options are `spr`, `limit_t`, `upper_t`, `limit`, `upper`, `adopted_in`, `average_years`,
    `selectivity_years`, `young_cohorts`, `rho_adjust`, `draws` and `seed`. A SURBA run has zones
    against the SSB of its `reference_year`, and takes only `upper` and `adopted_in`.
    """
    chosen, warnings = validated_options(Options, options), list[str]()
    if entry_of((run := read_run(run_id, db=db)).model).has_peels:
        return relative_zones(run, chosen, store, db)
    basis = AdviceBasis.read(run_id, chosen, db, warnings)
    stocks, conditions, curve = basis.stocks, basis.conditions, basis.curve
    if not curve and StockRecruitCurve.of(stocks):
        warnings.append(f"{UNDETERMINED}, so there is no MSY.")
    with np.errstate(divide="ignore", invalid="ignore"):  # with no M, an unfished fish never dies
        points = equilibrium_points(conditions, chosen.spr, curve)
        curves = _per_recruit(conditions, stocks.components)
    points["ssb_unfished"] = basis.unfished_ssb()
    points["generation_time"] = generation_time(conditions, stocks.subject.solved.layout.ages)
    if curve and curve.smoothing < 1 and points["ssb_msy"][0] * curve.beta[0] < NEAR_BREAKPOINT:
        warnings.append(
            "Under this hockey stick the yield rises until the stock is near the breakpoint, so "
            "a little more than Fmsy makes it collapse. Take Fmsy as a limit, and not a target."
        )
    tables = {
        "reference_points": point_rows(stocks, basis.bounds, points),
        "zones": basis.bounds.zones(basis.status),
        "per_recruit": curves,
    }
    stored, warnings = basis.stored(chosen), warnings + basis.verdicts
    return store_study(
        run_id, "reference-points", stored, tables, db, warnings=warnings, store=store
    )


def _per_recruit(conditions: Conditions, components: list[str]) -> pd.DataFrame:
    curves = equilibrium(conditions.at_estimates(), CURVE_F[:, None])
    tables = [
        pd.DataFrame({name: x[:, place] for name, x in curves._asdict().items()}).assign(
            component=components[place],
            spr=curves.spawners_kg[:, place] / curves.spawners_kg[0, place],
        )
        for place in range(curves.fbar.shape[1])
    ]
    return pd.concat(tables, ignore_index=True).dropna(subset="fbar")
