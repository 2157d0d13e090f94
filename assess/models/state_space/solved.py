"""A state-space fit in memory: its draws, gradients, simulations and one-step residuals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats
from assess.inference.data_gradient import Directions
from assess.inference.filtering import LinearisedErrors, one_step_residuals
from assess.inference.mixed import MixedFit
from assess.models.fits.mixed_result import MixedAssessment
from assess.models.fits.solved import CostKey, FittedModel, LogResponse, with_truths
from assess.models.state_space.model import StateSpace
from assess.models.state_space.settings import Settings
from assess.models.state_space.sharp_corner import has_sharp_corner, search_on_limbs
from assess.result import Result

# The model's fields that hold observations, and the names of their predictions.
LIKELIHOODS = {
    "catch": "catch",
    "landings": "landings",
    "indices": "index_at_age",
    "totals": "total_index",
}
# What a projection needs beside the estimates.
PROJECTED = ("log_alpha", "log_beta", "log_sd_process")


@dataclass(frozen=True)
class FittedStateSpace(FittedModel):
    """A fitted state-space model in memory, with what is needed to refit it."""

    assessment: MixedAssessment
    fit: MixedFit
    max_evaluations: int

    @classmethod
    def of(cls, assessment: MixedAssessment, settings: Settings) -> Self:
        """Fit the model."""
        assessment, fit = _searched(assessment, settings.max_evaluations)
        catches = [
            each.values for each in assessment.observed if each.prediction in ("catch", "landings")
        ]
        return cls(
            result=assessment.result(fit),
            layout=assessment.layout,
            parameters=assessment.problem.parameters,
            covariance=fit.verdict.covariance,
            last_catch_year=int(assessment.grid.years[(np.hstack(catches) > 0).any(axis=1)][-1]),
            assessment=assessment,
            fit=fit,
            max_evaluations=settings.max_evaluations,
        )

    @property
    def _model(self) -> StateSpace:
        assert isinstance(self.assessment.problem.model, StateSpace)
        return self.assessment.problem.model

    def changes(self, count: int, random: np.random.Generator) -> Estimates:
        fields = [f"field_{each.quantity}" for each in self._model.processes]
        names = [*self.layout.series, *self.layout.at_age, *PROJECTED, *fields]
        return {
            name: (values, moved)
            if name in fields
            else (values[self.assessment.blocks], moved[:, self.assessment.blocks])
            for name, (values, moved) in self.fit.changes(count, random, names).items()
        }

    def ssb_slopes(self) -> Floats:
        return self.fit.log_slopes("ssb", self.last_ssb_row)[1]

    def data_slopes(self) -> list[Floats]:
        return self.fit.data_slopes("ssb", self.last_ssb_row)

    def responses(self, sets: Sequence[Directions]) -> list[LogResponse]:
        return self.assessment.responses(self.fit, sets)

    def information(self) -> dict[CostKey, float]:
        year = int(self.layout.years[self.last_ssb_row])
        return self.assessment.information(self.fit, "ssb", year)

    def refit_to_simulated(self, random: np.random.Generator) -> Result:
        """Refit to data simulated from a draw of the states. Their mode is smoother than any real
        stock, and would make the process errors look too small."""
        mode, problem = self.fit.mode, self.assessment.problem
        assert mode is not None
        true_states = mode.states + mode.factor.deviation(random)
        report = mode.kernels.report(true_states, mode.parameters)
        simulated = {
            field: likelihood.simulated(report[name][0][:, 0], mode.parameters, random)
            for field, name in LIKELIHOODS.items()
            if (likelihood := getattr(self._model, field))
        }
        simulated["processes"] = tuple(
            replace(
                each,
                observations=each.observations.simulated(
                    report[f"observed_{each.quantity}"][0][:, 0], mode.parameters, random
                ),
            )
            for each in self._model.processes
        )
        again = replace(self.fit.resumed(problem), model=replace(self._model, **simulated))
        true = {name: values[self.assessment.blocks] for name, (values, _) in report.items()}
        truth = self.layout.tables({name: (x, 0 * x) for name, x in true.items()})[0]
        assessment, fit = _searched(replace(self.assessment, problem=again), self.max_evaluations)
        return with_truths(assessment.result(fit), truth)

    def one_step_residuals(self, random: np.random.Generator) -> pd.DataFrame:
        """One-step-ahead residuals. A year's catch is first, then surveys in stock file order."""
        mode, grid = self.fit.mode, self.assessment.grid
        assert mode is not None
        chain = mode.factor.chain
        fitted = (x for x in self.assessment.observed if x.prediction in LIKELIHOODS.values())
        sources = {each.prediction: each for each in fitted}
        columns = pd.DataFrame(
            [
                (each.source, survey, age)
                for each in sources.values()
                for survey, age in zip(each.surveys, each.ages, strict=True)
            ],
            columns=["quantity", "survey", "age"],
        ).astype({"survey": "string", "age": "Int64"})
        turns = [None, *grid.release.stock.surveys, *sorted(set(columns.survey.dropna()))]
        named = [survey for each in sources.values() for survey in each.surveys]
        order = np.argsort([turns.index(survey) for survey in named], kind="stable")
        limits = np.concatenate([self._limits(name) for name in sources], axis=1)[:, order]
        limits[len(grid.years) :] = np.nan

        def errors_at(shift: Floats) -> tuple[LinearisedErrors, LinearisedErrors]:
            found = mode.kernels.linearised("errors", mode.states + shift, mode.parameters)
            own = {
                n: LinearisedErrors(x, dx[..., : chain.places.shape[1]])
                for n, (x, dx) in found.items()
            }
            parts = zip(*(own[name] for name in sources), strict=True)
            return own["process"], LinearisedErrors(*(np.hstack(part)[:, order] for part in parts))

        residuals = one_step_residuals(chain, errors_at, limits, random)
        year, column = np.nonzero(~np.isnan(limits[..., 0]))
        rows = columns.iloc[order[column]].reset_index(drop=True).assign(component=grid.component)
        return rows.assign(year=grid.years[year], residual=residuals[year, column])

    def _limits(self, prediction: str) -> Floats:
        """Each observation's interval about its value, in sds: years by columns by two ends."""
        field = next(field for field, name in LIKELIHOODS.items() if name == prediction)
        likelihood = getattr(self._model, field)
        if field == "landings":
            is_bounded = likelihood.is_bounded.rows
            log_range = likelihood.log_upper.rows - likelihood.log_lower.rows
            width = is_bounded * log_range / likelihood.sd
            lower = np.where(is_bounded + likelihood.is_exact.rows > 0, 0, np.nan)
            return np.stack([lower, width], axis=-1)[:, None]
        lower = np.where(likelihood.errors.is_seen.rows > 0, 0, np.nan)
        if field == "indices" and likelihood.is_censored is not None:
            lower[likelihood.is_censored.rows > 0] = -np.inf
        return np.stack([lower, np.zeros(lower.shape)], axis=-1)


def _searched(
    assessment: MixedAssessment, max_evaluations: int
) -> tuple[MixedAssessment, MixedFit]:
    if has_sharp_corner(assessment):
        return search_on_limbs(assessment, max_evaluations)
    return assessment, assessment.search(max_evaluations)
