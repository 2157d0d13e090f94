"""A run's estimates, and random draws of them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats, Ints
from assess.models.fits.layout import Layout
from assess.models.parts.grid import Grid
from assess.result import labels_of
from assess.runs.store.reading import Run, latest_sample, read_run
from assess.runs.store.restoring import SAMPLING
from assess.studies.refits.restored_run import RestoredRun
from warehouse.errors import OtolithError
from warehouse.store.connection import Db

log = logging.getLogger("otolith")

_kept: "ContextVar[dict[tuple[int, int, int], PopulationDraws] | None]"
_kept = ContextVar("draws", default=None)


@contextmanager
def shared_draws() -> Iterator[None]:
    """Restore and draw from each run only once within the block, which reads one warehouse."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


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
    scales: Floats | None = None  # that made lognormal numbers give their SSB, if any did

    @classmethod
    def read(cls, run_id: int, count: int, seed: int, db: Db) -> Self:
        """Draw from the run's posterior sample if it has one, else its normal approximation."""
        if (kept := _kept.get()) is None:
            return cls._read(run_id, count, seed, db)
        if (run_id, count, seed) not in kept:
            kept[run_id, count, seed] = cls._read(run_id, count, seed, db)
        return cast(Self, kept[run_id, count, seed])

    @classmethod
    def _read(cls, run_id: int, count: int, seed: int, db: Db) -> Self:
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
        return cls.of(subject, count, seed, sample)

    @classmethod
    def of(cls, subject: RestoredRun, count: int, seed: int, sample: Run | None = None) -> Self:
        """Draw from a restored run, or from a posterior sample of it."""
        random, layout = np.random.default_rng([seed, 0]), subject.solved.layout
        if sample:
            found = _posterior_draws(subject, sample, count, random)
        else:
            found = _normal_draws(subject, count, random)
        values = {name: _by_component(layout, name, rows) for name, rows in found.items()}
        if sample is None:
            return cls(subject, values, None)._coherent()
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

    @property
    def has_processes(self) -> bool:
        """Whether the model's log numbers and F are random effects."""
        return "log_sd_process" in self.values

    @property
    def unscaled_numbers(self) -> Floats:
        """The modelled components' numbers at age, before any scaling to their SSB."""
        numbers = self.values["numbers"][:, :, : self.modelled]
        return numbers / (1 if self.scales is None else self.scales[..., None])

    def with_cohorts(self, numbers: Floats, f: Floats) -> Self:
        """The draws with other `unscaled_numbers` and F, and the SSB of those."""
        numbers = with_total(numbers, axis=2)
        changed = {"numbers": numbers, "f": f, "recruitment": numbers[..., 0]}
        other = replace(self, values=self.values | changed)
        other = other if self.scales is None else other._coherent()
        ssb = self.values["ssb"][:, :, : self.modelled]
        ssb = with_total(ssb * other._summed_ssb()[0] / self._summed_ssb()[0], axis=2)
        return replace(other, values=other.values | {"ssb": ssb})

    def _coherent(self) -> Self:
        """Lognormal draws, changed so that each draw's numbers at age give its SSB.

        A sum of lognormal ages is larger than a lognormal sum, so one must give way. Where log
        numbers are random effects they are the normal ones, as in `sample`. Other models' numbers
        are scaled to the SSB, which is nearer to their posterior.
        """
        values, modelled = {name: x.copy() for name, x in self.values.items()}, self.modelled
        (summed, lognormal), scales = self._summed_ssb(), None
        if self.has_processes:
            values["ssb"][:, :, :modelled] *= summed / lognormal
        else:
            scales = lognormal / summed
            values["numbers"][:, :, :modelled] *= scales[..., None]
            values["recruitment"][:, :, :modelled] *= scales
        for name in ("numbers", "recruitment", "ssb") if modelled > 1 else ():
            values[name][:, :, -1] = values[name][:, :, :modelled].sum(axis=2)
        return replace(self, values=values, scales=scales)

    def _summed_ssb(self) -> tuple[Floats, Floats]:
        """The SSB of the numbers at age, and the same to first order in their logs."""
        numbers, f, m = (
            self.values[name][:, :, : self.modelled]
            for name in ("numbers", "f", "natural_mortality")
        )
        weight, f_share, m_share = np.stack(
            [self._spawning(name) for name in self.components[: self.modelled]], axis=2
        )
        spawners = numbers * weight * np.exp(-f_share * f - m_share * m)
        linear = log_change(numbers) - f_share * f[0] * log_change(f)
        linear -= m_share * m[0] * log_change(m)
        ssb = spawners.sum(axis=-1) + 1e-100
        return ssb, ssb[0] * np.exp((spawners[0] * linear).sum(axis=-1) / ssb[0])

    def _spawning(self, component: str) -> Floats:
        """Spawner weights, and shares of F and M before spawning. A gap takes an earlier year's."""
        grid = Grid(self.subject.release, component, self.years, self.subject.solved.layout.ages)
        weights = grid.weights(self.subject.settings.ssb_weights)[1]
        matrices = (weights, *(grid.rate(f"{rate}_before_spawning") for rate in "fm"))
        return np.array([pd.DataFrame(each).ffill().fillna(0) for each in matrices])


def mirrored(halves: Floats, count: int) -> Floats:
    """So many rows of errors, each followed by its opposite. That steadies a median."""
    return np.stack([halves, -halves], axis=1).reshape(-1, *halves.shape[1:])[:count]


def log_change(rows: Floats) -> Floats:
    """The log of each row over the first; zero where that is zero."""
    change: Floats = np.log((rows + 1e-100) / (rows[0] + 1e-100))
    return change


def _normal_draws(
    subject: RestoredRun, count: int, random: np.random.Generator
) -> dict[str, Floats]:
    """Lognormal draws about a run's estimates, with the run's own errors and correlations."""
    linear, drawn = subject.solved.changes((count + 1) // 2, random), {}
    for name, (values, halves) in linear.items():
        changes = mirrored(halves, count)
        if name == "log_sd_process":
            # The log of an sd near zero has a vast error, which says nothing of large values. So
            # upwards it is the variance that is normal.
            drawn[name] = values + np.minimum(changes, np.log1p(2 * np.abs(changes)) / 2)
        elif name.startswith(("log_", "field_")):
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


def with_total(values: Floats, axis: int = 1) -> Floats:
    """Draws by modelled components, with their total last if there are several."""
    if values.shape[axis] == 1:
        return values
    return np.concatenate([values, values.sum(axis=axis, keepdims=True)], axis=axis)
