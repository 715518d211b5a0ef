"""One stretch of many artificial samples, by library calls. Draws come first."""

from __future__ import annotations

import jax.numpy as jnp
from jax.typing import DTypeLike
from jaxtyping import Array, Float, Int

from scojax.inference.resample import simulated_moments
from scojax.var.design import Layout
from scojax.var.simulate import row_by_row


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
    more, y = simulated_moments(layout, beta, start, shocks, fixed, row_by_row, count)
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
