"""Every scheme under jit, vmap and both modes of differentiation, against finite differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from tests import oracle

pytestmark = pytest.mark.usefixtures("x64")

MATRICES = np.stack(
    [
        oracle.covariance(4, condition=10),
        np.eye(4),
        0.6 * np.eye(4) + 0.4,
        (0.5 * np.eye(4) + 0.5) * oracle.together(oracle.LABELS),
    ]
)


def flat(tree):
    return jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(tree)])


FUNCTIONS = {
    "sqrtm": sx.linalg.sqrtm,
    "inv_sqrtm": sx.linalg.inv_sqrtm,
    "one cluster": lambda a: sx.identify(a, [0] * 4),
} | {method: lambda a, method=method: sx.identify(a, oracle.LABELS, method) for method in oracle.METHODS}


def differences(function, points, direction, step=1e-4):
    """First and second derivatives along a direction."""
    values = [function(points + k * step * direction) for k in (-2, -1, 0, 1, 2)]
    return np.array([1, -8, 0, 8, -1]) @ np.array(values) / (12 * step), (
        values[1] - 2 * values[2] + values[3]
    ) / step**2


@pytest.mark.parametrize("name", FUNCTIONS)
def test_two_orders_in_both_modes_also_at_repeated_eigenvalues(name):
    rng = np.random.default_rng(0)
    direction = 0.1 * rng.normal(size=(4, 4))

    def scalar(a):
        return jnp.sum(jnp.sin(flat(FUNCTIONS[name](a))))

    def forward(function):
        return lambda a: jax.jvp(function, (a,), (direction,))[1]

    def reverse(function):
        return lambda a: jnp.vdot(jax.grad(function)(a), direction)

    first, second = differences(jax.jit(jax.vmap(scalar)), MATRICES, direction)
    modes = [forward(scalar), reverse(scalar), forward(reverse(scalar)), reverse(reverse(scalar))]
    found = jax.jit(jax.vmap(lambda a: [mode(a) for mode in modes]))(MATRICES)
    assert_allclose(found[:2], [first] * 2, atol=1e-8)
    assert_allclose(found[2:], [second] * 2, atol=1e-5)


def test_the_remaining_compositions():
    def objective(a):
        return sx.identify(a, oracle.LABELS).objective

    equal = MATRICES[2]
    hessian = jax.jit(jax.hessian(objective))(equal)
    assert np.abs(hessian).max() > 0.01
    for composed in (jax.jacfwd(jax.jacfwd(objective)), jax.jacrev(jax.jacfwd(objective))):
        assert_allclose(jax.jit(composed)(equal), hessian, atol=1e-11)
    outside = jax.jit(jax.grad(lambda batch: jax.vmap(jax.vmap(objective))(batch).sum()))(MATRICES.reshape(2, 2, 4, 4))
    assert_allclose(outside[1, 0], jax.grad(objective)(equal), atol=1e-12)


def total(y, method="sco"):
    var = sx.fit_var(y, 2)
    table = sx.variance_decomposition(var, sx.identify(var.sigma, oracle.LABELS, method))
    return 100 * sx.measures.aggregate(table, oracle.LABELS)["total"]


@pytest.mark.parametrize("method", ["sco", "sequential"])
def test_from_data_to_a_measure(method):
    y, direction = oracle.sample(80).to_numpy(), np.random.default_rng(1).normal(size=(80, 4)) / 10
    first, second = differences(lambda y: oracle.total(oracle.table(y, method=method, lags=2)), y, direction, 1e-3)
    gradient, curvature = jax.jit(lambda y: jax.jvp(jax.grad(lambda y: total(y, method)), (y,), (direction,)))(y)
    assert_allclose(np.vdot(gradient, direction), first, atol=1e-8)
    assert_allclose(np.vdot(curvature, direction), second, atol=1e-5)


def test_float32_stays_float32(data):
    value, gradient = jax.jit(jax.value_and_grad(total))(data.to_numpy("float32"))
    assert value.dtype == gradient.dtype == np.float32
    assert np.isfinite(gradient).all()
    assert_allclose(value, oracle.total(oracle.table(data, lags=2)), atol=1e-4)
