"""What the reader of a forecast should be warned of."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.advice.conditions import LARGEST_F
from assess.advice.outcomes import Outcomes
from assess.advice.projection import Projection
from assess.inputs import every
from assess.studies.refits.restored_run import RestoredRun
from warehouse.errors import listed, spans

# A recruitment with this error in its logarithm is known only to a factor of four.
VAGUE_LOG_SD = 0.7
# A median SSB within this share of its target has met it.
ON_TARGET = 0.005


def missed_targets(outcomes: Outcomes, table: pd.DataFrame) -> list[str]:
    """Warnings of catches that cannot be taken, and of targets for SSB that are not met."""
    warnings, first = [], outcomes.projection.first_year
    if len(short := table[table.p_catch_not_taken > 0.5]):
        what = listed(short.option.unique())
        if short.year.min() < outcomes.reader.first_year:
            what = f"the interim catch of {short.year.min()}"
        warnings.append(f"The stock most likely cannot give {what}, even at F {LARGEST_F:g}.")
    whole = table[table.component == outcomes.projection.stocks.components[-1]]
    for name, rows in whole.groupby("option", sort=False):
        targets, ssb = outcomes.targets(str(name), outcomes.years), rows.ssb_t.to_numpy()
        for at, wanted in enumerate(each.next_ssb_t for each in targets):
            if not wanted or abs(ssb[at + 1] / wanted - 1) < ON_TARGET:
                continue
            fbar = rows.fbar.to_numpy()
            why = "Even no fishing does not reach it" if fbar[at] == 0 else "No F brings it so low"
            if (
                at
                and targets[at - 1].next_ssb_t
                and np.isclose(fbar[at], fbar[at - 1])
                and fbar[at]
            ):
                why = f"Fishing precedes spawning, so the F of {first + at} serves that year's SSB"
            warnings.append(
                f"Under '{name}' the SSB of {first + at + 1} is {ssb[at + 1]:,.0f} t, and its "
                f"target is {wanted:,.0f} t. {why}."
            )
            break
    return warnings


def changed_ssb(outcomes: Outcomes) -> list[str]:
    """A warning that the young cohorts of a forecast give another last SSB than the run's."""
    projection = outcomes.projection
    own = replace(projection, stocks=outcomes.reader.basis.status).past_ssb()[0, -1].sum()
    used = projection.last_ssb()[0].sum()
    if abs(used / own - 1) < ON_TARGET:
        return []
    return [
        f"With those cohorts the SSB of {projection.first_year - 1} is {used:,.0f} t, and the "
        f"forecast starts from that. The run and its zones have {own:,.0f} t."
    ]


def forecast_warnings(projection: Projection, table: pd.DataFrame) -> list[str]:
    """The warnings on a forecast, whose rows of `estimates.forecasts` are in `table`."""
    stocks, warnings = projection.stocks, []
    if len(years := _strong_uncertain_years(projection)):
        warnings.append(
            f"The recruits of {spans(years)} are estimated as strong but are barely known, and the "
            f"forecast rests on them. `--replace-recruits {stocks.years[-1] - years[0] + 1}` takes "
            "those of earlier years in their place."
        )
    largest = np.nanmax(stocks.values["ssb"][0, :, -1])
    fished = table[(table.component == stocks.components[-1]) & (table.catch_t > 0)]
    if fished.ssb_t.max() > largest:
        warnings.append(
            f"The forecast reaches an SSB of {fished.ssb_t.max():,.0f} t while fished. The largest "
            f"that the run estimates is {largest:,.0f} t."
        )
    if len(skipped := range(stocks.subject.solved.last_catch_year + 1, projection.first_year)):
        warnings.append(
            f"There is no catch for {spans(skipped)}, so the run's own estimate of F stands there. "
            f"The forecast, and any interim catch, starts in {projection.first_year}."
        )
    return warnings + _scaling_warnings(stocks.subject)


def _scaling_warnings(subject: RestoredRun) -> list[str]:
    """A warning for each estimated factor on the last year's catch."""
    last, rows = subject.solved.last_catch_year, subject.run.parameters
    catch: Any = getattr(subject.settings, "catch", None)
    warnings = []
    for block in getattr(catch, "scaling", []):
        ages = block.ages or catch.ages
        is_own = (rows.year == (last if block.each_year else block.years[0])) & (
            rows.age == ages[0]
        )
        scale = rows.estimate[(rows.name == "log_catch_scale") & is_own]
        if block.years[0] <= last <= block.years[1] and len(scale):
            warnings.append(
                f"The run takes the true catch of {last} at age {spans(every(ages))} to be "
                f"{np.exp(scale.iloc[0]):.2f} times the reported one. The forecast's catches are "
                "true ones."
            )
    return warnings


def _strong_uncertain_years(projection: Projection) -> list[int]:
    """The years of strong but uncertain recruitment, among young cohorts taken as estimated."""
    stocks = projection.stocks
    logs = np.log(stocks.values["recruitment"][:, :, : stocks.modelled])
    is_doubtful = (logs[1:].std(axis=0) > VAGUE_LOG_SD) & (logs[0] > np.median(logs[0], axis=0))
    ago = stocks.years[-1] - stocks.years
    age_count = len(stocks.subject.solved.layout.ages)
    is_young = (ago >= max(projection.replaced_recruits, projection.young.count)) & (
        ago < age_count - 2
    )
    return [int(year) for year in stocks.years[is_doubtful.any(axis=1) & is_young]]
