"""One refit: what it changes, and making it. This runs on workers, and knows no warehouse."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field

from assess.models.fit_warnings import collected_warnings
from assess.models.fits.other_bounds import OtherBound, beside_other_bounds, from_other_bound
from assess.models.fits.start import Start
from assess.result import Label, Result
from assess.studies.refits.mixing import Mixture, mixed_release
from assess.studies.refits.restored_run import RestoredRun
from warehouse.errors import OtolithError
from warehouse.settings.toml_files import Section

Kind = Literal["peel", "leave-out", "jitter", "profile", "self-test", "explain"]
# A failure whose status starts with this is not final: the next study tries the refit again.
BROKE_OFF = "broke off: "
IMPLAUSIBLE = "implausible: "
# A peel or leave-out fails if its SSB lies this many times beyond the whole range of the run's.
IMPLAUSIBLE_FACTOR = 10


class Recipe(Section):
    """How a refit differs from its parent. It is stored, so the refit can be made again."""

    kind: Kind
    label: str
    seed: int = 0
    peel: int = 0
    without_survey: str | None = None
    jitter_sd: float = 0.0
    fixed: tuple[Label, float] | None = None  # a jitter frees it again
    m_multiplier: float = 1.0
    # For a step of `explain`: the data, the settings before they are resolved, and the start.
    mixture: Mixture | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    starts_at_old: bool = False
    # Only to reproduce a refit that was stored without this key.
    borrows_from_run: bool = False


@dataclass(frozen=True)
class Job:
    """The run that is studied, and for `explain` the one that came before it."""

    subject: RestoredRun
    old: RestoredRun | None = None

    def refit(self, recipe: Recipe) -> Result:
        """Make the refit that a recipe describes. An error comes back as a failed result."""
        with collected_warnings() as warnings:
            try:
                result = _stored_part(self._refit(recipe), recipe)
            except OtolithError as error:
                result = Result.without_estimates(str(error), [])
            except Exception as error:  # one refit must not end a study of hundreds
                result = Result.without_estimates(f"{BROKE_OFF}{error!r}", [])
        return replace(result, warnings=[*warnings, *result.warnings])

    def _refit(self, recipe: Recipe) -> Result:
        subject = self.old or self.subject
        if recipe.kind == "self-test":
            return subject.solved.refit_to_simulated(np.random.default_rng(recipe.seed))
        model, settings, release = subject.model, subject.settings, subject.release
        start = Start(
            subject.run, recipe.jitter_sd, recipe.seed, recipe.fixed, recipe.borrows_from_run
        )
        changed: Any = settings
        if recipe.mixture:
            release = mixed_release(release, self.subject.release, recipe.mixture)
            is_new_model = (recipe.settings or {}).get("model") not in (None, subject.run.model)
            model = self.subject.model if is_new_model else model
            changed = model.resolve(model.Settings.model_validate(recipe.settings), release)
            if is_new_model or not recipe.starts_at_old:
                start = Start(self.subject.run)
        if recipe.m_multiplier != 1:
            m = changed.natural_mortality
            m = m.model_copy(update={"multiplier": m.multiplier * recipe.m_multiplier})
            changed = changed.model_copy(update={"natural_mortality": m})
        last_years = _last_years(subject, recipe)
        if last_years:
            end = max(subject.last_years.values())
            hidden = {name: list(range(last + 1, end + 1)) for name, last in last_years.items()}
            release = replace(release, hidden=hidden)
        if recipe.peel:
            changed = model.peeled(changed, last_years)
        solve = partial(model.solve, changed, release)
        if recipe.kind == "jitter" and recipe.fixed:
            return from_other_bound(solve, subject.run, OtherBound(*recipe.fixed)).result
        fitted = solve(start)
        if not fitted.result.converged and not (recipe.jitter_sd or recipe.fixed):
            with suppress(OtolithError):
                afresh = solve()
                # A fresh start leads to the first optimum, as the run's did.
                if getattr(changed, "optimum", None) == "best":
                    afresh = beside_other_bounds(afresh, solve, "best")
                fitted = afresh if afresh.result.converged else fitted
        result = fitted.result
        if recipe.kind not in ("jitter", "profile"):  # which are many, and judged by objective
            result = model.input_errors(changed, release, fitted).widened(result)
        if not last_years:
            return result
        return _failed_if_implausible(
            _cut_to_data(result, last_years), subject.run, subject.key_series[0]
        )


def _last_years(subject: RestoredRun, recipe: Recipe) -> dict[str | None, int]:
    """The last fitted year of each survey and of the catch; empty if the recipe hides no data."""
    if recipe.peel:
        return {name: last - recipe.peel for name, last in subject.last_years.items()}
    if recipe.without_survey is not None:
        return subject.last_years | {recipe.without_survey: int(subject.solved.layout.years[0]) - 1}
    return {}


def _cut_to_data(result: Result, last_years: dict[str | None, int]) -> Result:
    """A result cut off at its last fitted year, with predictions of only the year after."""
    if result.series.empty:
        return result
    last, rows, ahead = max(last_years.values()), result.parameters, result.predictions
    return replace(
        result,
        series=result.series[result.series.year <= last],
        at_age=result.at_age[result.at_age.year <= last],
        parameters=rows[(rows.year.fillna(last) <= last) | (rows.name == "log_survivors")],
        predictions=ahead[ahead.year == ahead.survey.map(last_years).astype(float) + 1],
    )


def _failed_if_implausible(result: Result, run: Result, ssb: str = "ssb") -> Result:
    """A refit's result, marked as failed if its SSB is of another order than any of the run's."""
    if not result.converged:
        return result
    for component in run.series.component.unique():
        own, full = (each.by_year(ssb, component) for each in (result, run))
        is_near = own.between(full.min() / IMPLAUSIBLE_FACTOR, full.max() * IMPLAUSIBLE_FACTOR)
        if len(far := own[~is_near]):
            form, unit = (",.0f", " t") if ssb == "ssb" else (".3g", "")
            status = (
                f"{IMPLAUSIBLE}an SSB of {far.iloc[-1]:{form}}{unit} in {far.index[-1]}, where the "
                f"run's lie between {full.min():{form}} and {full.max():{form}}{unit}"
            )
            return replace(result, converged=False, status=status)
    return result


def _stored_part(result: Result, recipe: Recipe) -> Result:
    """The part of a refit's result that is stored. Jitters and the like keep no tables at age."""
    if not result.converged:
        failed = Result.without_estimates(result.status, result.warnings)
        return replace(failed, objective=result.objective, max_gradient=result.max_gradient)
    if recipe.kind != "peel":
        result = replace(result, predictions=result.predictions.iloc[:0])
    if recipe.kind in ("jitter", "profile", "self-test"):
        result = replace(result, at_age=result.at_age.iloc[:0], residuals=result.residuals.iloc[:0])
    return result
