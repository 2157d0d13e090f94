"""The banded algebra against dense matrices."""

import numpy as np
import pytest

from assess.inference.banded import Chain


@pytest.mark.parametrize("all_used", [True, False])
@pytest.mark.parametrize(
    ("blocks", "own", "carried", "shared"),
    [
        (7, 3, 3, 0),
        (7, 4, 2, 2),
        (6, 2, 5, 1),
        (3, 2, 9, 0),
        (5, 3, 0, 2),
        (1, 6, 0, 0),
        (9, 1, 1, 0),
    ],
)
def test_determinant_solves_and_covariances(blocks, own, carried, shared, all_used):
    random = np.random.default_rng(blocks * own)
    chain = Chain(all_used | (random.random((blocks, own)) < 0.75), carried, shared)
    size = own + carried + shared
    roots = random.normal(size=(blocks, size, size + 2))
    hessians = roots @ roots.transpose(0, 2, 1)
    dense = np.zeros((chain.size, chain.size))
    for places, hessian in zip(chain.places, hessians, strict=True):
        dense[np.ix_(places, places)] += hessian
    free = np.ix_(chain.is_free, chain.is_free)
    inverse = np.zeros(dense.shape)
    inverse[free] = np.linalg.inv(dense[free])
    right = random.normal(size=(chain.size, 2)) * chain.is_free[:, None]

    factor = chain.factorise(hessians)

    assert 2 * factor.half_log_determinant() == pytest.approx(np.linalg.slogdet(dense[free])[1])
    np.testing.assert_allclose(factor.solve(right), inverse @ right, atol=1e-10)
    windows = [inverse[np.ix_(places, places)] for places in chain.places]
    np.testing.assert_allclose(factor.window_covariances(), windows, atol=1e-10)
    assert chain.factorise(-hessians) is None
    draws = np.array([factor.deviation(random) for _ in range(4000)])
    np.testing.assert_allclose(np.cov(draws.T), inverse, atol=0.1 * inverse.max())


def test_a_window_holds_a_block_then_earlier_ones_then_the_shared_states():
    chain = Chain(np.full((3, 2), True), carried=3, shared=1)
    states = np.array([[1.0, 2], [3, 4], [5, 6]])
    vector = chain.pack(states, np.array([9.0]))
    assert vector[chain.places].tolist() == [
        [1, 2, 0, 0, 0, 9],
        [3, 4, 1, 2, 0, 9],
        [5, 6, 3, 4, 1, 9],
    ]
    np.testing.assert_array_equal(chain.unpack(vector)[0], states)
