"""All that the warehouse holds of a run, gathered for its page."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from assess.advice.diagnosed import diagnostic_warnings, is_on_diagnostics
from assess.advice.forecast import forecast
from assess.advice.framework import as_stored, release_in_force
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
            try:
                found += _matching_advice(run, release, found, db)
                curve = _stock_recruit_curve(run, db)
            except OtolithError as error:
                log.warning("The page has no advice. %s", error)
                problems.append(str(error))
        has_ratios = run.converged and (run.series.quantity == "ssb_ratio").any()
        if has_ratios and not any(study.kind in ADVICE for study in found):
            found.append(reference_points(run_id, store=False, db=db))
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


def _matching_advice(run: Run, release: Release, stored: list[Study], db: Db) -> list[Study]:
    """Compute any advice that is missing, or whose reference points or posterior draws differ from
    those of the latest advice or from what is now adopted. One page must not mix two sets."""
    known = {study.kind: study for study in stored if study.kind in ADVICE}
    latest = _asked(next((study.options for study in stored[::-1] if study.kind in ADVICE), {}))
    points = {key: latest.get(key) for key in POINT_OPTIONS}
    sample = run.run_id if SAMPLING in run.settings else latest_sample(run.run_id, db)
    wanted = points | as_stored(release_in_force(release, points["adopted_in"], db))
    wanted |= {"sample_run_id": sample or None}
    studies = []
    for kind, make in ADVICE.items():
        if not (own := known.get(kind)):
            shared = {key: latest.get(key) for key in SHARED_OPTIONS}
            studies.append(make(run.run_id, store=False, db=db, **shared))
        # Advice that was stored before young cohorts were shrunk lacks some keys, and is redone.
        elif any(key not in own.options or own.options[key] != wanted[key] for key in wanted):
            runs = [run.run_id, *own.options.get("other_run_ids", [])]
            again = make(*runs, store=False, db=db, **_asked(own.options) | points)
            studies.append(replace(again, options=again.options | {"in_place_of": own.study_id}))
    return studies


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
