"""The kernels of a CPU give what the plain ones do, and a batch in lanes what each matrix would get alone."""

import jax
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from scojax.batch.cpu import hashes, lanes
from scojax.linalg.polar import newton_schulz
from scojax.linalg.tiny import written_out
from tests import oracle

pytestmark = pytest.mark.usefixtures("x64")


@pytest.mark.parametrize(("batch", "k"), [((3,), 4), ((16,), 1), ((7, 3), 6)], ids=["few", "a tile", "nested"])
def test_regressions_match_numpy(batch, k):
    a = np.stack([oracle.covariance(9, seed, 1e6) for seed in range(np.prod(batch))])
    a = a.reshape(*batch, 9, 9)
    expected = np.linalg.solve(a[..., :k, :k], a[..., :k, k:])

    tuned = lanes.regression(k)
    for _ in batch:
        tuned = jax.vmap(tuned)
    beta, products, unexplained = jax.jit(tuned)(a)
    assert_allclose(beta, expected, atol=1e-9)
    assert_allclose(products, a[..., k:, k:] - a[..., k:, :k] @ expected, atol=1e-12)
    assert_allclose(unexplained, np.linalg.diagonal(np.linalg.cholesky(a)) ** 2, rtol=1e-9)


def test_a_matrix_that_is_not_positive_definite_is_all_nan_and_spares_its_neighbours():
    faults = [(place, value) for place in range(3) for value in (-1, 0, np.nan)]
    a = np.stack([np.eye(3)] * len(faults) + [oracle.covariance(3)], axis=-1)
    for lane, (place, value) in enumerate(faults):
        a[place, place, lane] = value
    upper = jax.jit(lanes.upper_factor)(a)
    assert np.isnan(upper[..., :-1]).all()
    assert_allclose(upper[..., -1], scipy.linalg.cholesky(a[..., -1]), atol=1e-14)


def test_polar_factors_match_the_svd_whatever_their_neighbours():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5))).Q
    regular = [oracle.covariance(5, 3, condition) @ turn for condition in (1, 1e2, 1e8, 1e14)]
    polar = jax.jit(lambda a: newton_schulz(a, written_out, jax.lax.optimization_barrier))
    *found, singular = np.moveaxis(polar(np.stack([*regular, np.zeros((5, 5))], axis=-1)), -1, 0)
    assert np.isnan(singular).all()
    for u, a in zip(found, regular, strict=True):
        assert_allclose(u.T @ u, np.eye(5), atol=1e-14)
        assert_allclose(u.T @ a, scipy.linalg.polar(a)[1], atol=1e-13)


def test_the_written_out_hash_is_that_of_jax():
    keys, numbers = jax.random.split(jax.random.key(7), 5), np.array([0, 1, 2, 199, 2**16, 2**31 - 1])
    expected = [[jax.random.key_data(jax.random.fold_in(key, number))[0] for number in numbers] for key in keys]
    assert np.array_equal(jax.jit(hashes.written_out)(keys, numbers), expected)
