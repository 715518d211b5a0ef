"""One stretch of many artificial samples, the plain way. `lanes.py` is its tuned twin. Draws come first."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from scojax.linalg.basics import matmul
from scojax.var.design import Layout
from scojax.var.simulate import simulate


def extend(
    layout: Layout,
    beta: Float[Array, "#draws regressors n"],
    start: Float[Array, "draws lags n"],
    shocks: Float[Array, "draws steps n"],
    fixed: Float[Array, "steps fixed"],
    count: Int[Array, ""],
) -> tuple[Float[Array, "draws lags+steps n"], Float[Array, "draws width width"]]:
    """The samples continued from `start`, and the moments of the first `count` new rows; later rows are void."""

    def one(beta: Array, start: Array, shocks: Array) -> tuple[Array, Array]:
        y = simulate(layout, beta, start, shocks, fixed)
        rows = jnp.where(jnp.arange(len(fixed))[:, None] < count, layout.join(fixed, y), 0)
        return y, matmul(rows.T, rows)

    if len(beta) == 1:
        return jax.vmap(one, (None, 0, 0))(beta[0], start, shocks)
    return jax.vmap(one)(beta, start, shocks)
