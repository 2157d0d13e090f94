"""A simulated stock with the ages, years and surveys of 3Ps cod, as a release with no warehouse."""

import tomllib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.inputs import Release
from assess.models import find_model
from warehouse.settings.stock import Stock

AGES, YEARS = np.arange(2, 15), np.arange(1959, 2019)
LAST_CATCH_YEAR = 2016
# Years, ages, timing and log sd.
SURVEYS = {
    "rv_combined": ((1997, 2018), (2, 14), 0.3, 0.4),
    "rv_offshore": ((1983, 2018), (2, 14), 0.3, 0.4),
    "erhaps": ((1978, 1991), (2, 14), 0.2, 0.5),
    "geac": ((1998, 2005), (2, 14), 0.9, 0.6),
    "sentinel_gillnet": ((1995, 2018), (4, 10), 0.7, 0.3),
    "sentinel_longline": ((1995, 2018), (3, 10), 0.7, 0.25),
}
SD_RECRUITMENT, SD_SURVIVAL, SD_F, RHO_F = 0.25, 0.1, 0.2, 0.8
M_COEFFICIENTS = {2: 0.15, 6: 0.3}
SD_YEAR_EFFECT, RHO_YEAR_EFFECT = 0.4, 0.6


def make_release(ages, at_age=(), series=(), **stock):
    """From (quantity, survey, years, matrix) and (quantity, survey, years, values)."""
    ages = np.asarray(ages)
    cells = [
        ("all", quantity, survey, year, age, value)
        for quantity, survey, years, matrix in at_age
        for year, row in zip(years, np.broadcast_to(matrix, (len(years), len(ages))), strict=True)
        for age, value in zip(ages, row, strict=True)
    ]
    points = [
        ("all", quantity, survey, year, value)
        for quantity, survey, years, values in series
        for year, value in zip(years, np.broadcast_to(values, len(years)), strict=True)
    ]
    key = ["component", "quantity", "survey", "year"]
    return Release(
        1,
        "",
        Stock.model_validate({"stock": "cod-3ps", "ages": ages[[0, -1]].tolist(), **stock}),
        pd.DataFrame(cells, columns=[*key, "age", "value"]).assign(origin="loaded"),
        pd.DataFrame(points, columns=[*key, "value"]).assign(origin="loaded"),
    )


def resolved(release, text="", model="state-space"):
    """A model file's text as resolved settings."""
    module = find_model(model)
    given = {"name": "test", "model": model, "stock": release.stock.stock} | tomllib.loads(text)
    return module.resolve(module.Settings.model_validate(given), release)


def fitted(release, text="", model="state-space"):
    return find_model(model).fit(resolved(release, text, model), release)


@dataclass
class SimulatedCod:
    release: Release
    ssb: np.ndarray
    m: np.ndarray


def _ar1(random, rho, size):
    correlation = rho ** np.abs(np.subtract.outer(np.arange(size[1]), np.arange(size[1])))
    return random.multivariate_normal(np.zeros(size[1]), correlation, size[0], method="cholesky")


def _fishing_mortality(random):
    steps = SD_F * np.hstack([random.normal(size=(60, 1)), _ar1(random, RHO_F, (60, 7))])
    walk = np.cumsum(steps, axis=0)
    # Each period's walk is centred, and may start anywhere, as the flat prior allows.
    for period, level in ((YEARS < 1994, 0.35), (YEARS >= 1994, 0.15)):
        walk[period] += np.log(level) - walk[period].mean(axis=0)
    selectivity = np.array([0.01, 0.05, 0.25, 0.6, 0.9, 1, 1, 0.8])
    return (selectivity * np.exp(walk))[:, np.minimum(AGES, 9) - 2]


def _numbers(random, z):
    n = np.zeros(z.shape)
    n[0] = 300_000 * np.exp(-0.55 * (AGES - 2))
    for year in range(1, len(YEARS)):
        left = n[year - 1] * np.exp(-z[year - 1])
        n[year] = [n[year - 1, 0], *left[:-2], left[-2:].sum()]
        n[year] *= np.exp(random.normal(0, np.where(AGES == 2, SD_RECRUITMENT, SD_SURVIVAL)))
    return n


def _observed_catch(random, catch):
    """Noise on the continuation-ratio logits, turned back into numbers."""
    older = np.cumsum(catch[:, ::-1], axis=1)[:, ::-1] - catch
    sd = np.select([AGES == 2, AGES < 5, AGES < 9], [0.5, 0.35, 0.2], 0.4)[:-1]
    odds = catch[:, :-1] / older[:, :-1] * np.exp(random.normal(0, sd, (len(catch), len(sd))))
    share = np.hstack([odds / (1 + odds), np.ones((len(catch), 1))])
    left = np.cumprod(np.hstack([np.ones((len(catch), 1)), 1 - share[:, :-1]]), axis=1)
    return catch.sum(axis=1, keepdims=True) * share * left


def simulate_cod(seed, mortality="fixed", year_effects=None):
    """`mortality` is fixed, series or covariate; `year_effects` are the first ages of groups."""
    random = np.random.default_rng(seed)
    condition = 0.3 * np.exp(0.25 * _ar1(random, 0.7, (1, 60))[0])
    condition[YEARS < 1978] = 0.3
    reference = condition[(YEARS >= 1978) & (YEARS <= 2012)]
    anomaly = (condition - reference.mean()) / reference.std(ddof=1)
    coefficient = np.where(AGES < 6, M_COEFFICIENTS[2], M_COEFFICIENTS[6])
    m = {
        "fixed": np.full((60, 13), 0.3),
        "series": np.outer(condition, np.ones(13)),
        "covariate": 0.3 * np.exp(np.outer(anomaly, coefficient)),
    }[mortality]
    f = _fishing_mortality(random)
    n, z = _numbers(random, f + m), f + m
    weight, maturity = 12 * (1 - np.exp(-0.15 * AGES)) ** 3, 1 / (1 + np.exp(6 - AGES))
    catch = n * f / z * (1 - np.exp(-z))
    is_caught = YEARS <= LAST_CATCH_YEAR
    at_age = [
        ("catch", None, YEARS[is_caught], _observed_catch(random, catch)[is_caught]),
        ("catch_weight", None, YEARS, weight),
        ("stock_weight", None, YEARS, weight),
        ("maturity", None, YEARS, maturity),
    ]
    # The true landings lie 0% to 5% above the reported ones, inside every shipped bound.
    landings = catch @ weight / random.uniform(1, 1.05, 60)
    series = [
        ("landings", None, YEARS[is_caught], landings[is_caught]),
        ("condition_m", None, YEARS[YEARS >= 1978], condition[YEARS >= 1978]),
    ]
    research_errors = random.normal(0, SURVEYS["rv_combined"][3], (60, 13))
    if year_effects:
        effects = SD_YEAR_EFFECT * _ar1(random, RHO_YEAR_EFFECT, (60, len(year_effects)))
        research_errors += effects[:, np.searchsorted(year_effects, AGES, side="right") - 1]
    for name, (years, ages, timing, sd) in SURVEYS.items():
        # The offshore strata are part of the combined survey, so the two share their errors.
        errors = research_errors if name.startswith("rv") else random.normal(0, sd, (60, 13))
        q = 3e-4 * np.minimum(1, (AGES - 1) / 4) * (0.85 if name == "rv_offshore" else 1)
        index = q * n * np.exp(errors - timing * z)
        index[index < np.where(AGES == 2, 0.02, 0.004)] = 0
        index[:, (ages[0] > AGES) | (ages[1] < AGES)] = np.nan
        surveyed = (years[0] <= YEARS) & (years[1] >= YEARS)
        at_age.append(("index", name, YEARS[surveyed], index[surveyed]))
        series.append(("survey_timing", name, YEARS[surveyed], timing))
    release = make_release(AGES, at_age, series, natural_mortality=0.3)
    return SimulatedCod(release, n @ (weight * maturity), m)


# What each of the paper's formulations 10 to 17 assumes.
TRUTHS = {
    10: {},
    11: {"mortality": "covariate"},
    12: {"mortality": "series"},
    13: {"mortality": "covariate"},
    14: {"mortality": "covariate", "year_effects": AGES.tolist()},
    15: {"year_effects": [2, 6]},
    16: {"mortality": "covariate", "year_effects": [2, 6]},
    17: {"mortality": "covariate", "year_effects": [2, 6]},
}
TRUE_PARAMETERS = {
    ("log_sd_recruitment", None): np.log(SD_RECRUITMENT),
    ("log_sd_survival", None): np.log(SD_SURVIVAL),
    ("log_sd_f", 3): np.log(SD_F),
    ("atanh_rho_f_age", None): np.arctanh(RHO_F),
    ("m_coefficient", 2): M_COEFFICIENTS[2],
    ("m_coefficient", 6): M_COEFFICIENTS[6],
    ("log_sd_year_effect", None): np.log(SD_YEAR_EFFECT),
    ("atanh_rho_year_effect", None): np.arctanh(RHO_YEAR_EFFECT),
}


def parameter_scores(result):
    """For each parameter with a known truth, its error in standard errors."""
    return {
        key: (row.estimate - TRUE_PARAMETERS[key]) / row.se
        for row in result.parameters.itertuples()
        if (key := (row.name, None if pd.isna(row.age) else row.age)) in TRUE_PARAMETERS
    }
