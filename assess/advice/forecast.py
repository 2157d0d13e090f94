"""`forecast`: projections under catch options, and the decision table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess.advice.assumptions import assumption_of, outcomes_of, young_rows
from assess.advice.basis import AdviceBasis, point_rows
from assess.advice.catch_options import in_words
from assess.advice.forecast_warnings import changed_ssb, forecast_warnings, missed_targets
from assess.advice.options import ForecastOptions
from assess.advice.outcomes import Outcomes
from assess.advice.per_recruit import generation_time
from assess.advice.rebuilding import horizon_of, rebuilding_times, with_no_fishing
from assess.advice.risks import risk_rows
from assess.advice.young_cohorts import what_was_done
from assess.runs.store.studies import Study, store_study
from warehouse.errors import OtolithError
from warehouse.store.connection import Db

# The columns of the decision table that are of an option's first year.
OF_FIRST_YEAR = [
    "catch_t",
    "fbar",
    "target",
    "landings_t",
    "discards_t",
    "tac_change_percent",
    "p_above_removal",
]


def forecast(
    run_id: int | Sequence[int], *others: int, store: bool = True, db: Db = None, **options: Any
) -> Study:
    """Project a run, and store and return its `forecasts` and the `reference_points` they use.

    `options=` names an options file. Any of its keys can also be given as a keyword, which wins;
    docs/guides/forecasts.md lists them. A stock below its limit also gets `rebuilding` and
    `rebuilding_times`. With further runs, or `compare=True`, `forecast_risks` has each option's
    risk under each run and each assumption on recruitment.
    """
    run_ids = list(dict.fromkeys(int(each) for each in [*np.atleast_1d(run_id), *others]))
    if not run_ids:
        raise OtolithError("Name a run to project.")
    chosen, warnings = ForecastOptions.read(options.pop("options", None), options), list[str]()
    basis = AdviceBasis.read(run_ids[0], chosen, db, warnings)
    assumption = assumption_of(basis, chosen, warnings)
    outcomes = outcomes_of(basis, chosen, assumption, warnings)
    tables = forecast_tables(outcomes, warnings)
    warnings += basis.verdicts
    if len(run_ids) > 1 or chosen.compare:
        tables["forecast_risks"] = risk_rows(outcomes, run_ids, db, warnings)
    stored = basis.stored(chosen) | _what_was_used(outcomes)
    stored |= {"recruitment": assumption, "other_run_ids": run_ids[1:]}
    return store_study(run_ids[0], "forecast", stored, tables, db, warnings=warnings, store=store)


def forecast_tables(outcomes: Outcomes, warnings: list[str]) -> dict[str, pd.DataFrame]:
    """The tables of one run's forecast, by their names in `estimates`."""
    basis, projection = outcomes.reader.basis, outcomes.projection
    stocks, horizon = basis.stocks, outcomes.reader.options.rebuilding_years
    generations = generation_time(basis.conditions, stocks.subject.solved.layout.ages)
    if horizon is None:
        horizon = horizon_of(outcomes, generations[0])
    table, long = outcomes.tables(horizon)
    points = point_rows(stocks, basis.bounds, {"generation_time": generations} if horizon else {})
    tables = {"forecasts": table, "reference_points": points}
    if len(young := young_rows(projection)):
        tables["young_cohorts"] = young
    if horizon:
        # A total has rebuilt no sooner than its slowest component allows.
        own = dict(zip(stocks.components, [*generations[0], generations[0].max()], strict=False))
        tables["rebuilding"] = long = with_no_fishing(outcomes, long, horizon)
        tables["rebuilding_times"] = rebuilding_times(long, outcomes.reader.first_year, own)
    warnings += missed_targets(outcomes, table) + what_was_done(young) + changed_ssb(outcomes)
    warnings += forecast_warnings(projection, table)
    return tables


def _what_was_used(outcomes: Outcomes) -> dict[str, Any]:
    projection, interim, tac = (
        outcomes.projection,
        outcomes.options.interim,
        outcomes.reader.tacs[-1],
    )
    return {
        "catches": outcomes.options.catches,
        "first_year": outcomes.reader.first_year,
        "baseline_year": outcomes.baseline_year,
        "interim_targets": [in_words(each) for each in interim],
        "recruits_from": [] if projection.curve else projection.pool.years.tolist(),
        "m_walks": projection.m_walks,
        "f_log_sd": projection.f_sd,
        "last_tac": tac._asdict() if tac else None,
    }


def decision_table(study: Study) -> pd.DataFrame:
    """A forecast's last year, for each option and component, with the first year's catch and F."""
    rows, keys = study.forecasts, ["option", "component"]
    first = rows[rows.year == study.options["first_year"]][keys + OF_FIRST_YEAR]
    last = rows[rows.year == rows.year.max()].drop(columns=[*OF_FIRST_YEAR, "recruitment"])
    table = pd.merge(first, last, on=keys)
    later = [*OF_FIRST_YEAR[2:], "ssb_change_percent"]
    return table[[*table.columns.drop(later), *later]]


def interim_by_year(study: Study) -> dict[int, float]:
    """The whole stock's catch in each interim year of a forecast."""
    rows, given = study.forecasts, study.options["interim_catches"]
    catches = rows[rows.year < study.options["first_year"]].groupby("year").catch_t.max()
    # A catch that was taken is given as it was asked for, without the rounding of its search.
    return {
        year: next((each for each in given if np.isclose(each, tonnes)), tonnes)
        for year, tonnes in zip(catches.index.tolist(), catches.tolist(), strict=True)
    }
