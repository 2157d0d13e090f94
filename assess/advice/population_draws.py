"""A run's estimates, and random draws of them."""

import logging
from dataclasses import dataclass
from typing import Self

import numpy as np

from assess.inference.arrays import Floats, Ints
from assess.models.fits.layout import Layout
from assess.result import labels_of
from assess.runs.store.reading import Run, latest_sample, read_run
from assess.runs.store.restoring import SAMPLING
from assess.studies.refits.restored_run import RestoredRun
from warehouse.errors import OtolithError
from warehouse.store.connection import Db

log = logging.getLogger("otolith")


@dataclass(frozen=True)
class PopulationDraws:
    """A run's estimates and draws of them, by name. The first row is the estimate itself.

    A series is rows by years by components, and a matrix has ages too. Several components have
    their total last. A name that starts with `log_` is a parameter, by row. One that starts with
    `field_` is a process of weight, maturity or M, as rows by years, later ones too, by ages.
    """

    subject: RestoredRun
    values: dict[str, Floats]
    sample_run_id: int | None
    warnings: tuple[str, ...] = ()  # of the posterior sample, if the draws come from one

    @classmethod
    def read(cls, run_id: int, count: int, seed: int, db: Db) -> Self:
        """Draw from the run's posterior sample if it has one, else its normal approximation."""
        run = read_run(run_id, db=db)
        sample = run if SAMPLING in run.settings else None
        if sample and not sample.converged:
            raise OtolithError(f"The chains of run {run_id} disagree, so its draws cannot be used.")
        subject = RestoredRun.read(
            run.parent_run_id if sample and run.parent_run_id else run_id, db
        )
        if not sample and (latest := latest_sample(run_id, db)):
            log.info("Using the posterior draws of run %d.", latest)
            sample = read_run(latest, db=db)
        random, layout = np.random.default_rng([seed, 0]), subject.solved.layout
        if sample:
            found = _posterior_draws(subject, sample, count, random)
        else:
            found = _normal_draws(subject, count, random)
        values = {name: _by_component(layout, name, rows) for name, rows in found.items()}
        if sample is None:
            return cls(subject, values, None)
        said = (f"Of the draws of run {sample.run_id}: {each}" for each in sample.warnings)
        return cls(subject, values, sample.run_id, tuple(said))

    @property
    def years(self) -> Ints:
        """The model's years."""
        return self.subject.solved.layout.years

    @property
    def components(self) -> list[str]:
        """The names of the modelled components, and then of their total if there are several."""
        return self.subject.solved.layout.components

    @property
    def modelled(self) -> int:
        """How many components there are, without the total."""
        return max(len(self.components) - 1, 1)


def _normal_draws(
    subject: RestoredRun, count: int, random: np.random.Generator
) -> dict[str, Floats]:
    """Lognormal draws about a run's estimates, with the run's own errors and correlations."""
    linear, drawn = subject.solved.changes(count, random), {}
    for name, (values, changes) in linear.items():
        if name.startswith(("log_", "field_")):
            drawn[name] = values + changes
        else:
            drawn[name] = values * np.exp(changes / np.where(values > 0, values, np.inf))
    errors = subject.model.input_errors(subject.settings, subject.release, subject.solved)
    return {
        name: np.concatenate([linear[name][0][None], rows])
        for name, rows in errors.drawn(drawn, random).items()
    }


def _posterior_draws(
    subject: RestoredRun, sample: Run, count: int, random: np.random.Generator
) -> dict[str, Floats]:
    density = subject.model.density(subject.settings, subject.release, subject.run)
    labels = [label.within(density.layout.components[0]) for label in density.parameters.labels]
    fitted = subject.run.estimates_by_label()
    chains: dict[object, list[Floats]] = {}
    for label, chain in zip(labels_of(sample.draws), sample.draws.draws, strict=True):
        chains.setdefault(label, []).append(chain)
    kept = sum(map(len, next(iter(chains.values()))))
    draws = np.column_stack(
        [np.concatenate(chains.get(label) or [np.full(kept, fitted[label])]) for label in labels]
    )
    estimator = density.around(np.array([fitted[label] for label in labels]))[1]
    found = estimator(draws[np.resize(random.permutation(kept), count)], random)
    return {name: np.concatenate([np.median(x, axis=0)[None], x]) for name, x in found.items()}


def _by_component(layout: Layout, name: str, rows: Floats) -> Floats:
    if name.startswith("field_"):
        return rows
    if name not in (*layout.series, *layout.at_age):
        return rows[:, -1]
    return np.stack([values for _, values in layout.parts(name, rows)], axis=2)
