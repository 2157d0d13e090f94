"""All that the warehouse holds of a run, gathered for its page."""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from assess.advice.diagnosed import diagnostic_warnings, is_on_diagnostics
from assess.advice.forecast import forecast
from assess.advice.framework import as_stored, owners_of, release_in_force
from assess.advice.options import AdviceOptions, ForecastOptions
from assess.advice.population_draws import PopulationDraws, shared_draws
from assess.advice.reference_points import reference_points
from assess.advice.stock_recruit import StockRecruitCurve
from assess.inputs import Release, read_release
from assess.models import POPULATION_MODELS
from assess.result import Result
from assess.runs.store.reading import Run, Trace, latest_sample, read_results, read_run, trace
from assess.runs.store.restoring import REFIT, SAMPLING
from assess.runs.store.studies import Study, read_study, studies, warnings_of_run
from warehouse.errors import OtolithError
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.store.connection import Db, reading
from warehouse.vetting.standing import latest_release_id

log = logging.getLogger("otolith")

ADVICE: dict[str, Callable[..., Study]] = {
    "reference-points": reference_points,
    "forecast": forecast,
}
CURVES = ("beverton-holt", "ricker", "hockey-stick")
POINT_OPTIONS = ("limit_t", "upper_t", "limit", "upper", "adopted_in")
SHARED_OPTIONS = tuple(key for key in AdviceOptions.model_fields if key not in ("draws", "seed"))


@dataclass(frozen=True)
class RunContents:
    """A run with its release, studies and refits. For a posterior sample, `fit` is its parent."""

    run: Run
    fit: Run
    sample: Run | None  # whose draws the advice rests on
    release: Release
    trace: Trace
    studies: list[Study]  # oldest first
    refits: dict[int, Result]
    problems: list[str]
    discredits: list[str] = field(default_factory=list)  # of its release; also among `problems`
    is_superseded: bool = False  # the stock has a later release
    curve: StockRecruitCurve | None = None

    @classmethod
    def read(cls, run_id: int, db: Db) -> Self:
        """Read a run for its page. Advice that it lacks is computed, and is not stored."""
        with shared_draws():
            return cls._read(run_id, db)

    @classmethod
    def _read(cls, run_id: int, db: Db) -> Self:
        run = read_run(run_id, db=db)
        if REFIT in run.settings:
            raise OtolithError(
                f"Run {run_id} is a refit of run {run.parent_run_id}. Name that one."
            )
        fit = read_run(run.parent_run_id, db=db) if run.parent_run_id else run
        listing = pd.concat([studies(number, db=db) for number in {run_id, fit.run_id}])
        listing = listing.reset_index(drop=True)
        is_advice = listing.kind.isin(list(ADVICE))
        listing = listing[~is_advice | (listing.run_id == run_id)]
        parts = listing.options.map(lambda options: str(json.loads(options).get("only")))
        latest = listing.study_id.groupby([listing.kind, parts]).max().sort_values()
        found = [read_study(number, db=db) for number in latest]
        discredits, curve = warnings_of_run(run_id, db), None
        problems = list(discredits)
        release = read_release(run.stock, run.release_id, db=db)
        if run.converged and run.model in POPULATION_MODELS:
            found = _with_matching_advice(run, release, found, db, problems)
            with suppress(OtolithError):  # as the advice has just said
                curve = _stock_recruit_curve(run, db)
        elif run.converged and (run.series.quantity == "ssb_ratio").any():
            found = _with_relative_zones(run, found, db)
        found = [_with_latest_verdicts(x, fit, db) if x.kind in ADVICE else x for x in found]
        drawn_from = next((x.options["sample_run_id"] for x in found[::-1] if x.kind in ADVICE), 0)
        sample = read_run(drawn_from, db=db) if drawn_from else None
        with reading(db) as con:
            is_superseded = (latest_release_id(con, run.stock) or 0) > run.release_id
        behind = trace(run_id, db=db)
        material = cls(
            run, fit, sample, release, behind, found, {}, problems, discredits, is_superseded, curve
        )
        tables = (material.table(name) for name in ("retrospectives", "leave_outs"))
        wanted = [int(number) for table in tables for number in table.get("refit_run_id", [])]
        material.refits.update(read_results(wanted, db))
        return material

    @property
    def label(self) -> str:
        """The run's number and name."""
        return f"{self.run.run_id}: {self.run.name}"

    @property
    def components(self) -> list[str]:
        """The components that the run has estimates of, with their total last if it has several."""
        names = self.run.series.component.unique().tolist()
        return sorted(names, key=lambda name: name == WHOLE_STOCK)

    @property
    def total_name(self) -> str:
        """The name of the run's last component. A total of only some components is their sum."""
        names = self.components
        is_partial = len(names) > 1 and owners_of(names, self.release.stock)[-1] is None
        return " + ".join(names[:-1]) if is_partial else names[-1]

    def named(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Rows of the run's components, with their total under its `total_name`."""
        if rows.empty or not self.components:
            return rows
        return rows.assign(component=rows.component.replace(self.components[-1], self.total_name))

    @property
    def fits_tonnes(self) -> bool:
        """Whether the model is fitted to the landings as they were reported."""
        fitted = set(self.fit.costs.quantity)  # bounds on the landings leave no residuals
        return self.run.model == "sca" or bool(fitted & {"landings", "landings_bounds"})

    @property
    def warnings(self) -> list[str]:
        """Those of the run and of its advice, each once, less the `discredits`."""
        advice = (self.study(name) for name in ("zones", "forecasts"))
        said = [*self.run.warnings, *(x for study in advice if study for x in study.warnings)]
        return [x for x in dict.fromkeys([*said, *self.problems]) if x not in self.discredits]

    def study(self, table: str) -> Study | None:
        """The run's latest study that has a table of this name, if any has."""
        return next((each for each in reversed(self.studies) if table in each.tables), None)

    def table(self, name: str) -> pd.DataFrame:
        """A table of the run's latest study that has it; empty if no study does."""
        study = self.study(name)
        return study.tables[name] if study else pd.DataFrame()

    @property
    def checks(self) -> pd.DataFrame:
        """The latest verdict of each diagnostic."""
        parts = {
            name: rows
            for study in self.studies
            if "checks" in study.tables
            for name, rows in study.checks.groupby("check_name", sort=False)
        }
        return pd.concat(parts.values(), ignore_index=True) if parts else pd.DataFrame()


def _with_matching_advice(
    run: Run, release: Release, stored: list[Study], db: Db, problems: list[str]
) -> list[Study]:
    """The studies, with any advice computed that is missing or outdated.

    One page must not mix two sets of points, draws or adjustments. So outdated advice goes, even if
    none can take its place.
    """
    known = {study.kind: study for study in stored if study.kind in ADVICE}
    latest = _asked(next((study.options for study in stored[::-1] if study.kind in ADVICE), {}))
    points = {key: latest.get(key) for key in POINT_OPTIONS}
    points["rho_adjust"] = bool(latest.get("rho_adjust"))
    sample = run.run_id if SAMPLING in run.settings else latest_sample(run.run_id, db)
    wanted = points | as_stored(release_in_force(release, points["adopted_in"], db))
    wanted |= {"sample_run_id": sample or None}
    found = list(stored)
    for kind, make in ADVICE.items():
        try:
            if not (own := known.get(kind)):
                shared = {key: latest.get(key) for key in SHARED_OPTIONS}
                found.append(make(run.run_id, store=False, db=db, **shared))
            # Advice stored before young cohorts were shrunk lacks some keys, and is redone.
            elif any(key not in own.options or own.options[key] != wanted[key] for key in wanted):
                found = [each for each in found if each is not own]
                runs = [run.run_id, *own.options.get("other_run_ids", [])]
                again = make(*runs, store=False, db=db, **_asked(own.options) | points)
                found.append(replace(again, options=again.options | {"in_place_of": own.study_id}))
        except OtolithError as error:
            if str(error) not in problems:
                log.warning("The page has no advice. %s", error)
                problems.append(str(error))
    return found


def _with_relative_zones(run: Run, stored: list[Study], db: Db) -> list[Study]:
    """The studies of a SURBA run, with its zones under what is now adopted."""
    own = next((each for each in stored if each.kind in ADVICE), None)
    asked = _asked(own.options) if own else {}
    kept = {key: asked[key] for key in ("upper", "adopted_in") if asked.get(key)}
    now = reference_points(run.run_id, store=False, db=db, **kept)
    if own and sorted(own.reference_points.estimate) == sorted(now.reference_points.estimate):
        return stored
    return [*(each for each in stored if each is not own), now]


def _stock_recruit_curve(run: Run, db: Db) -> StockRecruitCurve | None:
    """The run's fitted curve. Its scale is not stored, so a run that has one is restored."""
    recruitment = run.settings.get("recruitment")
    if not isinstance(recruitment, dict) or recruitment.get("form") not in CURVES:
        return None
    usual = AdviceOptions()
    return StockRecruitCurve.of(PopulationDraws.read(run.run_id, usual.draws, usual.seed, db))


def _asked(options: dict[str, Any]) -> dict[str, Any]:
    """The options that a study of advice was given."""
    keys = (*ForecastOptions.model_fields, "spr")
    asked: dict[str, Any] = options.get("asked", {x: options[x] for x in keys if x in options})
    return asked


def _with_latest_verdicts(advice: Study, fit: Run, db: Db) -> Study:
    """Advice with warnings on the run's diagnostics as they now stand."""
    kept = [each for each in advice.warnings if not is_on_diagnostics(each, fit.run_id)]
    is_adjusted = advice.options.get("rho_adjust", False) or fit.model not in POPULATION_MODELS
    verdicts = diagnostic_warnings(fit.run_id, db, is_adjusted)
    return replace(advice, warnings=kept + verdicts)
