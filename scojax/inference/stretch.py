"""One stretch of many artificial samples, the plain way. `lanes.py` is its tuned twin. Draws come first."""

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


def moments(
    layout: Layout,
    sums: Float[Array, "draws width width"],
    first: Float[Array, "draws lags n"],
    last: Float[Array, "draws lags n"],
    fixed: Float[Array, "capacity fixed"],
) -> Float[Array, "draws width width"]:
    """Of whole samples, which begin with the rows `first` and end with the rows `last`."""
    return sums
