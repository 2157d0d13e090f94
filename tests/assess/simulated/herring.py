"""A simulated stock that meets the catch-at-age model's assumptions, with no warehouse."""

from types import SimpleNamespace

import numpy as np

from tests.assess.simulated.cod import make_release

YEARS, AGES = np.arange(1985, 2020), np.arange(2, 10)
WEIGHT, MATURITY = 0.05 * AGES, (AGES > 3) * 1.0
TIMING, Q = 0.6, 0.4


def logistic(s50, step):
    return 1 / (1 + 19 ** (-(AGES - s50) / step))


def simulate_herring(seed=0, *, old_m=0.2, noise=0.1, log_q=0.0, relative=1.0, f_level=0.25):
    """`old_m` is M from age 6, and `log_q` the survey's change: each a number, or by year."""
    random = np.random.default_rng(seed)
    m = np.where(AGES < 6, 0.2, np.broadcast_to(old_m, len(YEARS))[:, None])
    level = f_level * np.exp(0.6 * np.sin(YEARS / 3))
    f = np.outer(level, logistic(3.5, 1.5))
    n = np.tile(1e5 * np.exp(-0.35 * (AGES - 2)), (len(YEARS), 1))
    for year in range(1, len(YEARS)):
        left = n[year - 1] * np.exp(-f[year - 1] - m[year - 1])
        n[year] = [1e5 * random.lognormal(0, 0.5), *left[:-2], left[-2:].sum()]
    catch = n * f / (f + m) * -np.expm1(-f - m)
    selected = n * logistic(3, 2) * relative
    q = Q * np.exp(np.broadcast_to(log_q, len(YEARS)))[:, None]
    seen = q * selected * np.exp(-TIMING * (f + m))

    def noisy(values):
        return values * random.lognormal(0, noise, np.shape(values))

    def shares(values):
        return values / values.sum(axis=1, keepdims=True)

    parts = {
        # As the model has them: in proportion to the selected numbers on 1 January.
        "catch_proportion": (None, shares(noisy(n * f))),
        "index_proportion": ("trawl", shares(noisy(selected))),
        "catch_weight": (None, WEIGHT),
        "stock_weight": (None, WEIGHT),
        "maturity": (None, MATURITY),
    }
    if np.ndim(relative):
        parts["relative_selectivity"] = ("trawl", relative)
    series = {"landings": (None, catch @ WEIGHT), "index": ("trawl", noisy(seen @ WEIGHT))}
    ssb = n @ (WEIGHT * MATURITY)
    return SimpleNamespace(
        at_age=parts, series=series, catch=catch, seen=noisy(seen), ssb=ssb, m=m, q=q[:, 0]
    )


def release_of(stock):
    at_age, series = (
        [(quantity, survey, YEARS, values) for quantity, (survey, values) in part.items()]
        for part in (stock.at_age, stock.series)
    )
    return make_release(
        AGES, at_age, series, natural_mortality=0.2, surveys={"trawl": {"timing": TIMING}}
    )
