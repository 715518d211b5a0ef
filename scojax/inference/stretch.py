"""One stretch of many artificial samples, the plain way. `lanes.py` is its tuned twin.

The last axis of every array runs over the samples. That of the slopes has length one where all share them.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from scojax.linalg.basics import matmul
from scojax.var.design import Layout
from scojax.var.estimator import residuals
from scojax.var.simulate import simulate


def extend(
    layout: Layout,
    slopes: Float[Array, "n past lanes"],
    start: Float[Array, "lags n lanes"],
    inputs: Float[Array, "steps n lanes"],
    fixed: Float[Array, "steps fixed"],
    count: Int[Array, ""],
) -> tuple[Float[Array, "lags+steps n lanes"], Float[Array, "width width lanes"]]:
    """The samples continued from `start`, and the moments of the first `count` new rows; later rows are void."""

    def one(slopes: Array, start: Array, inputs: Array) -> tuple[Array, Array]:
        y = simulate(slopes, start, inputs)
        rows = jnp.where(jnp.arange(len(fixed))[:, None] < count, layout.join(fixed, y), 0)
        return y, matmul(rows.T, rows)

    if slopes.shape[-1] == 1:
        return jax.vmap(one, (None, -1, -1), -1)(slopes[..., 0], start, inputs)
    return jax.vmap(one, -1, -1)(slopes, start, inputs)


def errors(
    layout: Layout,
    beta: Float[Array, "regressors n lanes"],
    y: Float[Array, "lags+steps n lanes"],
    fixed: Float[Array, "steps fixed"],
    count: Int[Array, ""],
) -> Float[Array, "steps n lanes"]:
    """The first `count` residuals of each sample under its own coefficients, and then zeros."""
    found = jax.vmap(lambda beta, y: residuals(layout.join(fixed, y), beta), -1, -1)(beta, y)
    return jnp.where(jnp.arange(len(fixed))[:, None, None] < count, found, 0)
