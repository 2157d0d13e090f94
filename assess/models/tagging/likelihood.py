"""The probability of the recaptures, and its Hessian.

Counts are Poisson, times a gamma factor for each experiment and year that is integrated out.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from assess.inference.arrays import Array
from assess.models.tagging.recaptures import Fates, Groups, Rates


class RecaptureLikelihood(NamedTuple):
    """The likelihood of the recaptures. Places are indices into the model's vector of values."""

    groups: Groups
    places: Rates
    experiment: Array  # of each group
    counts: Array  # by reward, fate, year since release and group
    totals: Array  # by experiment and year since release
    exceeding: Array  # how many of the totals are over 0, 1, 2...
    constant: Array
    patchiness_place: Array  # the index of the gamma factor's log sd

    def fates(self, values: Array) -> Fates:
        """Each group's mortality, recapture probabilities and expected recaptures."""
        return self.groups.fates(Rates(*(values[each] for each in self.places)))

    def cost(self, values: Array) -> Array:
        """The negative log likelihood. With no gamma function, it is exact for a tiny sd too."""
        fates, variance = self.fates(values), jnp.exp(2 * values[self.patchiness_place])
        rising = self.exceeding @ jnp.log1p(np.arange(len(self.exceeding)) * variance)
        of_totals = (self.totals + 1 / variance) * jnp.log1p(self._means(fates) * variance)
        return of_totals.sum() - rising - (self.counts * fates.log_chances).sum() + self.constant

    def _means(self, fates: Fates) -> Array:
        by_group = fates.expected.sum(axis=(0, 1)).T
        return jnp.zeros(self.totals.shape).at[self.experiment].add(by_group)

    def hessian(self, values: Array, size: int) -> Array:
        """The second derivatives of `cost` in the first `size` values, which are the states.

        By hand, since a group sees few of them: automatic ones are far slower.
        """
        fates, variance = self.fates(values), jnp.exp(2 * values[self.patchiness_place])
        # The cost's first and second derivatives in the experiments' means.
        damping = 1 / (1 + self._means(fates) * variance)
        weights = (1 + self.totals * variance) * damping
        bends = -variance * weights * damping
        own, later, same_year, onward = _yearly_terms(
            fates, weights[self.experiment].T, self.counts
        )

        # A group's states: its log F, log M and logit of reporting in each year, and then its
        # mixing effect, which acts as the first log F does.
        years = len(fates.f)
        places = jnp.vstack(self.places[:4])
        kind, year = np.divmod(np.append(np.arange(3 * years), 0), years)
        own, later, onward = (each[kind, year] for each in (own, later, onward))

        first, second = np.nonzero((year[:, None] < year) & (kind[:, None] < 2))
        one, other = np.nonzero(year[:, None] == year)
        entries = [later[first] * onward[second], same_year[kind[one], kind[other], year[one]] / 2]
        rows, columns = places[np.append(first, one)], places[np.append(second, other)]
        half = jnp.zeros((size, size)).at[rows, columns].add(jnp.vstack(entries), mode="drop")

        # The gamma factor links the groups of an experiment.
        state, when = np.nonzero(_reaches(kind, year))
        expected = fates.expected.sum(axis=(0, 1))
        is_own = (year[state] == when)[:, None]
        moves = jnp.where(is_own, own[state], later[state] * expected[when])
        cells = self.experiment * years + when[:, None]
        slopes = jnp.zeros((size, bends.size)).at[places[state], cells].add(moves, mode="drop")
        return half + half.T + (slopes * bends.ravel()) @ slopes.T


def _reaches(kind: Array, year: Array) -> Array:
    """States by years: F and M bear on their own year and all later, and reporting on its own."""
    since = np.arange(year.max() + 1) - year[:, None]
    return np.where(kind[:, None] < 2, since >= 0, since == 0)


def _yearly_terms(fates: Fates, weights: Array, counts: Array) -> tuple[Array, ...]:
    """Derivatives in a year's log F, log M and logit of reporting, by year and group:

    - the slope of that year's expected recaptures;
    - the slope of the logarithm of any later year's;
    - the cost's second derivatives among the three, with the weights held;
    - the slope of the weighted recaptures from this year on.
    """
    expected, rates = fates.expected.sum(axis=(0, 1)), jnp.stack([fates.f, fates.m])
    z, after = fates.f + fates.m, np.tri(len(expected), k=-1).T
    weighted = weights * expected
    surplus, weighted_after = weighted - counts.sum(axis=(0, 1)), after @ weighted
    # Derivatives in z of log((1 - exp(-z)) / z).
    odds = -jnp.exp(-z) / jnp.expm1(-z)
    slope, bend = odds - 1 / z, 1 / z**2 - odds * (1 + odds)
    of_log = np.eye(2, 1)[:, :, None] + slope * rates
    among_rates = (
        weighted * of_log[:, None] * of_log
        + (weighted_after + surplus * bend) * rates[:, None] * rates
        + np.eye(2)[:, :, None, None] * (surplus * slope - after @ surplus) * rates
    )

    sent, low = fates.low_reporting, fates.expected[0]
    of_reporting = (low * (1 - sent)).sum(axis=0, keepdims=True)
    twice = ((weights * low * (1 - 2 * sent) + counts[0] * sent) * (1 - sent)).sum(axis=0)
    mixed = weights * of_log * of_reporting
    same_year = jnp.vstack(
        [jnp.hstack([among_rates, mixed[:, None]]), jnp.vstack([mixed, twice[None]])[None]]
    )
    own = jnp.vstack([expected * of_log, of_reporting])
    later = jnp.vstack([-rates, jnp.zeros(of_reporting.shape)])
    return own, later, same_year, weights * own + later * weighted_after
