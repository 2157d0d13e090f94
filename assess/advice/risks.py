"""Each option's risk under several runs, and under each assumption on recruitment."""

import pandas as pd

from assess.advice.assumptions import assumption_of, outcomes_of, young_rows
from assess.advice.basis import AdviceBasis
from assess.advice.forecast_warnings import forecast_warnings
from assess.advice.outcomes import Outcomes
from assess.advice.young_cohorts import what_was_done
from assess.runs.store.studies import warnings_of_run
from warehouse.errors import OtolithError
from warehouse.store.connection import Db

ASSUMPTIONS = ("curve", "recent", "all-years", "low")
_CASE = ["forecast_run_id", "assumption"]
_LAST = ["year", "ssb_t", "p_growth", "p_below_limit", "p_above_upper", "p_catch_not_taken"]


def risk_rows(main: Outcomes, run_ids: list[int], db: Db, warnings: list[str]) -> pd.DataFrame:
    """The rows of `forecast_risks`. The first run is that of `main`, whose options all take."""
    options, parts = main.reader.options, []
    for run_id in run_ids:
        said, is_main = list[str](), run_id == run_ids[0]
        basis = main.reader.basis if is_main else AdviceBasis.read(run_id, options, db, said)
        own = assumption_of(basis, options, said)
        for assumption in ASSUMPTIONS:
            if assumption == "curve" and not (basis.curve or own == "curve"):
                continue
            outcomes = outcomes_of(basis, options, assumption, said, main.options)
            _require_alike(main, outcomes, f"Runs {run_ids[0]} and {run_id}")
            table = outcomes.tables()[0]
            if assumption == own:
                said += what_was_done(young_rows(outcomes.projection))
                said += forecast_warnings(outcomes.projection, table)
            keys = ["option", "component"]
            first = table[table.year == main.reader.first_year][[*keys, "catch_t", "fbar"]]
            rows = first.merge(table[table.year == table.year.max()][keys + _LAST], on=keys)
            limits = dict(zip(basis.stocks.components, basis.bounds.limit[0], strict=True))
            rows.insert(2, "forecast_run_id", run_id)
            rows.insert(3, "assumption", assumption)
            parts.append(rows.assign(limit_t=rows.component.map(limits)))
        if not is_main:
            said += warnings_of_run(run_id, db)
            warnings += [*(f"Of run {run_id}: {each}" for each in said), *basis.verdicts]
    return pd.concat(parts, ignore_index=True)


def _require_alike(one: Outcomes, other: Outcomes, both: str) -> None:
    """Refuse runs for which the same option would not mean the same thing."""
    subjects = [each.projection.stocks.subject for each in (one, other)]
    if subjects[0].run.stock != subjects[1].run.stock:
        raise OtolithError(f"{both} are of different stocks, so they cannot share a forecast.")
    if one.reader.basis.framework.covered != other.reader.basis.framework.covered:
        raise OtolithError(f"{both} are of different components, so they cannot share a forecast.")
    if (years := one.reader.first_year) != other.reader.first_year:
        raise OtolithError(
            f"{both} end in different years, so their options would start in {years} and in "
            f"{other.reader.first_year}. Fit both to the same years."
        )
    scales = {(each.settings.fbar_ages, each.settings.fbar_weighting) for each in subjects}
    if len(scales) > 1 and one.options.sets_f:
        raise OtolithError(
            f"{both} differ in their fbar_ages or fbar_weighting, so an F means something else in "
            "each. Fit them with the same, or give catches or multiples of F."
        )


def risk_table(rows: pd.DataFrame) -> pd.DataFrame:
    """The whole stock's chance of being below the limit, as options by runs and assumptions."""
    is_whole = rows.component == rows.groupby("forecast_run_id").component.transform("last")
    table = rows[is_whole].pivot_table("p_below_limit", "option", _CASE, sort=False)
    return table[risk_cases(rows)]


def risk_limits(rows: pd.DataFrame) -> dict[int, float]:
    """The whole stock's limit under each run; empty if all runs have the same."""
    limits = rows.groupby("forecast_run_id", sort=False).limit_t.last()
    return dict(zip(limits.index, limits, strict=True)) if limits.nunique() > 1 else {}


def risk_cases(rows: pd.DataFrame) -> list[tuple[int, str]]:
    """The runs and assumptions of `forecast_risks`, in the order of `risk_table`."""
    return list(rows[_CASE].drop_duplicates().itertuples(index=False, name=None))
