"""One stretch of many artificial samples, the plain way. `lanes.py` is its tuned twin. Draws come first."""

from __future__ import annotations

import functools

import jax
import jax.numpy as jnp
from jax.typing import DTypeLike
from jaxtyping import Array, Float, Int

from scojax.linalg.basics import matmul
from scojax.var.design import Layout
from scojax.var.simulate import simulate


def no_sums(layout: Layout, draws: int, dtype: DTypeLike) -> Float[Array, "draws width width"]:
    return jnp.zeros((draws, layout.width, layout.width), dtype)


def extend(
    layout: Layout,
    beta: Float[Array, "#draws regressors n"],
    start: Float[Array, "draws lags n"],
    shocks: Float[Array, "draws steps n"],
    fixed: Float[Array, "steps fixed"],
    count: Int[Array, ""],
    sums: Float[Array, "draws width width"],
) -> tuple[Float[Array, "draws lags+steps n"], Float[Array, "draws width width"]]:
    """The samples continued from `start`, and the sums with the first `count` new rows.

    Later rows are void, and `fixed` is zero in them.
    """

    def one(beta: Array, start: Array, shocks: Array) -> tuple[Array, Array]:
        y = simulate(layout, beta, start, shocks, fixed)
        rows = jnp.where(jnp.arange(len(fixed))[:, None] < count, layout.join(fixed, y), 0)
        return y, matmul(rows.T, rows)

    y, more = (
        jax.vmap(one, (None, 0, 0))(beta[0], start, shocks) if len(beta) == 1 else jax.vmap(one)(beta, start, shocks)
    )
    return y, sums + more


def errors(
    layout: Layout,
    beta: Float[Array, "draws regressors n"],
    y: Float[Array, "draws lags+steps n"],
    fixed: Float[Array, "steps fixed"],
) -> Float[Array, "draws steps n"]:
    """`residuals` a lag at a time, which saves putting the design rows together."""
    p, n, d = layout.lags, layout.variables, layout.fixed

    def one(beta: Array, y: Array) -> Array:
        lagged = (matmul(y[p - lag : len(y) - lag], beta[d + (lag - 1) * n :][:n]) for lag in range(1, p + 1))
        return y[p:] - sum((fixed[:, k, None] * beta[k][None] for k in range(d)), functools.reduce(jnp.add, lagged))

    return jax.vmap(one)(beta, y)


def moments(
    layout: Layout,
    sums: Float[Array, "draws width width"],
    first: Float[Array, "draws lags n"],
    last: Float[Array, "draws lags n"],
    fixed: Float[Array, "capacity fixed"],
) -> Float[Array, "draws width width"]:
    """Of whole samples, which begin with the rows `first` and end with the rows `last`."""
    return sums
