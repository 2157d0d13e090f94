"""A run's projection under an assumption on recruitment."""

from dataclasses import replace

import pandas as pd

from assess.advice.basis import AdviceBasis
from assess.advice.catch_options import CatchOptions, TargetReader
from assess.advice.options import ForecastOptions
from assess.advice.outcomes import Outcomes
from assess.advice.process_errors import f_step_sd, has_mortality_walk
from assess.advice.projection import Projection
from assess.advice.stock_recruit import UNDETERMINED, StockRecruitCurve
from warehouse.errors import OtolithError


def assumption_of(basis: AdviceBasis, options: ForecastOptions, warnings: list[str]) -> str:
    """The assumption that is asked for, else the run's curve if it has one, else `recent`.

    A curve with no density dependence lets the stock grow without end, so it must be asked for.
    """
    asked, curve = options.recruitment, StockRecruitCurve.of(basis.stocks)
    if asked == "curve" and not curve:
        raise OtolithError(
            f"Run {basis.stocks.subject.run.run_id} has no stock-recruit curve to take recruits "
            "from."
        )
    if asked == "curve" and not basis.curve:
        warnings.append(f"{UNDETERMINED}, so the forecast is less sure than its intervals say.")
    if asked or isinstance(options.recruitment_years, tuple):
        return asked or "recent"
    if curve and not basis.curve:
        warnings.append(f"{UNDETERMINED}, so recruits are drawn from the recent years.")
    if basis.curve and "recruitment_years" in options.model_fields_set:
        warnings.append(
            "Recruits follow the run's curve, and not the recruitment_years. To draw them from "
            "those years, set recruitment to recent."
        )
    return "curve" if basis.curve else "recent"


def projection_of(
    basis: AdviceBasis, options: ForecastOptions, assumption: str, warnings: list[str]
) -> Projection:
    """The projection that the options ask for, under an assumption on recruitment."""
    stocks, run_id = basis.stocks, basis.stocks.subject.run.run_id
    most = min(len(stocks.subject.solved.layout.ages), len(stocks.years)) - 2
    if options.replace_recruits > most:
        raise OtolithError(f"Run {run_id} has at most {most} recruitments to replace. Give fewer.")
    projection = Projection(
        stocks,
        basis.conditions,
        StockRecruitCurve.of(stocks) if assumption == "curve" else None,
        len(stocks.years) if assumption == "all-years" else options.recruitment_years,
        options.seed,
        options.replace_recruits,
        young=basis.young,
        has_low_recruitment=assumption == "low",
        m_walks=options.natural_mortality == "walk" and has_mortality_walk(stocks),
        estimated=basis.estimated,
        deterministic=options.deterministic,
        f_sd=0.0 if options.exact_f else f_step_sd(stocks),
    )
    if options.start_year not in (None, *(allowed := {stocks.years[-1], projection.first_year})):
        raise OtolithError(
            f"The forecast of run {run_id} can start in {' or '.join(map(str, sorted(allowed)))}, "
            f"and not in {options.start_year}. To start the options later, give interim years."
        )
    projection = replace(projection, start_year=options.start_year)
    if assumption == "all-years" or "recruitment_years" in options.model_fields_set:
        return projection
    return projection.in_last_period(warnings)


def outcomes_of(
    basis: AdviceBasis,
    options: ForecastOptions,
    assumption: str,
    warnings: list[str],
    catch_options: CatchOptions | None = None,
) -> Outcomes:
    """A run's projection under some catch options: by default, those that `options` asks for."""
    projection = projection_of(basis, options, assumption, warnings)
    caught = projection.last_catch()
    chosen = catch_options or CatchOptions.of(options, basis, float(caught.sum()))
    first = projection.first_year + len(chosen.interim)
    reader = TargetReader(basis, options, first, caught, warnings)
    return Outcomes(projection, chosen, reader, max(options.years, chosen.written_years - 1))


def young_rows(projection: Projection) -> pd.DataFrame:
    """The rows of `young_cohorts`: those that a projection replaced, and those that it shrank."""
    stocks, rows = projection.stocks, projection.young.rows
    estimated = (projection.estimated or stocks).values["numbers"]
    ages, replaced = stocks.subject.solved.layout.ages, []
    for place, component in enumerate(stocks.components[: stocks.modelled]):
        for at in range(projection.replaced_recruits):
            used = projection.last_numbers[0, place, at]
            replaced.append(
                {"component": component, "year": stocks.years[-1], "age": ages[at]}
                | {"treatment": "replaced", "estimated": estimated[0, -1, place, at]}
                | {"recent_mean": used, "weight": 0.0, "used": used}
            )
    parts = (pd.DataFrame(replaced), rows.iloc[projection.replaced_recruits :])
    return pd.concat([each for each in parts if len(each)] or [pd.DataFrame()], ignore_index=True)
