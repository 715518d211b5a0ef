import jax
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import scojax as sx
from scojax.batch.cpu.impact import simultaneous_impact
from tests import oracle

pytestmark = pytest.mark.usefixtures("x64")

# Few sizes, because each compiles; any partition of them.
problems = st.sampled_from([2, 4, 7]).flatmap(
    lambda n: st.tuples(
        st.builds(oracle.covariance, st.just(n), st.integers(0, 9999), st.floats(1, 1e3)),
        st.lists(st.integers(0, n - 1), min_size=n, max_size=n),
    )
)


def z_of(ident, sigma):
    return np.asarray(ident.q_inv) * np.sqrt(np.diag(sigma)) / np.sqrt(np.diag(ident.omega))[:, None]


def check_conditioning(sigma, labels, z, impact, condition):
    ident = sx.identify(sigma, labels)
    assert_allclose(ident.impact, impact, rtol=0, atol=1e-11)
    in_lanes = jax.jit(jax.vmap(simultaneous_impact, (0, None)))(np.stack([sigma] * 8), np.unique_inverse(labels)[1])
    assert_allclose(in_lanes[7], impact, rtol=0, atol=1e-11)
    assert np.abs(z_of(ident, sigma) - z).max() <= (1e-15 * condition + 1e-13) * np.abs(z).max()


def test_conditioning_reference(shared):
    for case in shared.reference("conditioning"):
        check_conditioning(np.array(case["sigma"]), case["clusters"], case["z"], case["impact"], case["condition"])


@mpmath.workdps(60)
def test_conditioning_against_sixty_digits():
    sigma, labels = oracle.split(oracle.covariance(4, 2, 1e10))[0], [0, 1, 0, 1]
    np.fill_diagonal(sigma, 1)

    def root(matrix):
        values, vectors = mpmath.eigsy(matrix)
        return vectors * mpmath.diag(values.apply(mpmath.sqrt)) * vectors.T

    half, target = root(mpmath.matrix(sigma)), mpmath.matrix(sigma * oracle.together(labels))
    z = half**-1 * root(half * target * half) * half**-1
    z, impact = (np.array(matrix.tolist(), float) for matrix in (z, z**-1 * target))
    check_conditioning(sigma, labels, z, impact, np.linalg.cond(sigma))


@given(problems)
def test_theorem_one(problem):
    sigma, labels = problem
    correlation = oracle.split(sigma)[0]
    target = correlation * oracle.together(labels)
    ident = sx.identify(sigma, labels)
    z = z_of(ident, sigma)
    assert_allclose(z, z.T, atol=1e-11)
    assert np.linalg.eigvalsh(z)[0] > 0
    assert_allclose(z @ correlation @ z, target, atol=1e-11)
    assert_allclose(ident.objective, np.sqrt(np.linalg.eigvals(correlation @ target).real).sum(), atol=1e-10)


@pytest.mark.parametrize("method", oracle.METHODS)
@given(problems)
def test_every_scheme_matches_its_definition(method, problem):
    sigma, labels = problem
    ident = sx.identify(sigma, labels, method)
    assert_allclose(ident.q_inv @ sigma @ ident.q_inv.T, ident.omega, atol=1e-11)
    assert_allclose(ident.q @ ident.q_inv, np.eye(len(sigma)), atol=1e-10)
    assert_allclose(np.diag(ident.omega), np.diag(sigma), rtol=1e-12)
    assert_allclose(ident.impact, ident.q @ ident.omega / np.sqrt(np.diag(sigma)), atol=1e-11)
    assert_allclose(ident.impact, oracle.responses(np.eye(len(sigma)), sigma, labels, method), atol=1e-8)


@given(problems, st.integers(0, 9999))
def test_order_and_units_do_not_matter(problem, seed):
    sigma, labels = problem
    rng = np.random.default_rng(seed)
    order, renamed = rng.permutation(len(sigma)), rng.permutation(len(sigma))
    units = 10.0 ** rng.choice([-8, -3, 0, 5, 8], len(sigma))
    changed = sx.identify((sigma * np.outer(units, units))[np.ix_(order, order)], renamed[labels][order])
    expected = np.asarray(sx.identify(sigma, labels).impact)[np.ix_(order, order)]
    assert_allclose(changed.impact / units[order, None], expected, atol=1e-12)


@given(problems)
def test_corner_solutions(problem):
    sigma, n = problem[0], len(problem[0])
    correlation, scale = oracle.split(sigma)
    whole = sx.identify(sigma, [0] * n)
    assert_allclose(whole.q_inv, np.eye(n), atol=1e-11)
    assert_allclose(whole.objective, n, atol=1e-12)
    values, vectors = np.linalg.eigh(correlation)
    singles = sx.identify(sigma, range(n), shock_scale="unit")
    assert_allclose(singles.q_inv, vectors / np.sqrt(values) @ vectors.T / scale, atol=1e-9)


def test_any_target_and_shock_scale():
    sigma, scale = oracle.covariance(4), np.array([1.0, 2, 3, 4])
    target = oracle.split(oracle.covariance(4, 5))[0] * oracle.together(oracle.LABELS)
    ident = sx.identify(sigma, oracle.LABELS, target=target, shock_scale=scale)
    assert_allclose(ident.omega, target * np.outer(scale, scale), atol=1e-13)
    assert_allclose(z_of(ident, sigma), oracle.sco_z(oracle.split(sigma)[0], target), atol=1e-11)
    assert_allclose(ident.impact, sx.identify(sigma, oracle.LABELS, target=target).impact, atol=1e-14)


@pytest.mark.parametrize(("method", "order"), [("sequential", ["grains", "metals"]), ("cholesky", [2, 0, 3, 1])])
def test_order(method, order):
    sigma = oracle.covariance(4)
    expected = oracle.responses(np.eye(4), sigma, oracle.LABELS, method, order)
    assert_allclose(sx.identify(sigma, oracle.LABELS, method, order).impact, expected, atol=1e-12)


@pytest.mark.parametrize("method", oracle.METHODS)
def test_an_indefinite_covariance_gives_nan(method):
    ident = sx.identify([[1.0, 2], [2, 1]], [0, 1], method)
    assert all(np.isnan(part).all() for part in jax.tree.leaves(ident))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"clusters": None}, "needs clusters"),
        ({"clusters": [0, 1]}, "2 labels for 4"),
        ({"method": "scoo"}, "Did you mean 'sco'"),
        ({"order": ["metals", "grains"]}, "does not depend on order"),
        ({"method": "sequential", "order": ["metals"]}, "leaves out 'grains'"),
        ({"target": np.full((4, 4), 0.5) + np.eye(4) / 2}, "block-diagonal"),
        ({"shock_scale": [1, 1, 0, 1]}, "positive"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sx.InputError, match=message):
        sx.identify(oracle.covariance(4), **{"clusters": oracle.LABELS} | arguments)


def test_traced_clusters_are_explained():
    with pytest.raises(sx.InputError, match="static"):
        jax.jit(sx.identify)(np.eye(2), (0, 1))
