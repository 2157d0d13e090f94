"""Checking a mixed model's exact gradient against differences of its objective."""

import numpy as np


def assert_gradient_matches(problem, seed=0):
    laplace, states = problem.objective()
    random = np.random.default_rng(seed)
    parameters = problem.parameters.column("start") + random.normal(
        0, 0.05, len(problem.parameters)
    )
    mode, step = laplace.mode(parameters, states), 1e-3
    differences = []
    for direction in step * np.eye(len(parameters)):
        values = [laplace.near(mode, parameters + k * direction).value for k in (2, 1, -1, -2)]
        differences.append(np.dot([-1, 8, -8, 1], values) / (12 * step))
    assert np.abs(mode.gradient).min() > 0, "a parameter has no effect"
    np.testing.assert_allclose(mode.gradient, differences, rtol=1e-5, atol=1e-4)
