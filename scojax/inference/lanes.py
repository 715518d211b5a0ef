"""`stretch.py`, tuned for small models, where a library call per product costs more than its arithmetic.

Sums are written out term by term, so that XLA fuses them into loops that run along the samples in SIMD lanes.
For that the draw axis must be last. Arguments and results have it first; inside, it is last and is called `lanes`.
"""

from collections.abc import Iterable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.linalg.basics import matmul
from scojax.var.design import Layout

MOST_TERMS = 64  # lagged regressors; beyond this, compiling the sums costs more than it saves


def _into_lanes(values: Float[Array, "draws ..."]) -> Float[Array, "... lanes"]:
    return jnp.moveaxis(values, 0, -1)


def _out_of_lanes(values: Float[Array, "... lanes"]) -> Float[Array, "draws ..."]:
    return jnp.moveaxis(values, -1, 0)


def _add(terms: Iterable[Array]) -> Array:
    first, *rest = terms
    return sum(rest, first)


def _forecast(slopes: Float[Array, "n past lanes"], recent: Float[Array, "lags n lanes"]) -> Float[Array, "n lanes"]:
    p, n = recent.shape[:2]
    return _add(slopes[:, k] * recent[p - 1 - k // n, k % n][None] for k in range(n * p))


def extend(
    layout: Layout,
    beta: Float[Array, "#draws regressors n"],
    start: Float[Array, "draws lags n"],
    shocks: Float[Array, "draws steps n"],
    fixed: Float[Array, "steps fixed"],
    count: Int[Array, ""],
) -> tuple[Float[Array, "draws lags+steps n"], Float[Array, "draws width width"]]:
    p, beta, start = layout.lags, _into_lanes(beta), _into_lanes(start)
    # Turned in a pass of its own: fused with the steps, each number would be looked up by itself.
    shocks, slopes = lax.optimization_barrier(_into_lanes(shocks)), beta[layout.fixed :].swapaxes(0, 1)

    def step(t: Array, y: Array) -> Array:
        now, shock = (lax.dynamic_index_in_dim(part, t, keepdims=False) for part in (fixed, shocks))
        newest = sum((now[k] * beta[k] for k in range(layout.fixed)), shock)
        return lax.dynamic_update_index_in_dim(
            y, newest + _forecast(slopes, lax.dynamic_slice_in_dim(y, t, p)), t + p, 0
        )

    y = lax.fori_loop(0, count, step, jnp.pad(start, ((0, len(shocks)), (0, 0), (0, 0))))
    live = jnp.arange(len(shocks))[:, None] < count
    y = _out_of_lanes(y)
    return y, jax.vmap(lambda each: _moments(layout, each, jnp.where(live, fixed, 0), count))(y)


def _moments(
    layout: Layout, y: Float[Array, "lags+steps n"], fixed: Array, count: Array
) -> Float[Array, "width width"]:
    """Only products with the newest row are summed: other pairs of lags differ from those by a few end rows."""
    p, n, (steps, d) = layout.lags, layout.variables, fixed.shape
    products = matmul(y[p:].T, jnp.hstack([y[i : i + steps] for i in range(p + 1)])).T.reshape(p + 1, n, n)
    first, last = y[:p], lax.dynamic_slice_in_dim(y, count, p)

    def block(i: int, j: int) -> Array:
        """The sum over t of y[t + i] y[t + j]ᵀ."""
        if i > j:
            return block(j, i).T
        if j == p:
            return products[i]
        return block(i + 1, j + 1) + jnp.outer(first[i], first[j]) - jnp.outer(last[i], last[j])

    offsets = [*range(p - 1, -1, -1), p]  # in the order of a design row
    shifted = jnp.concatenate([jnp.pad(fixed.T, ((0, 0), (i, p - i))) for i in offsets])
    mixed = matmul(shifted, y).reshape(p + 1, d, n).swapaxes(0, 1).reshape(d, (p + 1) * n)
    lagged = jnp.block([[block(i, j) for j in offsets] for i in offsets])
    return jnp.block([[matmul(fixed.T, fixed), mixed], [mixed.T, lagged]])
