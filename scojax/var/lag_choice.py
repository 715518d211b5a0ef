"""Information criteria for the number of lags."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.linalg.basics import matmul
from scojax.linalg.factor import cholesky
from scojax.var.design import Layout
from scojax.var.least_squares import factor_rows

CRITERIA = ("aic", "bic", "hqic")


@jax.jit
def information_criteria(data: Float[Array, "rows columns"], layout: Layout) -> dict[str, Float[Array, " lags"]]:
    """Each criterion, and the final prediction error, for 1 to `layout.lags` lags, on the rows that all can use.

    The models are nested, so one factorisation holds the residual cross-product of every one.
    """
    rows = layout.rows(data)
    complete = jnp.isfinite(rows).all(axis=1)
    factor, _ = factor_rows(jnp.where(complete[:, None], rows, 0), layout, complete.astype(rows.dtype))
    usable, n = jnp.sum(complete), layout.variables
    regressors = layout.fixed + n * jnp.arange(1, layout.lags + 1)

    def log_determinant(count: Array) -> Array:
        unexplained = jnp.where(jnp.arange(layout.width)[None, :] >= count, factor[-n:], 0)
        return 2 * jnp.sum(jnp.log(jnp.diagonal(cholesky(matmul(unexplained, unexplained.T) / usable))))

    misfit = jax.vmap(log_determinant)(regressors)
    prices = jnp.array([2, jnp.log(usable), 2 * jnp.log(jnp.log(usable))])
    found = {name: misfit + price * n * regressors / usable for name, price in zip(CRITERIA, prices, strict=True)}
    return found | {"fpe": jnp.exp(misfit + n * jnp.log((usable + regressors) / (usable - regressors)))}
