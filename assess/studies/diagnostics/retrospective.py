"""The retrospective: how the last estimates would have been revised as the years came in."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.models.parts.settings import PopulationSettings
from assess.result import Result
from assess.studies.diagnostics.findings import Check, Findings, Options, verdict
from assess.studies.refits.recipes import IMPLAUSIBLE, Recipe
from assess.studies.refits.restored_run import KEY_SERIES as KEY_SERIES
from assess.studies.refits.restored_run import RestoredRun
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
        data = "catch" if "fbar" in subject.key_series else "indices"
        raise OtolithError(
            f"Run {subject.run.run_id} has {years} years of {data}, so it allows at most "
            f"{max(years - FEWEST_YEARS_LEFT, 0)} peels. Give fewer."
        )
    return [Recipe(kind="peel", label=f"peel {n}", peel=n) for n in range(1, options.peels + 1)]


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Judge Mohn's rho: the mean relative difference from the run in each peel's terminal year."""
    names = list(dict.fromkeys([*subject.key_series, "zbar"]))
    table = pd.concat(
        [terminal_differences(subject, x, names).assign(peel=x.recipe.peel) for x in refits],
        ignore_index=True,
    )
    rho = table.groupby(["component", "quantity"]).relative_difference.mean()
    whole, failed = subject.solved.whole, failed_labels(refits)
    figures = {f"mohn_rho_{quantity}": float(rho[whole, quantity]) for quantity in names}
    figures |= {"peels": len(refits), "failed_peels": len(failed)}
    # The peels that fail are often the worst, so the others' rho may flatter the run.
    is_implausible = any(refit.result.status.startswith(IMPLAUSIBLE) for refit in refits)
    is_unsound = is_implausible or 2 * len(failed) >= len(refits)
    checks = []
    for component in subject.solved.layout.components:
        ssb, f, recruits = (rho[component, quantity] for quantity in subject.key_series)
        used = f"only {len(refits) - len(failed)} of " * bool(failed) + counted(len(refits), "peel")
        mortality = "F" if "fbar" in names else "Z"
        remark = f"{mortality} {f:+.3f}, recruitment {recruits:+.3f}, over {used}"
        is_accepted = ACCEPTED_RHO[0] <= ssb <= ACCEPTED_RHO[1]
        if failed:
            remark = f"{remark}; " * (len(failed) < len(refits)) + failures(refits)
        of = "" if component == whole else f" of {component}"
        judged = verdict(fails=is_unsound or not is_accepted, warns=bool(failed))
        checks.append(Check(f"Mohn's rho, SSB{of}", ssb, judged, remark))
    return Findings(checks, {"retrospectives": table}, figures)


def terminal_differences(
    subject: RestoredRun, refit: Refit, names: Sequence[str] = KEY_SERIES
) -> pd.DataFrame:
    """A refit's terminal estimates beside the run's; blank if the refit failed."""
    rows = []
    for component in subject.solved.layout.components:
        for quantity in names:
            own, full = (
                mean_z(each, component, subject.settings)
                if quantity == "zbar" and quantity not in subject.key_series
                else each.by_year(quantity, component)
                for each in (refit.result, subject.run)
            )
            year = own.index.intersection(full.index).max()
            figures = (year, own[year], full[year]) if pd.notna(year) else (None, np.nan, np.nan)
            rows.append((refit.run_id, refit.result.converged, component, quantity, *figures))
    columns = ["refit_run_id", "converged", "component", "quantity", "year"]
    table = pd.DataFrame(rows, columns=[*columns, "estimate", "full_estimate"])
    return table.astype({"year": "Int64"}).assign(
        relative_difference=table.estimate / table.full_estimate.where(table.full_estimate > 0) - 1
    )


def mean_z(result: Result, component: str, settings: PopulationSettings) -> "pd.Series[float]":
    """Fbar plus the mean of M over the same ages and with the same weights, by year."""
    fbar, cells = result.by_year("fbar", component), result.at_age
    if fbar.empty:
        return fbar
    assert settings.fbar_ages
    cells = cells[cells.age.between(*settings.fbar_ages)]
    own = cells[cells.component == component]
    # The whole stock has no M of its own, and takes that of its components by their numbers.
    cells = own if (own.quantity == "natural_mortality").any() else cells.drop(own.index)
    wide = cells.pivot(index=["year", "age", "component"], columns="quantity", values="estimate")
    keys = ["year"] if settings.fbar_weighting == "abundance" else ["year", "age"]
    numbers = wide.numbers.clip(lower=1e-300)
    m = (numbers * wide.natural_mortality).groupby(keys).sum() / numbers.groupby(keys).sum()
    return (fbar + m.groupby("year").mean()).dropna()
