"""Simulated covariates, and a response that one of them may drive, as a release."""

import json

import numpy as np
from scipy import signal, stats

from assess.models.drivers.basis import term_columns
from tests.assess.simulated.cod import make_release

FIRST_YEAR, BURN_IN = 1981, 200
CV = 0.3
# Autoregressive coefficients.
MEMORIES = {"white": [], "ar1": [0.7], "cycle": [1.1, -0.6], "near walk": [0.98]}
EFFECTS = {
    "none": np.zeros_like,
    "straight": lambda x: x,
    "bent": lambda x: -(x**2),
}


def noise(random, memory, shape):
    """Series with a variance of 1, along the last axis. All but a `trend` are stationary."""
    if memory == "trend":
        line = stats.zscore(np.arange(shape[-1])) * random.choice([-1, 1], (*shape[:-1], 1))
        return (line + random.normal(size=shape)) / np.sqrt(2)
    poles = [1, *(-np.array(MEMORIES[memory]))]
    draws = random.normal(size=(*shape[:-1], BURN_IN + shape[-1]))
    impulse = signal.lfilter([1], poles, np.eye(1, 1000)[0])
    return signal.lfilter([1], poles, draws)[..., BURN_IN:] / np.linalg.norm(impulse)


def simulate(seed, effect="none", size=1.0, memory="white", years=30, predictors=4, errors=None):
    """The series by name, and the response's true mean. `x0` is the driver, if there is one.

    The effect's sd is `size` times the errors'. Any two predictors have a correlation of 0.25.
    """
    random = np.random.default_rng(seed)
    shared, *own = noise(random, memory, (predictors + 1, years))
    values = 0.5 * shared + np.sqrt(0.75) * np.array(own)
    term = EFFECTS[effect](stats.zscore(values[0]))
    mean = 100 * np.exp(size * CV * (stats.zscore(term) if term.any() else term))
    chances = stats.norm.cdf(noise(random, errors or memory, (years,)))
    response = mean * stats.gamma.ppf(chances, CV**-2, scale=CV**2)
    return {"y": response} | {f"x{at}": 5 + 2 * row for at, row in enumerate(values)}, mean


def release_of(series, **stock):
    rows = [(name, None, FIRST_YEAR + np.arange(len(row)), row) for name, row in series.items()]
    return make_release([1, 2], series=rows, **stock)


def model_text(series, replicates=99, predictors=None):
    predictors = predictors or json.dumps([name for name in series if name != "y"])
    return f'response = "y"\npredictors = {predictors}\nreplicates = {replicates}\n'


def coverage(result, series, mean, quantile=None):
    """Whether each interval of a run with the log link holds the truth, by kind of estimate.

    A standard error counts as the interval of 1.96 times it. `x0` is the only driver.
    """
    at = result.residuals.year.to_numpy() - FIRST_YEAR
    factor = stats.gamma.ppf(quantile, CV**-2, scale=CV**2) if quantile else 1
    true, x = np.log(mean[at] * factor), series["x0"][at]
    curve = np.polynomial.Polynomial.fit(x, true - true.mean(), 2)
    line, bend = term_columns(x) @ true / len(x)
    fitted, named = result.series.query("quantity == 'fitted'"), result.parameters.set_index("name")
    coefficients = {"intercept": true.mean(), "slope of x0": line, "bend of x0": bend}
    errors = named.estimate - [coefficients.get(name, 0) for name in named.index]
    is_held = (errors.abs() < 1.96 * named.se).to_numpy()
    held = {
        "fitted": (fitted.lower < np.exp(true)) & ~(fitted.upper < np.exp(true)),
        "intercept": is_held[:1],
        "coefficients": is_held[1:],
    }
    if len(effects := result.driver_effects):
        is_driver = (effects.predictor == "x0") & (np.ptp(true) > 0)
        effect = np.where(is_driver, curve(effects.value), 0)
        is_held = (effects.lower < effect) & (effect < effects.upper)
        held |= {"true effects": is_held[is_driver], "false effects": is_held[~is_driver]}
    return {kind: np.asarray(each) for kind, each in held.items()}
