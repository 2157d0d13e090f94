"""Fitting the catch-at-age model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from assess.inference.arrays import Floats, leaves, values_of
from assess.inference.penalised import Cost, fit_penalised
from assess.inference.verdict import NOT_DETERMINED
from assess.inputs import Release
from assess.models.fits.density import Density
from assess.models.fits.input_errors import DataUse, InputErrors, with_input_errors
from assess.models.fits.other_bounds import beside_other_bounds
from assess.models.fits.solved import (
    CostKey,
    DatedArray,
    FittedFixedEffectsModel,
    FittedModel,
    with_rest,
    with_truths,
)
from assess.models.fits.start import Start
from assess.models.parts.settings import updated
from assess.models.sca.assembly import Assembly, assemble
from assess.models.sca.settings import Settings
from assess.models.sca.tables import layout_of, result_of, source_costs
from assess.result import Result

TIGHT_LANDINGS_SD = 0.002
F_IS_ESTIMATED = (
    "The search failed with F solved from the landings. F is estimated instead, with "
    f"landings_sd = {TIGHT_LANDINGS_SD:g}."
)


@dataclass(frozen=True)
class SolvedCatchAtAge(FittedFixedEffectsModel):
    """A fitted catch-at-age model in memory, with what is needed to refit it."""

    assembly: Assembly
    max_evaluations: int

    def refit_to_simulated(self, random: np.random.Generator) -> Result:
        model, fitted = self.assembly.model, {name: each[0] for name, each in self.report.items()}
        population = model.population
        if population.f_place is not None:
            noise = random.normal(0, population.landings_sd, population.landings.shape)
            landings = population.landings * np.exp(noise - fitted["shortfall"])
            population = replace(population, landings=landings)
        model = replace(
            model,
            population=population,
            compositions=model.compositions.simulated(fitted["shares"], fitted["centred"], random),
            indices=model.indices.simulated(fitted["log_index"], self.point, random),
        )
        again = replace(self.assembly, model=model, parameters=self.restarted())
        found = fit_penalised(model, again.parameters, self.max_evaluations, is_near=True)
        return with_truths(result_of(again, found), self.result.series)

    def costs_at(self, point: Floats) -> dict[CostKey, float]:
        cost = Cost(self.model, len(point))
        total, report = cost.at(point), cost.report(point)
        costs = source_costs(self.assembly, report)
        scaled = report["shortfall"][0] / self.assembly.model.population.landings_sd
        for grid, own in zip(self.assembly.grids, scaled.T, strict=True):
            costs[grid.component, "landings", None] = own @ own / 2
        return with_rest(costs, total.value if total else np.nan, self.whole)


def fit(settings: Settings, release: Release) -> Result:
    """Find the posterior mode, with errors from the Hessian."""
    fitted = _afresh(settings, release, tries_other_bounds=True)
    return input_errors(settings, release, fitted).result_of(fitted)


def solve(settings: Settings, release: Release, start: Start | None = None) -> FittedModel:
    """Fit the model, and keep it in memory for diagnostics and advice."""
    if start:
        return _solve(_as_fitted(settings, start.fitted), release, start)
    return _afresh(settings, release, tries_other_bounds=False)


def _afresh(settings: Settings, release: Release, *, tries_other_bounds: bool) -> FittedModel:
    """A fit from the model's own starting values.

    Under heavy fishing, a small change in one year's numbers grows in every later year whose F is
    solved, until no search can follow it. The same model with F as parameters has no such trouble.
    """
    solved, warnings = _solve(settings, release, None), []
    # A refit that lacks data may end on a flat ridge, which F as parameters is slow to find.
    is_flat = bool(release.hidden) and solved.result.status.startswith(NOT_DETERMINED)
    if not (solved.result.converged or settings.landings_sd or is_flat):
        again = _solve(updated(settings, landings_sd=TIGHT_LANDINGS_SD), release, None)
        if again.result.converged:
            solved, warnings = again, [F_IS_ESTIMATED]
    if tries_other_bounds:
        solved = beside_other_bounds(solved, partial(solve, settings, release), settings.optimum)
    result = replace(solved.result, warnings=solved.result.warnings + warnings)
    return replace(solved, result=result)


def _solve(settings: Settings, release: Release, start: Start | None) -> FittedModel:
    assembly = assemble(settings, release)
    model, parameters, grid = assembly.model, assembly.parameters, assembly.grids[0]
    if start:
        start.move(parameters, grid.component)
    found = fit_penalised(
        model,
        parameters,
        settings.max_evaluations,
        model.tamed(),
        is_near=start is not None and not start.jitter_sd,
        hold_unused=bool(release.hidden),
    )
    point = found.point.parameters if found.point else parameters.column("start")
    return SolvedCatchAtAge(
        result=result_of(assembly, found),
        layout=layout_of(assembly),
        parameters=parameters,
        covariance=found.verdict.covariance,
        last_catch_year=int(grid.years[-1]),
        model=model,
        point=point,
        report=found.cost.report(point),
        assembly=assembly,
        max_evaluations=settings.max_evaluations,
    )


def _as_fitted(settings: Settings, fitted: Result) -> Settings:
    """The settings with F as parameters, if the earlier fit had to fall back on that."""
    if settings.landings_sd or "log_f" not in set(fitted.parameters.name):
        return settings
    return updated(settings, landings_sd=TIGHT_LANDINGS_SD)


def density(settings: Settings, release: Release, fitted: Result) -> Density:
    """The posterior density of the parameters, for sampling."""
    assembly = assemble(_as_fitted(settings, fitted), release)
    model = assembly.model
    return with_input_errors(
        Density.direct(assembly.parameters, model.cost, model.estimates, layout_of(assembly)),
        release,
        lambda: input_errors(settings, release, solve(settings, release, Start(fitted))),
    )


def input_errors(settings: Settings, release: Release, fitted: FittedModel) -> InputErrors:
    """How the estimates follow the sampling errors of the release."""
    assert isinstance(fitted, SolvedCatchAtAge)
    # Where a year has no landings, its catch times its weights stands in for them.
    landings, data = fitted.assembly.model.population.landings, leaves(fitted.assembly.model)
    exact = [place for place, x in enumerate(data) if x is landings and not settings.landings_sd]
    use = DataUse(("catch", "index"), exact_arrays=exact)
    return InputErrors.of_fit(fitted, release, use, partial(dated_data, settings))


def dated_data(settings: Settings, release: Release, fitted: Result) -> list[DatedArray]:
    """The model's data arrays, with the years of those that hold observations."""
    assembly = assemble(_as_fitted(settings, fitted), release)
    model, years = assembly.model, assembly.grids[0].years
    observed = (
        model.population.landings,
        model.compositions.log_observed,
        model.indices.log_observed,
        *(model.indices.variance_parts or ()),  # the error of a sum follows its terms
    )
    return [
        DatedArray(values_of(leaf), years if any(leaf is each for each in observed) else None)
        for leaf in leaves(model)
    ]
