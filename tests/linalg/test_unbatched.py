"""A user's own batches of LAPACK calls."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

from scojax._traced import _may_hang, traced
from scojax.linalg.loops import BATCHES_MAY_HANG

pytestmark = [pytest.mark.usefixtures("x64"), pytest.mark.skipif(not BATCHES_MAY_HANG, reason="batches are safe")]

ROWS = np.random.default_rng(0).normal(size=(2, 3, 2, 9, 4))
MODELS = ROWS.mT @ ROWS  # two, with 3 × 2 matrices each
FUNCTIONS = {
    "solve": lambda a: jax.vmap(jnp.linalg.solve)(a, a[::-1]),
    "cholesky": jnp.linalg.cholesky,
    "eigenvalues": lambda a: jnp.linalg.eigvalsh(a) + abs(jnp.linalg.eigvals(a)).sum(),
    "qr": lambda a: jnp.linalg.qr(a)[1],
    "pseudoinverse": jnp.linalg.pinv,
    "determinant": jnp.linalg.det,
    "in a loop": lambda a: lax.scan(lambda x, _: (jnp.linalg.inv(x + a), None), a, length=2)[0],
    "in a branch": lambda a: lax.cond(a.sum() > 0, jax.checkpoint(jnp.linalg.cholesky), jnp.negative, a),
}


def as_a_study_runs(function):
    return jax.jit(jax.vmap(traced("function", function, lambda given, a: given(a), MODELS[0])))


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_lapack_gets_one_matrix_at_a_time(function):
    plain, looped = jax.jit(jax.vmap(function)), as_a_study_runs(function)
    assert _may_hang(plain.lower(MODELS))
    assert not _may_hang(looped.lower(MODELS))
    assert_allclose(looped(MODELS), plain(MODELS), rtol=1e-10, atol=1e-12)


def test_the_gradient_is_the_same():
    def gradient(function):
        return jax.grad(lambda a: jnp.sum(function(a) ** 2))(MODELS)

    solve = FUNCTIONS["solve"]
    assert_allclose(gradient(as_a_study_runs(solve)), gradient(jax.vmap(solve)), rtol=1e-10, atol=1e-12)


def test_a_gpu_keeps_its_batches():
    text = as_a_study_runs(jnp.linalg.cholesky).trace(MODELS).lower(lowering_platforms=("cuda",)).as_text()
    assert "cholesky" in text
    assert "stablehlo.while" not in text
