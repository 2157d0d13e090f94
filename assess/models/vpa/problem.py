"""A VPA ready to be fitted: its arrays, its survivors as parameters, and its result's rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats, Ints, Mask
from assess.inference.parameters import Parameters
from assess.inputs import Release
from assess.models.fits.layout import POPULATION_AT_AGE, POPULATION_SERIES, Layout
from assess.models.fits.solved import CostKey, split_hidden
from assess.models.fits.start import Start
from assess.models.vpa.cohorts import Indices, Population, Regions, populations
from assess.result import Label
from warehouse.errors import listed, spans
from warehouse.settings.stock import WHOLE_STOCK

# Survivors are searched for within these multiples of the largest catch.
SURVIVOR_LIMITS = (1e-9, 1e6)
STARTING_SURVIVORS_PER_CATCH = 3
RECENT_RECRUITS = 10


@dataclass(frozen=True)
class VpaProblem:
    """A VPA ready to be fitted.

    A peel keeps the shape, and so the compiled code, of the whole: its arrays repeat their first
    year as often as years are hidden at the end, and a hidden index has no weight.
    """

    release: Release
    component: str  # the only one, or the first of several
    years: Ints
    padding: int
    ages: Ints
    stock: Population | Regions
    indices: Indices
    # The component, survey, year, age, value and sampling sd, in the order of `indices`.
    observations: pd.DataFrame
    catchabilities: pd.DataFrame  # component, survey and age
    survivor_ages: Ints  # in the year after the last
    is_unseen: Mask  # the survivors that a refit cannot estimate
    is_known: dict[str, Mask]  # by year, for the series that need weights
    warnings: list[str]
    regions: tuple[str, ...] = ()  # if there are several; each has the same survivor ages

    @property
    def assumes_survivors(self) -> bool:
        """Whether any cohort's survivors are assumed."""
        return any(np.any(each.assumed_survivors) for each in populations(self.stock))

    @property
    def survivors(self) -> list[Label]:
        """The labels of the log survivors, which are the first parameters of any VPA."""
        year, owners = int(self.years[-1]) + 1, self.regions or (None,)
        ages = self.survivor_ages.tolist()
        return [Label("log_survivors", None, year, age, x) for x in owners for age in ages]

    def survivors_in_words(self, chosen: Mask) -> str:
        """Some of the survivors, for a message: `survivors at age 3-4 for north`."""
        rows = zip(self.regions or ("",), chosen.reshape(-1, len(self.survivor_ages)), strict=True)
        return "survivors " + listed(
            f"at age {spans(self.survivor_ages[own].tolist())}" + f" for {name}" * bool(name)
            for name, own in rows
            if own.any()
        )

    def survivor_parameters(self) -> Parameters:
        """The log survivors, with their starting values and limits."""
        parameters = Parameters()
        for place, label in enumerate(self.survivors):
            catch = populations(self.stock)[place // len(self.survivor_ages)].catch
            low, high = np.log(catch.max() * np.array(SURVIVOR_LIMITS))
            recent = max(catch[-5:].mean(), 1e-6 * catch.max())
            parameters.add(label, np.log(STARTING_SURVIVORS_PER_CATCH * recent), (low, high))
        parameters.hold(self.is_unseen)
        return parameters

    def move(self, parameters: Parameters, start: Start) -> None:
        """Start at another fit, whose numbers stand in for the survivors of an earlier year."""
        year, ages = self.years[-1:] + 1, self.survivor_ages
        owners = self.regions or (self.component,)
        numbers = np.hstack([start.fitted.matrix("numbers", x, year, ages)[0] for x in owners])
        labels = [label.within(self.component) for label in self.survivors]
        start.move(parameters, self.component, dict(zip(labels, np.log(numbers), strict=True)))

    def tables(self, report: Estimates) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A report's estimates as the `series` and `at_age` tables, without a peel's padding."""
        cut = slice(self.padding, None)
        return self.layout().tables({name: (x[cut], se[cut]) for name, (x, se) in report.items()})

    def observation_rows(
        self, report: Estimates, standardised: Floats
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The `residuals`, and the `predictions` of hidden indices up to a year after the last."""
        seen, residual = self.observations, report["residuals"][0]
        modelled = slice(len(populations(self.stock)))
        history, f, m = (
            report[name][0].reshape(len(report[name][0]), -1, len(self.ages))[:, modelled]
            for name in ("numbers", "f", "natural_mortality")
        )
        numbers = history[-1]
        alive = numbers * np.exp(-f[-1] - m[-1])
        recruits = np.exp(np.log(history[-RECENT_RECRUITS:, :, 0]).mean(axis=0))
        following = np.column_stack([recruits, alive[:, :-2], alive[:, -2:].sum(axis=1)])
        is_counted = np.eye(len(self.ages))[self.indices.age]
        if self.indices.is_older is not None:
            is_counted += self.indices.is_older
        sees = 1 if self.indices.sees is None else self.indices.sees
        later, now = ((sees * (is_counted @ x.T)).sum(axis=1) for x in (following, numbers))
        ahead = (seen.year - self.years[-1]).to_numpy()
        projection = np.where(ahead > 0, later / now, 1)
        rows = seen[["survey", "year", "age", "component"]].assign(
            quantity="index",
            observed=seen.value,
            predicted=seen.value * np.exp(-residual) * projection,
            residual=residual,
            standardised=standardised,
        )
        residuals, predictions = split_hidden(rows[ahead <= 1], self.release)
        return residuals[residuals.year <= self.years[-1]], predictions

    def without_unseen(self, parameters: pd.DataFrame) -> pd.DataFrame:
        """Rows of parameters, without the survivors of cohorts that no index in a refit sees."""
        return parameters.drop(index=np.flatnonzero(self.is_unseen).tolist())

    def by_survey(self, costs: Floats) -> dict[CostKey, float]:
        """Each survey's part of the objective, from those of its observations."""
        seen = self.observations.assign(cost=costs)
        sums = seen.groupby(["component", "survey"], sort=False).cost.sum().reset_index()
        return {(owner, "index", name): cost for owner, name, cost in sums.to_numpy()}

    def layout(self) -> Layout:
        """The components, years and ages of the estimates. Several gain their total."""
        components = [*self.regions, WHOLE_STOCK] if self.regions else [self.component]
        names = POPULATION_SERIES, POPULATION_AT_AGE
        return Layout(components, self.years, self.ages, *names, self.is_known)
