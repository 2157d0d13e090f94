"""Simulated stocks that meet a model's assumptions, but for one pattern in a survey's errors."""

import numpy as np

from tests.assess.simulated.cod import make_release
from tests.assess.simulated.herring import (
    AGES,
    MATURITY,
    TIMING,
    WEIGHT,
    YEARS,
    release_of,
    simulate_herring,
)

SHAPE = (len(YEARS), len(AGES))
# The number of each cell's year, age or cohort.
PATTERNS = dict(zip(("year", "age"), np.indices(SHAPE), strict=True))
PATTERNS["cohort"] = PATTERNS["year"] - PATTERNS["age"]
NOISE = 0.2


def release_for(model, seed, pattern=None, effect_sd=1.0):
    """`effect_sd` is the sd of the pattern's effects over that of the survey's other errors."""
    random = np.random.default_rng([seed, 1])
    effects = random.lognormal(0, NOISE * effect_sd, sum(SHAPE))
    factor = effects[PATTERNS[pattern]] if pattern else np.ones(SHAPE)
    if model == "sca":
        stock = simulate_herring(seed, noise=NOISE)
        shares = stock.at_age["index_proportion"][1] * factor
        total = shares.sum(axis=1)
        stock.at_age["index_proportion"] = ("trawl", shares / total[:, None])
        stock.series["index"] = ("trawl", stock.series["index"][1] * total)
        return release_of(stock)
    catch, numbers = _population(random, has_process_errors=model == "state-space")
    index = 0.4 * numbers * factor * random.lognormal(0, NOISE, SHAPE)
    at_age = {"catch": catch, "stock_weight": WEIGHT, "catch_weight": WEIGHT, "maturity": MATURITY}
    parts = [(name, None, YEARS, values) for name, values in at_age.items()]
    parts.append(("index", "trawl", YEARS, index))
    series = [("survey_timing", "trawl", YEARS, TIMING)]
    return make_release(AGES, parts, series, natural_mortality=0.2)


def _population(random, has_process_errors):
    """The reported catch, and the numbers at the time of the survey."""
    sd = 0.1 * has_process_errors
    steps = random.normal(0, 0.1, (len(YEARS), 1)) + random.normal(0, sd / 2, SHAPE)
    f = 0.35 * np.minimum((AGES - 1) / 4, 1) * np.exp(steps.cumsum(axis=0))
    f[:, -1] = f[:, -2]
    z, n = f + 0.2, np.tile(1e5 * np.exp(-0.4 * (AGES - 2)), (len(YEARS), 1))
    for year in range(1, len(YEARS)):
        left = n[year - 1] * np.exp(-z[year - 1])
        n[year, 0] = n[year - 1, 0] * random.lognormal(0, 0.3)
        n[year, 1:] = [*left[:-2], left[-2:].sum()] * random.lognormal(0, sd, len(AGES) - 1)
    catch = n * f / z * -np.expm1(-z) * random.lognormal(0, 1.5 * sd, SHAPE)
    return catch, n * np.exp(-TIMING * z)
