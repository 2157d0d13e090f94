"""What a run's diagnostics mean for its advice: warnings, and the adjustment for Mohn's rho."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.advice.population_draws import PopulationDraws
from assess.inference.arrays import Floats
from warehouse.errors import OtolithError, listed
from warehouse.store.connection import Db, reading
from warehouse.store.sql import frame

_RESTS_ON = "This advice rests on run"


def diagnostic_warnings(run_id: int, db: Db, is_adjusted: bool) -> list[str]:
    """Warnings that a run has had no diagnostics, or that the latest of some object to it.

    Unless the advice `is_adjusted` for Mohn's rho, or cannot be, they offer that.
    """
    with reading(db) as con:
        checks = frame(
            con,
            """select check_name, verdict from estimates.checks where run_id = ?
               qualify study_id = max(study_id) over (partition by check_name)""",
            run_id,
        )
    if (checks.verdict == "skipped").all():
        return [
            f"{_RESTS_ON} {run_id}, which has had no diagnostics. Run `otolith diagnose {run_id}`."
        ]
    failed, warned = (set(checks.check_name[checks.verdict == x]) for x in ("fail", "warn"))
    said = [
        f"{_RESTS_ON} {run_id}, which {verb} its diagnostics: {listed(sorted(names))}."
        for verb, names in (("failed", failed), ("has a warning from", warned - failed))
        if names
    ]
    if "retro" in failed and not is_adjusted:
        said[0] += " `--rho-adjust` corrects the advice for Mohn's rho."
    return said


def is_on_diagnostics(warning: str, run_id: int) -> bool:
    """Whether a warning is one of the `diagnostic_warnings` of a run."""
    return warning.startswith(f"{_RESTS_ON} {run_id},")


def rho_adjusted(
    stocks: PopulationDraws, db: Db, warnings: list[str]
) -> tuple[PopulationDraws, Floats]:
    """The last numbers and SSB over one plus Mohn's rho of SSB, and the last Fbar over one plus
    that of F, from the run's latest retrospective. Also gives each component's rho of F."""
    peels, values = _latest_peels(stocks.subject.run.run_id, db), dict(stocks.values)
    rho = peels.groupby(["quantity", "component"]).relative_difference.mean()
    last, modelled = stocks.subject.solved.last_ssb_row, stocks.modelled
    for name, quantity in (("numbers", "ssb"), ("ssb", "ssb"), ("fbar", "fbar")):
        values[name] = values[name].copy()
        for place, component in enumerate(stocks.components):
            values[name][:, last:, place] /= 1 + np.nan_to_num(rho[quantity, component])
        if modelled > 1 and quantity == "ssb":
            values[name][:, :, -1] = values[name][:, :, :modelled].sum(axis=2)
    for component in stocks.components[:modelled]:
        whose, own = f" of '{component}'" * (modelled > 1), rho["ssb", component]
        warnings.append(
            f"The numbers and SSB{whose} in {stocks.years[last]} are divided by {1 + own:.3f}, "
            f"for a Mohn's rho of {own:+.3f}." + " That raises them." * bool(own < 0)
        )
    of_f = np.nan_to_num([rho["fbar", component] for component in stocks.components[:modelled]])
    return replace(stocks, values=values), of_f


def _latest_peels(run_id: int, db: Db) -> pd.DataFrame:
    with reading(db) as con:
        sql = """from estimates.retrospectives where run_id = ?
                 qualify study_id = max(study_id) over ()"""
        peels = frame(con, sql, run_id)
    if peels.empty:
        raise OtolithError(
            f"Run {run_id} has no Mohn's rho to adjust for. Run `otolith retro {run_id}` first."
        )
    converged = peels.groupby("peel").converged.all()
    if converged.mean() <= 0.5:
        raise OtolithError(
            f"Only {converged.sum()} of the {len(converged)} peels of run {run_id} converged, "
            "which is too few to adjust for their Mohn's rho."
        )
    return peels
