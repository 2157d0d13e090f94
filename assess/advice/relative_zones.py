"""The zones of a model whose SSB has no scale, against the SSB of its reference year."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from assess.advice.diagnosed import diagnostic_warnings
from assess.advice.framework import adopted_for, release_in_force
from assess.advice.options import AdviceOptions
from assess.inputs import read_release
from assess.runs.store.reading import Run
from assess.runs.store.restoring import REFIT
from assess.runs.store.studies import Study, store_study
from warehouse.errors import OtolithError, listed
from warehouse.settings.advice import Multiple
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.store.connection import Db

# That of 3Ps cod, and the usual one of DFO's framework.
DEFAULT_UPPER = Multiple(2, "limit")


def relative_zones(run: Run, options: AdviceOptions, store: bool, db: Db) -> Study:
    """A SURBA run's zones, with the reference year's SSB as the limit and lognormal chances."""
    ratios, warnings = run.series[run.series.quantity == "ssb_ratio"], list[str]()
    if REFIT in run.settings:
        raise OtolithError(f"Run {run.run_id} comes from run {run.parent_run_id}. Name that one.")
    if not run.converged:
        raise OtolithError(f"Run {run.run_id} did not converge, so its estimates cannot be used.")
    if ratios.empty:
        raise OtolithError(
            f"The SSB of run {run.run_id} is not in tonnes, so its limit must be the SSB of some "
            "year. Give that `reference_year` in the model file, and fit it again."
        )
    component = str(ratios.component.iloc[0])
    upper, basis = _upper(run, component, options, db, warnings)
    ratio, log_se = ratios.estimate.to_numpy(), ratios.log_se.fillna(0).to_numpy()

    def chance_below(point: float) -> np.ndarray:
        gaps = zip(np.log(point / ratio), log_se, strict=True)
        return np.array([NormalDist(0, se).cdf(gap) if se else float(gap > 0) for gap, se in gaps])

    critical, not_healthy = chance_below(1), chance_below(upper)
    zones = pd.DataFrame(
        {
            "component": component,
            "year": ratios.year.to_numpy(),
            "ssb_t": np.nan,
            "ssb_ratio": ratio,
        }
        | {"zone": np.select([ratio < 1, ratio < upper], ["critical", "cautious"], "healthy")}
        | {"p_critical": critical, "p_cautious": not_healthy - critical}
        | {"p_healthy": 1 - not_healthy, "fbar": np.nan, "p_above_removal": np.nan}
    )
    points = pd.DataFrame(
        {"component": component, "name": ["limit_ratio", "upper_ratio"], "estimate": [1.0, upper]}
        | {"lower": np.nan, "upper": np.nan, "basis": ["given", basis]}
    )
    stored = options.as_asked() | {"asked": options.as_asked(), "sample_run_id": None}
    stored["reference_year"] = run.settings["reference_year"]
    warnings += diagnostic_warnings(run.parent_run_id or run.run_id, db, True)
    tables = {"reference_points": points, "zones": zones}
    return store_study(
        run.run_id, "reference-points", stored, tables, db, warnings=warnings, store=store
    )


def _upper(
    run: Run, component: str, options: AdviceOptions, db: Db, warnings: list[str]
) -> tuple[float, str]:
    """The upper point as a multiple of the limit, and whether it is given, adopted or a default."""
    given = options.point("upper")
    unusable = options.model_fields_set - {"upper", "adopted_in"}
    if unusable or (isinstance(given, Multiple) and given.of != "limit"):
        raise OtolithError(
            f"Run {run.run_id} has no tonnes and no F, so {listed(sorted(unusable) or ['upper'])} "
            'cannot be used. It takes only an upper point such as "2 x limit".'
        )
    own = read_release(run.stock, run.release_id, db=db)
    stock = release_in_force(own, options.adopted_in, db).stock
    is_whole = component == WHOLE_STOCK or len(stock.components) == 1
    policy = adopted_for(stock.advice, WHOLE_STOCK if is_whole else component)
    adopted = policy.point("upper")
    is_relative = isinstance(adopted, Multiple) and adopted.of == "limit"
    if policy.point("limit") or (adopted and not is_relative):
        warnings.append(
            "The stock file adopts points that a relative SSB cannot be set against. These zones "
            f"take the SSB of {run.settings['reference_year']} as the limit instead."
        )
    if isinstance(given, Multiple):
        return given.factor, "given"
    if isinstance(adopted, Multiple) and is_relative:
        return adopted.factor, "adopted"
    return DEFAULT_UPPER.factor, "default"
