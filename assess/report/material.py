"""All that the warehouse holds of a run, gathered for its page."""

import json
import logging
from dataclasses import dataclass
from typing import Self

import pandas as pd

from assess.inputs import Release, read_release
from assess.models import POPULATION_MODELS
from assess.result import Result
from assess.store.reading import Run, Trace, read_results, read_run, trace
from assess.store.restoring import REFIT
from assess.store.studies import Study, read_study, studies
from warehouse.connection import Db
from warehouse.errors import OtolithError

log = logging.getLogger("otolith")


@dataclass(frozen=True)
class Material:
    """A sampled run has its parent's fit, residuals and diagnostics."""

    run: Run
    fit: Run
    release: Release
    trace: Trace
    studies: list[Study]  # oldest first
    refits: dict[int, Result]
    problems: list[str]

    @classmethod
    def read(cls, run_id: int, db: Db) -> Self:
        """Advice that is not stored is worked out with the default options, and not stored."""
        run = read_run(run_id, db=db)
        if REFIT in run.settings:
            raise OtolithError(
                f"Run {run_id} is a refit of run {run.parent_run_id}. Name that one."
            )
        fit = read_run(run.parent_run_id, db=db) if run.parent_run_id else run
        listing = studies(db=db)
        listing = listing[listing.run_id.isin([run_id, fit.run_id])]
        is_advice = listing.kind.isin(["reference-points", "forecast"])
        listing = listing[~is_advice | (listing.run_id == run_id)]
        parts = listing.options.map(lambda options: str(json.loads(options).get("only")))
        latest = listing.study_id.groupby([listing.kind, parts]).max().sort_values()
        found, problems = [read_study(number, db=db) for number in latest], list[str]()
        if run.converged and run.model in POPULATION_MODELS:
            try:
                found += _default_advice(run_id, found, db)
            except OtolithError as error:
                log.warning("The page has no advice. %s", error)
                problems.append(str(error))
        release = read_release(run.stock, run.release_id, db=db)
        material = cls(run, fit, release, trace(run_id, db=db), found, {}, problems)
        tables = (material.table(name) for name in ("retrospectives", "leave_outs"))
        wanted = [int(number) for table in tables for number in table.get("refit_run_id", [])]
        material.refits.update(read_results(wanted, db))
        return material

    @property
    def label(self) -> str:
        """Its number and name."""
        return f"{self.run.run_id}: {self.run.name}"

    def study(self, table: str) -> Study | None:
        """The latest that has a table."""
        return next((each for each in reversed(self.studies) if table in each.tables), None)

    def table(self, name: str) -> pd.DataFrame:
        """That table; empty if no study has it."""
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


def _default_advice(run_id: int, stored: list[Study], db: Db) -> list[Study]:
    """Where one kind is stored, the other takes its adopted points and years."""
    from assess.advice.forecast import forecast
    from assess.advice.reference_points import reference_points

    makers = {"reference-points": reference_points, "forecast": forecast}
    known = {study.kind: study.options for study in stored if study.kind in makers}
    shared = ("limit_t", "upper_t", "average_years")
    options = {key: each[key] for each in known.values() for key in shared}
    return [
        make(run_id, store=False, db=db, **options)
        for kind, make in makers.items()
        if kind not in known
    ]
