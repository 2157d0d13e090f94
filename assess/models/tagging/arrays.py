"""Tagging experiments as the likelihood's arrays, padded so that fits share compiled code."""

import numpy as np
from scipy.special import gammaln, xlogy

from assess.inference.arrays import Array, Floats, Ints
from assess.models.tagging.experiments import Experiments
from assess.models.tagging.likelihood import RecaptureLikelihood
from assess.models.tagging.recaptures import Groups, Rates
from assess.models.tagging.settings import Settings

EXPERIMENT_SLOTS, GROUP_SLOTS, COUNT_SLOTS = 8, 64, 1024
# A fish may be caught after the last landing of its year, which must not be impossible.
LEAST_FISHING_LEFT = 0.002


def slots(count: int, step: int) -> int:
    """A count, rounded up to a multiple of `step`."""
    return int(-(-count // step) * step)


def recapture_likelihood(
    experiments: Experiments, settings: Settings, places: Rates, patchiness_place: Ints
) -> RecaptureLikelihood:
    """Build the likelihood of the recaptures from the experiments."""
    groups, counts = experiments.groups, experiments.counts()
    by_month = np.broadcast_to(np.array(settings.initial_survival), 12)
    survivors = experiments.released() * by_month[groups.month - 1]
    later = np.ones((experiments.years_followed - 1, len(groups)))
    fishing_left = np.maximum(_fishing_left(experiments, settings), LEAST_FISHING_LEFT)
    totals = experiments.by_experiment(counts.sum(axis=(0, 1)))
    exceeding = np.arange(slots(totals.max(), COUNT_SLOTS))[:, None] < totals.ravel()

    def padded(values: Array, *, empty: bool = False) -> Array:
        """Pad the axis of groups with copies of the last group, or with zeros if `empty`."""
        more = [*[(0, 0)] * (values.ndim - 1), (0, -len(groups) % GROUP_SLOTS)]
        return np.pad(values, more) if empty else np.pad(values, more, "edge")

    return RecaptureLikelihood(
        groups=Groups(
            survivors=padded(survivors, empty=True),
            fishing=padded(np.vstack([fishing_left, later])),
            living=padded(np.vstack([groups.year_left, later])),
            is_followed=padded(experiments.cells()[2].astype(float)),
            high_reward_reporting=np.array(settings.reporting.high_reward),
        ),
        places=Rates(*(padded(each) if each.ndim else each for each in places)),
        experiment=padded(groups.number.to_numpy()),
        counts=padded(counts, empty=True),
        totals=np.pad(totals, [(0, -len(totals) % EXPERIMENT_SLOTS), (0, 0)]),
        exceeding=exceeding.sum(axis=1).astype(float),
        constant=np.array((gammaln(counts + 1) - xlogy(counts, survivors[:, :, None])).sum()),
        patchiness_place=patchiness_place,
    )


def _fishing_left(experiments: Experiments, settings: Settings) -> Floats:
    """The share of the year's F after each release: as given, by landings, or else even."""
    groups = experiments.groups
    if settings.fishing_by_month is None:
        return groups.fishing_left.fillna(groups.year_left).to_numpy(dtype=float)
    done = np.cumsum([0, *settings.fishing_by_month])
    left: Floats = 1 - np.interp(12 * (1 - groups.year_left), np.arange(13), done / done[-1])
    return left


def age_weights(experiments: Experiments) -> Floats:
    """Each age's share of a year's recaptures; in a year with none, its share of them all."""
    caught = experiments.by_year_and_age(experiments.counts().sum(axis=(0, 1)))
    weights = np.where(caught.any(axis=1, keepdims=True), caught, caught.sum(axis=0))
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    return shares
