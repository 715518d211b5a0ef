import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

import scojax as sx
from scojax.linalg import factor, tiny
from scojax.linalg.polar import polar
from tests import oracle

pytestmark = pytest.mark.usefixtures("x64")


@pytest.mark.parametrize("n", [2, 5, 30])
@pytest.mark.parametrize("units", [1e-200, 1.0, 1e200])
def test_roots_match_scipy(n, units):
    a = oracle.covariance(n, condition=1e3)
    root = scipy.linalg.sqrtm(a)
    assert_allclose(sx.linalg.sqrtm(units * a) / units**0.5, root, atol=1e-13)
    assert_allclose(sx.linalg.inv_sqrtm(units * a) * units**0.5, np.linalg.inv(root), atol=1e-10)


@pytest.mark.parametrize("condition", [1, 1e2, 1e8, 1e14])
def test_polar_iteration_matches_the_svd(condition):
    a = oracle.covariance(5, 3, condition) @ np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5))).Q
    u = np.asarray(jax.jit(polar)(a))
    assert_allclose(u.T @ u, np.eye(5), atol=1e-14)
    assert_allclose(u.T @ a, scipy.linalg.polar(a)[1], atol=1e-13)


@pytest.mark.parametrize("function", [sx.linalg.sqrtm, sx.linalg.inv_sqrtm])
def test_an_indefinite_matrix_gives_nan_and_spares_its_batch(function):
    good = oracle.covariance(2)
    bad, fine = jax.vmap(function)(np.stack([[[1, 2], [2, 1]], good]))
    assert np.isnan(bad).all()
    assert_allclose(fine, function(good), atol=1e-14)


def test_shapes_are_checked():
    with pytest.raises(sx.InputError, match="square"):
        sx.linalg.sqrtm(np.ones((2, 3)))


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_the_tiny_cholesky_matches_lapack(size):
    matrix = oracle.covariance(4, condition=1e6)[:size, :size]
    assert_allclose(tiny.cholesky(jnp.asarray(matrix)), np.linalg.cholesky(matrix), atol=1e-12)
    for place in range(size):
        for value in (-1, 0, np.nan):
            broken = jnp.eye(size).at[place, place].set(value)
            assert np.isnan(tiny.cholesky(broken)).all()


@pytest.mark.parametrize("size", [1, 11, 30])
def test_batched_solvers_match_numpy(size):
    a = np.stack([oracle.covariance(33, seed, 1e4) for seed in range(3)])
    beta = np.linalg.solve(a[:, :size, :size], a[:, :size, size:])
    assert_allclose(jax.vmap(factor.solve_positive)(a[:, :size, :size], a[:, :size, size:]), beta, atol=1e-10)
    found = jax.vmap(factor.regression(size))(a)
    assert_allclose(found[0], beta, atol=1e-10)
    assert_allclose(found[1], a[:, size:, size:] - a[:, size:, :size] @ beta, atol=1e-12)
