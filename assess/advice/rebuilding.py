"""How long a stock below its limit takes to rebuild."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.advice.options import MOST_YEARS, YearTarget
from assess.advice.outcomes import Outcomes
from assess.inference.arrays import Floats

CHANCES = (0.5, 0.75, 0.95)
SHORTEST_HORIZON, GENERATIONS = 30, 3
NO_FISHING = "no fishing"


def horizon_of(outcomes: Outcomes, generation_time: Floats) -> int:
    """How many years to follow the stock for: none unless it, or a component, is critical in the
    run's last year or by the time that the options start."""
    basis, kept = outcomes.reader.basis, outcomes.projection.kept
    last = basis.status.values["ssb"][0, basis.stocks.subject.solved.last_ssb_row]
    below = basis.bounds.chances(outcomes.baseline_ssb(), kept)[0]
    if not ((last < basis.bounds.limit[0]) | (below >= 0.5)).any():
        return 0
    longest = np.nan_to_num(generation_time, posinf=MOST_YEARS).max()
    return int(np.clip(np.ceil(GENERATIONS * longest), SHORTEST_HORIZON, MOST_YEARS))


def with_no_fishing(outcomes: Outcomes, rows: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """The rows of `rebuilding`, with those of a closure if no option is one."""
    if outcomes.options.closure:
        return rows
    name = NO_FISHING
    while name in outcomes.options.targets:
        name += " at all"
    closure = replace(outcomes.options, targets={name: [YearTarget(f=0.0)]})
    return pd.concat(
        [replace(outcomes, options=closure).tables(horizon)[1], rows], ignore_index=True
    )


def rebuilding_times(
    rows: pd.DataFrame, first_year: int, generation_times: dict[str, float]
) -> pd.DataFrame:
    """When each option first has the stock above the limit with each of some chances."""
    found = []
    for (option, component), own in rows[rows.year >= first_year].groupby(
        ["option", "component"], sort=False
    ):
        years, chances = own.year.to_numpy(), own.p_above_limit.to_numpy()
        for chance in CHANCES:
            is_above = chances >= chance - 1e-12
            year = years[is_above][0] if is_above.any() else np.nan
            relapses = years[~is_above & (years > year)]
            found.append(
                {"option": option, "component": component, "chance": chance, "year": year}
                | {"years": year - first_year}
                | {"generations": (year - first_year) / generation_times[str(component)]}
                | {"relapse_year": relapses[0] if len(relapses) else np.nan}
            )
    return pd.DataFrame(found).astype(dict.fromkeys(("year", "years", "relapse_year"), "Int64"))


def rebuilding_table(times: pd.DataFrame) -> pd.DataFrame:
    """The year of rebuilding as options and components by chances. It is a span of years if the
    stock then falls back, and empty if it never comes."""
    years = times.year.astype("Int64").astype("string").fillna("")
    years += ("-" + (times.relapse_year - 1).astype("Int64").astype("string")).fillna("")
    table = times.assign(year=years).pivot_table(
        "year", ["option", "component"], "chance", "first", sort=False
    )
    return table.reset_index()
