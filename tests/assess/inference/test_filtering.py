"""One-step residuals against the exact distribution of a random walk seen with noise."""

import numpy as np
import pytest
from scipy import stats

from assess.inference.banded import Chain
from assess.inference.filtering import LinearisedErrors, one_step_residuals

WALK_SD, NOISE_SD = 0.5, 0.8


def filtered(seen, limits):
    """The walk starts from zero."""
    chain = Chain(np.full((len(seen), 1), True), carried=1, shared=0)

    def errors_at(shift):
        windows = shift[chain.places]
        steps = np.broadcast_to([[1 / WALK_SD, -1 / WALK_SD]], (len(seen), 1, 2))
        noise = np.broadcast_to([[-1 / NOISE_SD, 0]], steps.shape)
        return (
            LinearisedErrors(np.diff(-windows) / WALK_SD, steps),
            LinearisedErrors((seen[:, None] - windows[:, :1]) / NOISE_SD, noise),
        )

    return one_step_residuals(chain, errors_at, limits[:, None], np.random.default_rng(1))[:, 0]


def test_they_are_the_data_whitened_by_their_covariance():
    seen, limits = np.random.default_rng(0).normal(size=30), np.zeros((30, 2))
    limits[[4, 5, 20]] = np.nan
    time = np.flatnonzero(limits[:, 0] == 0)
    covariance = WALK_SD**2 * (np.minimum.outer(time, time) + 1) + NOISE_SD**2 * np.eye(len(time))
    residuals = filtered(seen, limits)
    exact = np.linalg.solve(np.linalg.cholesky(covariance), seen[time])
    np.testing.assert_allclose(residuals[time], exact, atol=1e-6)
    assert np.isnan(residuals[[4, 5, 20]]).all()


def test_censored_ones_are_standard_normal_and_independent():
    random = np.random.default_rng(2)
    seen = np.cumsum(random.normal(0, WALK_SD, 400)) + random.normal(0, NOISE_SD, 400)
    # Known only to the even number below, in three of every four.
    is_censored = np.arange(400) % 4 > 0
    limits = np.outer(is_censored, [0, 2 / NOISE_SD])
    residuals = filtered(np.where(is_censored, seen // 2 * 2, seen), limits)
    assert stats.kstest(residuals, "norm").pvalue > 0.05
    assert residuals.std() == pytest.approx(1, abs=0.08)
    assert abs(np.corrcoef(residuals[1:], residuals[:-1])[0, 1]) < 0.1
