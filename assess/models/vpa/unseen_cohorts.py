"""What a VPA assumes of the cohorts that none of its indices sees."""

from typing import NamedTuple

import numpy as np

from assess.inference.arrays import Floats, Ints, Mask
from assess.inputs import inside
from assess.models.parts.grid import Grid
from assess.models.vpa.cohorts import numbers_caught_from
from assess.models.vpa.settings import Settings
from assess.result import Result
from warehouse.errors import OtolithError, spans
from warehouse.settings.advice import LARGEST_F

RECENT_COHORTS = 10
YEARS_OF_SHARES = 5
FEWEST_SHARES = 3
LEAST_SHARE = 1e-6  # of the fully recruited F; an age with no more counts as unfished
TINY_CATCH = 0.01  # of the median recent catch at that age
COHORTS_OF_RATE = 5
LARGEST_COHORT = 3  # times the largest that the indices saw at that age


class Assumptions(NamedTuple):
    """By age in the last year: a partial recruitment, or else a number of survivors."""

    shares: dict[int, float]
    survivors: dict[int, float]


def assumptions(
    settings: Settings, grid: Grid, is_estimated: Mask, first_fit: Result | None
) -> Assumptions:
    """The assumption for each age that a refit does not estimate, from its earlier cohorts.

    Those come from a first fit of the same data. Until there is one, the survivors are stand-ins.
    """
    catch, given = grid.matrix("catch"), settings.partial_recruitment
    is_tiny = catch[-1] <= TINY_CATCH * np.median(catch[-1 - RECENT_COHORTS : -1], axis=0)
    tuned = grid.ages[:-2]
    is_open = ~is_estimated & (is_tiny[:-2] | ~np.isin(tuned, list(given)))
    ages = tuned[is_open].tolist()
    if first_fit is None:
        return Assumptions({}, dict.fromkeys(ages, float(catch.mean())))
    numbers, f, m = (
        first_fit.matrix(name, grid.component, grid.years, grid.ages)
        for name in ("numbers", "f", "natural_mortality")
    )
    is_full, survivors = inside(grid.ages, settings.heincke_ages), numbers * np.exp(-f - m)
    is_seen = ~np.isin(grid.years[-1] - grid.years[:, None] + grid.ages, tuned[~is_estimated])
    counted = is_seen & is_full
    heincke_f = np.log((survivors * np.exp(f))[-1] @ counted[-1] / (survivors[-1] @ counted[-1]))
    full_f = ((f * counted).sum(axis=1) / np.maximum(counted.sum(axis=1), 1))[:, None]
    shares = np.divide(f, full_f, out=np.zeros(f.shape), where=full_f > 0)
    assumed = Assumptions({}, {})
    for age, column in zip(ages, np.flatnonzero(is_open), strict=True):
        cells = is_seen[:, column], column
        if not is_seen[:, column].any():
            raise OtolithError(
                f"No index left sees the fish aged {age} in {grid.years[-1]}, or any earlier "
                "cohort that could stand in for them."
            )
        earlier = numbers[cells]
        share = None if is_tiny[column] else _steady_share(shares[cells], earlier)
        if share and (
            numbers_caught_from(catch[-1, column], share * heincke_f, m[-1, column])
            <= LARGEST_COHORT * earlier.max()
        ):
            assumed.shares[age] = share
        else:
            assumed.survivors[age] = float(np.median(survivors[cells][-RECENT_COHORTS:]))
    _warn(grid, assumed)
    return assumed


def shares_of_run(settings: Settings, grid: Grid, unseen: Ints, run: Result) -> Assumptions:
    """The partial recruitment of some ages in the whole run's earlier years.

    It can be near zero and give an absurd cohort, so it serves only to reproduce stored refits.
    """
    earlier = grid.years[-1 - YEARS_OF_SHARES : -1]
    f = run.matrix("f", grid.component, earlier, grid.ages).mean(axis=0)
    shares = np.maximum(f / f[inside(grid.ages, settings.heincke_ages)].mean(), LEAST_SHARE)
    return Assumptions({age: float(shares[age - grid.ages[0]]) for age in unseen.tolist()}, {})


def by_recruitment_rate(
    grid: Grid, unseen: Ints, is_estimated: Mask, first_fit: Result | None
) -> Assumptions:
    """Survivors of recruits that are their parents' SSB times the mean recruits per SSB of the
    last five cohorts that an index saw. Until there is a first fit, they are stand-ins."""
    from scipy.optimize import brentq

    catch, last, first_age = grid.matrix("catch"), int(grid.years[-1]), int(grid.ages[0])
    if first_fit is None or not len(unseen):
        return Assumptions({}, dict.fromkeys(unseen.tolist(), float(np.nanmean(catch))))
    ssb, recruits = (first_fit.by_year(name, grid.component) for name in ("ssb", "recruitment"))
    rates = (recruits.set_axis(recruits.index - first_age) / ssb[ssb > 0]).dropna()
    rates = rates[~rates.index.isin(last - grid.ages[:-2][~is_estimated])].tail(COHORTS_OF_RATE)
    m, survivors = first_fit.matrix("natural_mortality", grid.component, grid.years, grid.ages), {}

    def excess(f: float, caught: float, m: float, alive: float) -> float:
        return float(numbers_caught_from(np.array(caught), np.array(f), np.array(m)) - alive)

    for age in unseen.tolist():
        alive = rates.mean() * ssb.get(last - age, np.nan)
        for back in range(age - first_age, -1, -1) if alive > 0 else ():
            cell = (-1 - back, age - first_age - back)
            known = catch[cell], m[cell], alive
            if catch[cell] > 0 and excess(LARGEST_F, *known) >= 0:
                alive = np.nan
                break
            f = brentq(excess, 1e-15, LARGEST_F, known) if catch[cell] > 1e-12 * alive else 0
            alive *= np.exp(-f - m[cell])
        if not alive > 0:
            raise OtolithError(
                f"The recruitment rate cannot give the fish of '{grid.component}' aged {age} in "
                f"{last}: {last - age} has no SSB, or more were caught than it implies. Give them "
                "a partial_recruitment."
            )
        survivors[age] = float(alive)
    grid.warn(
        f"No index of their own sees the fish aged {spans(survivors)} in {last}; they take the "
        f"mean recruits per SSB of the year classes {spans(rates.index.tolist())}, with no error."
    )
    return Assumptions({}, survivors)


def _steady_share(shares: Floats, numbers: Floats) -> float | None:
    """An age's recent partial recruitment, if it varies less than the cohorts do.

    Only then does a cohort's catch say more about its size than the earlier cohorts' sizes do.
    """
    shares, numbers = shares[-RECENT_COHORTS:], numbers[-RECENT_COHORTS:]
    if len(shares) < FEWEST_SHARES or shares.min() <= LEAST_SHARE:
        return None
    is_steady = np.log(shares).std() < np.log(numbers).std()
    return float(np.median(shares[-YEARS_OF_SHARES:])) if is_steady else None


def _warn(grid: Grid, assumed: Assumptions) -> None:
    if assumed.shares:
        grid.warn(
            f"No index left sees the fish aged {spans(assumed.shares)} in {grid.years[-1]}; they "
            "take the partial recruitment of earlier cohorts."
        )
    if assumed.survivors:
        grid.warn(
            f"Neither an index nor their catch measures the fish aged {spans(assumed.survivors)} "
            f"in {grid.years[-1]}; they take the median survivors of earlier cohorts."
        )
