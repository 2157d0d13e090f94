"""A stored run of a population model, brought back with its settings and data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from assess.inputs import Release
from assess.models import POPULATION_MODELS, PopulationModel, entry_of, find_model
from assess.models.fits.solved import FittedModel
from assess.models.fits.start import Start
from assess.models.parts.settings import CohortSettings, PopulationSettings
from assess.result import Result
from assess.runs.store.reading import Run, read_run
from assess.runs.store.restoring import restore
from warehouse.errors import OtolithError, listed
from warehouse.store.connection import Db

KEY_SERIES = ("ssb", "fbar", "recruitment")
# A relative difference in SSB above the optimiser's error, and too small for a reader to see.
SAME_SSB = 1e-4
# The records that population models read. Single fish and tows would only burden the workers.
OF_MATRICES = ("error_correlations", "ageing_error")


@dataclass(frozen=True)
class RestoredRun:
    """A stored run with its settings and release: all that a refit needs, with no warehouse."""

    run: Run
    settings: PopulationSettings
    release: Release

    @classmethod
    def read(cls, run_id: int, db: Db, only_to_peel: bool = False) -> Self:
        """Read a run to study. Refuses any but a converged, original fit of a population model.

        With `only_to_peel` it takes SURBA too, whose settings have no catch, F or M.
        """
        run = read_run(run_id, db=db)
        if run.parent_run_id is not None:
            raise OtolithError(f"Run {run_id} comes from run {run.parent_run_id}. Name that one.")
        if run.model not in POPULATION_MODELS and not (
            only_to_peel and entry_of(run.model).has_peels
        ):
            raise OtolithError(
                f"Run {run_id} is of the model '{run.model}', which has no SSB in tonnes and no F. "
                f"This needs one of: {listed(POPULATION_MODELS)}."
            )
        if not run.converged:
            raise OtolithError(f"Run {run_id} did not converge, so its estimates cannot be used.")
        settings, release = restore(run, db)
        assert isinstance(settings, CohortSettings)
        records = {name: rows for name, rows in release.records.items() if name in OF_MATRICES}
        return cls(run, cast(PopulationSettings, settings), replace(release, records=records))

    @property
    def model(self) -> PopulationModel:
        """The model's module."""
        return cast(PopulationModel, find_model(self.run.model))

    @property
    def key_series(self) -> tuple[str, str, str]:
        """The names of the model's SSB, mortality and recruitment."""
        return entry_of(self.run.model).key_series

    @cached_property
    def solved(self) -> FittedModel:
        """The run fitted again in memory. Refuses if that no longer gives the stored estimates."""
        solved = self.model.solve(self.settings, self.release, Start(self.run))
        result = solved.result
        if not result.converged or ssb_change(self.run, result, self.key_series[0]) > SAME_SSB:
            raise OtolithError(
                f"Run {self.run.run_id} no longer gives its stored estimates; `otolith reproduce` "
                "shows the difference. Fit its model again, and use the new run."
            )
        return solved

    @cached_property
    def last_years(self) -> dict[str | None, int]:
        """The last year that is fitted of each survey, and of the catch (None)."""
        years = self.run.residuals.dropna(subset="survey").groupby("survey").year.max()
        return {None: self.solved.last_catch_year} | {str(n): int(y) for n, y in years.items()}

    def __getstate__(self) -> dict[str, Any]:
        # Compiled code cannot be pickled. Another process loads or compiles its own.
        return {name: getattr(self, name) for name in ("run", "settings", "release")}


def ssb_change(old: Result, new: Result, name: str = "ssb") -> float:
    """The largest relative difference between two results' SSB, in the years that both have."""
    before, after = (
        each.series[each.series.quantity == name].set_index(["component", "year"]).estimate
        for each in (old, new)
    )
    return float(np.nan_to_num((after / before - 1).abs().max(), nan=np.inf))
