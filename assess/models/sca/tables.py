"""The result tables of a fitted catch-at-age model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates
from assess.inference.penalised import PenalisedFit
from assess.inference.verdict import Verdict
from assess.models.fits.layout import POPULATION_AT_AGE, POPULATION_SERIES, Layout
from assess.models.fits.results import fit_result, labelled_estimates
from assess.models.fits.solved import CostKey, cost_rows, split_hidden
from assess.models.sca.assembly import Assembly
from assess.models.sca.observations import Series
from assess.models.sca.population_setup import LEAST_F
from assess.result import Label, Result, diagnostic_rows, parameter_rows
from warehouse.errors import listed
from warehouse.settings.stock import WHOLE_STOCK

# No real ages are read this well.
EXACT_COMPOSITION_SD = 0.005


def result_of(assembly: Assembly, found: PenalisedFit) -> Result:
    """The fit's result tables. A failed fit keeps its last estimates, with no errors."""
    grid, layout = assembly.grids[0], layout_of(assembly)
    if found.point is None:
        return Result.without_estimates(found.verdict.status, grid.warnings)
    report = found.reported()
    if faults := _faults(assembly, report):
        found = replace(found, verdict=Verdict.failed("; ".join(faults), len(assembly.parameters)))
        report = found.reported()
    assert found.point is not None
    observations = _residuals(assembly, report)
    residuals, predictions = split_hidden(observations, grid.release)
    series, at_age = layout.tables(report)
    return fit_result(
        found,
        [*grid.warnings, *found.verdict.warnings],
        series=series,
        at_age=at_age,
        parameters=_parameters(assembly, found, report),
        residuals=residuals,
        diagnostics=diagnostic_rows(
            observations=len(residuals), parameters=assembly.parameters.estimated
        ),
        costs=cost_rows(source_costs(assembly, report), found.point.value, layout.components[-1]),
        predictions=predictions,
    )


def source_costs(assembly: Assembly, report: Estimates) -> dict[CostKey, float]:
    """The part of the objective of each composition and index."""
    costs: dict[CostKey, float] = {}
    for place, series in enumerate(assembly.series):
        component, survey = series.grid.component, series.survey
        if (series.composition > 0).any():
            quantity = "index_proportion" if survey else "catch_proportion"
            costs[component, quantity, survey] = report["composition_costs"][0][place]
        if (series.index > 0).any():
            survey_column = place - len(assembly.grids)
            costs[component, "index", survey] = report["index_costs"][0][survey_column]
    return costs


def layout_of(assembly: Assembly) -> Layout:
    """The components, years and ages of the estimates. Several components gain their total."""
    grid, is_known = assembly.grids[0], assembly.is_known
    components = [each.component for each in assembly.grids]
    if len(components) > 1:
        components.append(WHOLE_STOCK)
        is_known = {name: np.column_stack([x, x.all(axis=1)]) for name, x in is_known.items()}
    return Layout(components, grid.years, grid.ages, POPULATION_SERIES, POPULATION_AT_AGE, is_known)


def _faults(assembly: Assembly, report: Estimates) -> list[str]:
    """Reasons to fail a fit whatever its gradient: F on a limit, or ages fitted exactly."""
    faults, population = [], assembly.model.population
    for place, grid in enumerate(assembly.grids):
        is_short = report["full_f"][0][:, place] > 0.999 * population.max_f
        if (is_short := is_short & population.is_fitted[:, 0]).any():
            whose = f" of '{grid.component}'" if grid.is_one_of_several else ""
            tonnes = listed(f"{each:,.0f} t" for each in population.landings[is_short, place])
            faults.append(
                f"the landings{whose} in {grid.where(is_short)} ({tonnes}) are more than the stock "
                f"could give at max_f = {population.max_f:g}. Check them and their unit, the catch "
                "weights, and any fixed q"
            )
        is_idle = (report["full_f"][0][:, place] < 1.001 * LEAST_F) & population.is_fitted[:, 0]
        if (
            population.f_place is not None
            and (is_idle := is_idle & (population.f_place[:, place] >= 0)).any()
        ):
            faults.append(
                f"F in {grid.where(is_idle)} fell to {LEAST_F:g}, so nothing but that limit sets "
                "the stock's size. Fit more years, or fix a survey's q"
            )
    for series, sd in zip(assembly.series, report["composition_sd"][0], strict=True):
        is_estimated = (series.fitted_composition > 0).any() and not series.settings.composition_sd
        if is_estimated and sd < EXACT_COMPOSITION_SD:
            faults.append(
                f"the ages of the {series.survey or 'catch'} are fitted exactly, at the cost of "
                "all else. Give it a composition_sd"
            )
    return faults


def _parameters(assembly: Assembly, found: PenalisedFit, report: Estimates) -> pd.DataFrame:
    rows = labelled_estimates(found, assembly.parameters)
    for series, sd in zip(assembly.series, report["composition_sd"][0], strict=True):
        if (series.fitted_composition > 0).any():
            label = Label("composition_sd", series.survey, component=series.grid.component)
            rows[label] = (sd, np.nan)
    return parameter_rows(rows, assembly.grids[0].component)


def _residuals(assembly: Assembly, report: Estimates) -> pd.DataFrame:
    model, catches = assembly.model, len(assembly.grids)
    tables: list[pd.DataFrame] = []

    def add(series: Series, quantity: str, *values: object) -> None:
        keys = {"component": series.grid.component, "survey": series.survey, "quantity": quantity}
        names = ("year", "age", "observed", "predicted", "standardised")
        tables.append(pd.DataFrame(keys | dict(zip(names, values, strict=True))))

    for place, series in enumerate(assembly.series):
        years, ages = series.grid.years, series.grid.ages
        year, age = np.nonzero(series.fitted_composition > 0)
        observed = np.exp(model.compositions.log_observed[year, place, age])
        predicted, centred = (report[name][0][year, place, age] for name in ("shares", "centred"))
        quantity = "index_proportion" if series.survey else "catch_proportion"
        standardised = centred / report["composition_sd"][0][place]
        add(series, quantity, years[year], ages[age], observed, predicted, standardised)
        if (is_seen := series.index > 0).any():
            observed = series.index[is_seen]
            predicted = np.exp(report["log_index"][0][is_seen, place - catches])
            sd = np.exp(report["log_index_sd"][0][is_seen, place - catches])
            standardised = np.log(observed / predicted) / sd
            add(series, "index", years[is_seen], np.nan, observed, predicted, standardised)
    rows = pd.concat([table for table in tables if len(table)], ignore_index=True)
    rows = rows.assign(residual=np.log(rows.observed / rows.predicted))
    return rows.astype({"age": "Int64", "survey": "string"})
