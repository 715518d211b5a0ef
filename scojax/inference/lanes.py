"""`stretch.py`, tuned for small models, where a library call per product costs more than its arithmetic.

Sums are written out term by term, so that XLA fuses them into loops that run along the samples in SIMD lanes.
For that the draw axis must be last. Arguments and results have it first; inside, it is last and is called `lanes`.
"""

from collections.abc import Iterable

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.linalg.basics import matmul
from scojax.var.design import Layout

MOST_TERMS = 64  # lagged regressors; beyond this, compiling the sums costs more than it saves
ROWS_AT_ONCE = 10  # added to the products in one pass; divides the length of a stretch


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
    p, (beta, start, shocks) = layout.lags, map(_into_lanes, (beta, start, shocks))
    slopes = beta[layout.fixed :].swapaxes(0, 1)
    inputs = sum((fixed[:, k, None, None] * beta[k][None] for k in range(layout.fixed)), shocks)

    def step(t: Array, y: Array) -> Array:
        # Row t + p holds its input until it is overwritten here.
        recent = lax.dynamic_slice_in_dim(y, t, p + 1)
        return lax.dynamic_update_index_in_dim(y, recent[p] + _forecast(slopes, recent[:p]), t + p, 0)

    live = jnp.arange(len(inputs)) < count
    y = lax.fori_loop(0, count, step, jnp.concatenate([start, jnp.where(live[:, None, None], inputs, 0)]))
    return _out_of_lanes(y), _out_of_lanes(_moments(layout, y, jnp.where(live[:, None], fixed, 0), count))


def _moments(layout: Layout, y: Array, fixed: Array, count: Array) -> Float[Array, "width width lanes"]:
    """Only products with the newest row are summed: other pairs of lags differ from those by a few end rows."""
    p, n, lanes = layout.lags, layout.variables, y.shape[-1]

    def add_rows(number: Array, products: Array) -> Array:
        rows = lax.dynamic_slice_in_dim(y, number * ROWS_AT_ONCE, p + ROWS_AT_ONCE)
        return products + _add(rows[t : t + p + 1, :, None] * rows[t + p][None, None] for t in range(ROWS_AT_ONCE))

    products = lax.fori_loop(0, -(-count // ROWS_AT_ONCE), add_rows, jnp.zeros((p + 1, n, n, lanes), y.dtype))
    first, last = y[:p], lax.dynamic_slice_in_dim(y, count, p)

    def block(i: int, j: int) -> Array:
        """The sum over t of y[t + i] y[t + j]ᵀ."""
        if i > j:
            return block(j, i).swapaxes(0, 1)
        if j == p:
            return products[i]
        return block(i + 1, j + 1) + first[i][:, None] * first[j][None] - last[i][:, None] * last[j][None]

    offsets = [*range(p - 1, -1, -1), p]  # in the order of a design row
    lagged = jnp.concatenate([jnp.concatenate([block(i, j) for j in offsets], axis=1) for i in offsets])
    steps, d = fixed.shape
    shifted = jnp.concatenate([jnp.pad(fixed.T, ((0, 0), (i, p - i))) for i in offsets])
    mixed = matmul(shifted, y.reshape(steps + p, -1)).reshape(p + 1, d, n, lanes).swapaxes(0, 1)
    mixed = mixed.reshape(d, (p + 1) * n, lanes)
    corner = jnp.broadcast_to(matmul(fixed.T, fixed)[..., None], (d, d, lanes))
    return jnp.concatenate(
        [jnp.concatenate([corner, mixed], axis=1), jnp.concatenate([mixed.swapaxes(0, 1), lagged], axis=1)]
    )


def errors(
    layout: Layout,
    beta: Float[Array, "draws regressors n"],
    y: Float[Array, "draws lags+steps n"],
    fixed: Float[Array, "steps fixed"],
    count: Int[Array, ""],
) -> Float[Array, "draws steps n"]:
    beta, y = _into_lanes(beta), _into_lanes(y)
    p, slopes = layout.lags, beta[layout.fixed :].swapaxes(0, 1)

    def step(t: Array, found: Array) -> Array:
        recent, now = lax.dynamic_slice_in_dim(y, t, p + 1), lax.dynamic_index_in_dim(fixed, t, keepdims=False)
        error = sum((-now[k] * beta[k] for k in range(layout.fixed)), recent[p] - _forecast(slopes, recent[:p]))
        return lax.dynamic_update_index_in_dim(found, error, t, 0)

    return _out_of_lanes(lax.fori_loop(0, count, step, jnp.zeros_like(y[p:])))
