"""A stock whose VPA is exact, and its years worked out with plain arithmetic."""

from math import exp
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

import otolith
from tests.assess.models.vpa import test_vpa
from tests.assess.stored import stored_run

SELECTIVITY = (0.2, 0.6, 1, 1, 1, 1, 1, 1)
M, F_SHARE, M_SHARE = 0.2, 0.25, 0.5


def exact_stock(db, changed=lambda release: release, **stock):
    """A stored VPA whose estimates are the simulated truth, for 1990 to 2019."""
    matrices, truth = test_vpa.simulate(np.random.default_rng(3), 1e-9)
    stored_run(db, changed(test_vpa.release_of(matrices, **stock)), "vpa", "fbar_ages = [2, 4]")
    return SimpleNamespace(db=db, **truth)


def one_year(numbers, fbar, f_share=F_SHARE):
    """The catch, the SSB and the survivors of numbers at ages 1 and up."""
    caught, ssb, left = 0, 0, []
    for age, n in enumerate(numbers, 1):
        f, weight = fbar * 3 / 2.6 * SELECTIVITY[min(age, 8) - 1], 0.1 * min(age, 8)
        caught += n * weight * f / (f + M) * (1 - exp(-f - M))
        ssb += n * weight * (age > 2) * exp(-f_share * f - M_SHARE * M)
        left.append(n * exp(-f - M))
    return caught, ssb, left


def f_for_catch(numbers, tonnes):
    return brentq(lambda f: one_year(numbers, f)[0] - tonnes, 0, 4)


def mean_recruits(stock, rows=slice(-10, None)):
    return exp(np.log(stock.numbers[rows, 0]).mean())


def projected(stock, *choices, recruits=None, f_share=F_SHARE):
    """The catch, F and SSB of each year from 2020. A choice is an F, or gives one from numbers."""
    left, years = stock.numbers[-1] * np.exp(-stock.f[-1] - M), []
    for choice in choices:
        numbers = [recruits or mean_recruits(stock), *left[:-2], sum(left[-2:])]
        fbar = choice(numbers) if callable(choice) else choice
        caught, ssb, left = one_year(numbers, fbar, f_share)
        years.append((caught, fbar, ssb))
    return np.array(years)


def catching(tonnes):
    return lambda numbers: f_for_catch(numbers, tonnes)


def forecast_of(stock, *targets, **options):
    """The deterministic forecast of one option, with no interim unless it is asked for."""
    named = [{"name": "tested", "targets": list(targets)}]
    named += [{"name": "other", "targets": [{"f": 0.011}]}]
    options = {"deterministic": True, "draws": 100, "store": False} | options
    return otolith.forecast(1, option=named, db=stock.db, **options)


def years_of(study, option="tested", columns=("catch_t", "fbar", "ssb_t")):
    return study.forecasts[study.forecasts.option == option][list(columns)].to_numpy(float)
