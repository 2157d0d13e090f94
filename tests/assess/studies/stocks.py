"""Simulated stocks for each model, small enough to refit many times."""

from dataclasses import replace

import numpy as np

from tests.assess.models.vpa import test_vpa
from tests.assess.simulated import herring as simulated_herring
from tests.assess.simulated.small_stock import small_release

# Every kind of observation, and every kind of state.
RICH = """
recruitment.form = "beverton-holt"
catch = { likelihood = "continuation-ratio", correlation = "ar1" }
landings.sd = 0.1
survival.sd = 0.05
[surveys]
wide = { zeros = "censored", detection_limit = 0.3, year_effects = "one" }
near.link = { survey = "wide", ages = [5, 7] }
trawl.measures = "biomass"
larvae.use = false
eggs.use = false
"""


def vpa_release(seed=1):
    """With two surveys."""
    random = np.random.default_rng(seed)
    matrices, truth = test_vpa.simulate(random, index_sd=0.25)
    matrices["index", "net"] = truth["numbers"] * random.lognormal(0, 0.3, truth["f"].shape)
    surveys = {"trawl": {"timing": test_vpa.TIMING}, "net": {"timing": 0.0}}
    return test_vpa.release_of(matrices, surveys=surveys)


STOCKS = {
    "vpa": (vpa_release, "vpa", ""),
    "qvpa": (vpa_release, "vpa", "surveys.net.q_random_walk_sd = 0.05"),
    "sca": (lambda: simulated_herring.release_of(simulated_herring.simulate_herring()), "sca", ""),
    "state-space": (small_release, "state-space", RICH),
}


def without(release, is_dropped):
    """A release less the rows that a function of a table marks."""
    at_age, series = (table[~is_dropped(table)] for table in (release.at_age, release.series))
    return replace(release, at_age=at_age, series=series)


def scaled(release, factor, where):
    """A release with the values that a query finds multiplied."""
    tables = (table.reset_index(drop=True) for table in (release.at_age, release.series))
    at_age, series = (
        table.assign(
            value=table.value
            * np.where(table.assign(age=table.get("age", -1)).eval(where), factor, 1)
        )
        for table in tables
    )
    return replace(release, at_age=at_age, series=series)
