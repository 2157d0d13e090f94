"""A small simulated stock with every kind of data, and zeros and gaps in it."""

import numpy as np

from tests.assess.simulated.cod import make_release

YEARS = np.arange(2001, 2017)


def small_release(first_age=1, without=(), **stock):
    random = np.random.default_rng(5)
    ages, shape = first_age + np.arange(7), (len(YEARS), 7)
    f = np.outer(random.uniform(0.25, 0.5, len(YEARS)), [0, 0.2, 0.6, 1, 1, 0.9, 0.9])
    n = np.tile(1e4 * np.exp(-0.45 * np.arange(7)), (len(YEARS), 1))
    for year in range(1, len(YEARS)):
        left = n[year - 1] * np.exp(-f[year - 1] - 0.2)
        n[year] = [random.lognormal(9.2, 0.4), *left[:-2], left[-2:].sum()]

    def noisy(values, sd):
        return values * random.lognormal(0, sd, np.shape(values))

    weight = noisy(np.broadcast_to(0.2 + 0.3 * np.arange(7), shape), 0.05)
    maturity = np.array([0, 0.2, 0.6, 0.9, 1, 1, 1])
    catch = noisy(n * f / (f + 0.2) * -np.expm1(-f - 0.2), 0.15)
    landings = (catch * weight).sum(axis=1)
    catch[3, 1], catch[6, 3], catch[9, -1], catch[-1], landings[-1] = (
        0,
        np.nan,
        np.nan,
        np.nan,
        np.nan,
    )
    lower, upper = 0.9 * landings, 1.2 * landings
    lower[:2], upper[1:3] = np.nan, np.nan
    wide, near = noisy(1e-3 * n, 0.3), noisy(6e-4 * n, 0.3)
    wide[:5], wide[8, 2], wide[11], near[:, 0] = np.nan, np.nan, np.nan, np.nan
    wide[[7, 12], 6], near[2, 5] = 0, 0
    ssb = (n * weight) @ maturity
    totals = {"trawl": (n * weight).sum(axis=1), "larvae": ssb, "eggs": 1e8 * ssb}
    at_age = [
        ("catch", None, YEARS, catch),
        ("catch_weight", None, YEARS, 1.1 * weight),
        ("stock_weight", None, YEARS, weight),
        ("maturity", None, YEARS, maturity),
        ("fecundity", None, YEARS, 1e5 * weight**1.2),
        ("index", "wide", YEARS, wide),
        ("index", "near", YEARS, near),
    ]
    series = [
        ("landings", None, YEARS, landings),
        ("landings_lower", None, YEARS, lower),
        ("landings_upper", None, YEARS, upper),
        ("condition", None, YEARS[3:], random.uniform(0.15, 0.3, len(YEARS) - 3)),
        *(("index", name, YEARS[2:], noisy(total[2:], 0.2)) for name, total in totals.items()),
        *(
            ("survey_timing", name, YEARS, random.uniform(0.1, 0.9, len(YEARS)))
            for name in ("wide", "near", *totals)
        ),
    ]
    settings = {
        "natural_mortality": 0.2,
        "f_before_spawning": 0.3,
        "m_before_spawning": 0.4,
    } | stock
    at_age, series = (
        [part for part in parts if part[0] not in without] for parts in (at_age, series)
    )
    return make_release(ages, at_age, series, **settings)
