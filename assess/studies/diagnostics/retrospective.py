"""The retrospective: how the last estimates would have been revised as the years came in."""

import numpy as np
import pandas as pd

from assess.studies.diagnostics.findings import Check, Findings, Options, verdict
from assess.studies.refits.recipes import IMPLAUSIBLE, Recipe
from assess.studies.refits.restored_run import KEY_SERIES, RestoredRun
from assess.studies.refits.running import Refit, failed_labels, failures
from warehouse.errors import OtolithError, counted

FEWEST_YEARS_LEFT = 3
# The usual rule of thumb for the SSB of long-lived fish.
ACCEPTED_RHO = (-0.15, 0.2)


def plan(subject: RestoredRun, options: Options) -> list[Recipe]:
    """One refit for each peel, which removes each data source's own last years."""
    solved = subject.solved
    years = solved.last_catch_year - int(solved.layout.years[0]) + 1
    if years - options.peels < FEWEST_YEARS_LEFT:
        raise OtolithError(
            f"Run {subject.run.run_id} has {years} years of catch, so it allows at most "
            f"{max(years - FEWEST_YEARS_LEFT, 0)} peels. Give fewer."
        )
    return [Recipe(kind="peel", label=f"peel {n}", peel=n) for n in range(1, options.peels + 1)]


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Judge Mohn's rho: the mean relative difference from the run in each peel's terminal year."""
    table = pd.concat(
        [terminal_differences(subject, refit).assign(peel=refit.recipe.peel) for refit in refits],
        ignore_index=True,
    )
    rho = table.groupby(["component", "quantity"]).relative_difference.mean()
    whole, failed = subject.solved.whole, failed_labels(refits)
    figures = {f"mohn_rho_{quantity}": float(rho[whole, quantity]) for quantity in KEY_SERIES}
    figures |= {"peels": len(refits), "failed_peels": len(failed)}
    # The peels that fail are often the worst, so the others' rho may flatter the run.
    is_implausible = any(refit.result.status.startswith(IMPLAUSIBLE) for refit in refits)
    is_unsound = is_implausible or 2 * len(failed) >= len(refits)
    checks = []
    for component in subject.solved.layout.components:
        ssb, f, recruits = (rho[component, quantity] for quantity in KEY_SERIES)
        used = f"only {len(refits) - len(failed)} of " * bool(failed) + counted(len(refits), "peel")
        remark = f"F {f:+.3f}, recruitment {recruits:+.3f}, over {used}"
        is_accepted = ACCEPTED_RHO[0] <= ssb <= ACCEPTED_RHO[1]
        if failed:
            remark = f"{remark}; " * (len(failed) < len(refits)) + failures(refits)
        of = "" if component == whole else f" of {component}"
        judged = verdict(fails=is_unsound or not is_accepted, warns=bool(failed))
        checks.append(Check(f"Mohn's rho, SSB{of}", ssb, judged, remark))
    return Findings(checks, {"retrospectives": table}, figures)


def terminal_differences(subject: RestoredRun, refit: Refit) -> pd.DataFrame:
    """A refit's terminal SSB, Fbar and recruitment beside the run's; blank if the refit failed."""
    rows = []
    for component in subject.solved.layout.components:
        for quantity in KEY_SERIES:
            own, full = (each.by_year(quantity, component) for each in (refit.result, subject.run))
            year = own.index.intersection(full.index).max()
            figures = (year, own[year], full[year]) if pd.notna(year) else (None, np.nan, np.nan)
            rows.append((refit.run_id, refit.result.converged, component, quantity, *figures))
    columns = ["refit_run_id", "converged", "component", "quantity", "year"]
    table = pd.DataFrame(rows, columns=[*columns, "estimate", "full_estimate"])
    return table.astype({"year": "Int64"}).assign(
        relative_difference=table.estimate / table.full_estimate.where(table.full_estimate > 0) - 1
    )
