"""A simulated stock with strong and weak year classes, whose ages are read with error."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.stats import norm

from tests.assess.simulated.cod import make_release
from tests.assess.simulated.herring import AGES, MATURITY, WEIGHT, YEARS, logistic


def rounded_normal(sd, ages=AGES, bias=0.0):
    """True ages by ages read. The first and last take the readings beyond them."""
    below = norm.cdf(ages[:-1, None] + 0.5, ages + bias, sd).T
    return np.diff(below, axis=1, prepend=0, append=1)


def matrix_rows(matrix, ages=AGES, survey=None):
    true, read = np.nonzero(matrix)
    cells = {"true_age": ages[true], "read_age": ages[read], "probability": matrix[true, read]}
    return pd.DataFrame({"component": "all", "survey": survey, **cells}).assign(
        load_id=1, source_line=1, origin="loaded"
    )


def with_matrices(release, *rows):
    return replace(release, records={"ageing_error": pd.concat(rows)})


def simulate_misread(matrix, seed=0, noise=0.15):
    random = np.random.default_rng(seed)
    f = np.outer(0.25 * np.exp(0.4 * np.sin(YEARS / 3)), logistic(3.5, 1.5))
    n = np.tile(1e5 * np.exp(-0.35 * (AGES - 2)), (len(YEARS), 1))
    for year in range(1, len(YEARS)):
        left = n[year - 1] * np.exp(-f[year - 1] - 0.2 + random.normal(0, 0.03, len(AGES)))
        n[year] = [1e5 * random.lognormal(0, 0.9), *left[:-2], left[-2:].sum()]
    catch = n * f / (f + 0.2) * -np.expm1(-f - 0.2)
    seen = 0.4 * logistic(3, 2) * n * np.exp(-(f + 0.2) / 2)
    at_age = [
        ("catch", None, YEARS, catch @ matrix * random.lognormal(0, noise, n.shape)),
        ("index", "trawl", YEARS, seen @ matrix * random.lognormal(0, noise, n.shape)),
        ("catch_weight", None, YEARS, WEIGHT),
        ("stock_weight", None, YEARS, WEIGHT),
        ("maturity", None, YEARS, MATURITY),
    ]
    landings = [("landings", None, YEARS, catch @ WEIGHT)]
    release = make_release(
        AGES, at_age, landings, natural_mortality=0.2, surveys={"trawl": {"timing": 0.5}}
    )
    return SimpleNamespace(release=release, numbers=n, ssb=n @ (WEIGHT * MATURITY))
