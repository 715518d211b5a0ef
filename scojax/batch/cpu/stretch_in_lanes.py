"""`stretch.py` in lanes, for small models. Samples and moments come and go with the draw axis first."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Float, Int

from scojax.batch.cpu.lanes import at, with_row
from scojax.linalg.basics import matmul
from scojax.linalg.tiny import add
from scojax.var.design import Layout

MOST_TERMS = 64  # lagged regressors; beyond this, compiling the sums costs more than it saves
_CHAINS = 4  # of a sum, which a core adds side by side. In one, each addition waits for the last
_ROWS_AT_ONCE = 10  # half of whose products stay in registers, even of AVX2. It divides the length of a stretch.


class Sums(NamedTuple):
    """Over t. Other pairs of lags differ from those with the newest row only by a few end rows."""

    products: Float[Array, "2 n lags+1 n lanes"]  # [0, a, i, b] has y[t + lags, a] y[t + i, b]
    mixed: Float[Array, "(lags+1)*fixed n*lanes"]  # [(i, k), b] has fixed[t, k] y[t + i, b]


def _into_lanes(values: Float[Array, "draws ..."]) -> Float[Array, "... lanes"]:
    return jnp.moveaxis(values, 0, -1)


def _out_of_lanes(values: Float[Array, "... lanes"]) -> Float[Array, "draws ..."]:
    return jnp.moveaxis(values, -1, 0)


def _forecast(slopes: Float[Array, "past n lanes"], recent: Float[Array, "lags n lanes"]) -> Float[Array, "n lanes"]:
    p, n = recent.shape[:2]
    terms = [slopes[k] * recent[p - 1 - k // n, k % n][None] for k in range(n * p)]
    return add(add(terms[first::_CHAINS]) for first in range(min(_CHAINS, len(terms))))


def no_sums(layout: Layout, draws: int, dtype: DTypeLike) -> Sums:
    p, n = layout.lags, layout.variables
    return Sums(jnp.zeros((2, n, p + 1, n, draws), dtype), jnp.zeros(((p + 1) * layout.fixed, n * draws), dtype))


def extend(
    layout: Layout,
    beta: Float[Array, "#draws regressors n"],
    start: Float[Array, "draws lags n"],
    shocks: Float[Array, "draws steps n"],
    fixed: Float[Array, "steps fixed"],
    count: Int[Array, ""],
    sums: Sums,
) -> tuple[Float[Array, "draws lags+steps n"], Sums]:
    p, beta, start = layout.lags, _into_lanes(beta), _into_lanes(start)
    by_row = shocks.swapaxes(0, 1)  # as they were drawn. Each row is turned when it is read, which saves a copy

    def step(t: Array, y: Array) -> Array:
        now, recent = at(fixed, t), lax.dynamic_slice_in_dim(y, t, p, allow_negative_indices=False)
        newest = sum((now[k] * beta[k] for k in range(layout.fixed)), at(by_row, t).T)
        return with_row(y, newest + _forecast(beta[layout.fixed :], recent), t + p)

    def add_products(number: Array, products: Array) -> Array:
        rows = lax.dynamic_slice_in_dim(y, number * _ROWS_AT_ONCE, _ROWS_AT_ONCE + p)
        terms = [rows[t + p][:, None, None] * rows[t : t + p + 1][None] for t in range(_ROWS_AT_ONCE)]
        # In two halves and through a slot, since JAX 0.10 adds in place without SIMD, which takes seven times as long.
        half = lax.optimization_barrier(products[0] + add(terms[: _ROWS_AT_ONCE // 2]))
        return with_row(products, half + add(terms[_ROWS_AT_ONCE // 2 :]), 0 * number)

    y = lax.fori_loop(0, count, step, jnp.pad(start, ((0, len(fixed)), (0, 0), (0, 0))))
    products = lax.fori_loop(0, -(-count // _ROWS_AT_ONCE), add_products, sums.products)
    shifted = jnp.concatenate([jnp.pad(fixed.T, ((0, 0), (i, p - i))) for i in range(p + 1)])
    return _out_of_lanes(y), Sums(products, sums.mixed + matmul(shifted, y.reshape(len(y), -1)))


def moments(
    layout: Layout,
    sums: Sums,
    first: Float[Array, "draws lags n"],
    last: Float[Array, "draws lags n"],
    fixed: Float[Array, "capacity fixed"],
) -> Float[Array, "draws width width"]:
    lanes, (entries, ends) = len(first), _places(layout)
    shared = jnp.broadcast_to(matmul(fixed.T, fixed).reshape(-1, 1), (layout.fixed**2, lanes))
    known = jnp.concatenate([*(part.reshape(-1, lanes) for part in (sums.products[0], sums.mixed)), shared])

    def outer_products(rows: Array) -> Array:
        spread = jnp.pad(_into_lanes(rows).reshape(-1, lanes), ((0, 1), (0, 0)))[ends]
        return add(row[:, None] * row[None] for row in spread)

    # Or each entry would be looked up by itself, in whichever part holds it.
    gathered = lax.optimization_barrier(lax.optimization_barrier(known)[entries])
    return _out_of_lanes(gathered + (outer_products(first) - outer_products(last)))


def _places(layout: Layout) -> tuple[Int[np.ndarray, "width width"], Int[np.ndarray, "lags width"]]:
    """Where each moment is among the sums, and where the end rows are that it lacks or has too many.

    The sum over t of y[t + i] y[t + j]ᵀ is that of y[t + i + 1] y[t + j + 1]ᵀ, with one more row at the start and
    one fewer at the end. A place past the end rows stands for zero.
    """
    p, n, d = layout.lags, layout.variables, layout.fixed
    shift, series = np.repeat([*range(p - 1, -1, -1), p], n), np.tile(np.arange(n), p + 1)  # of a design row
    gap = shift[:, None] - shift
    products = (series[:, None] * (p + 1) + p - gap) * n + series
    mixed = (p + 1) * n * n + (shift * d + np.arange(d)[:, None]) * n + series
    shared = (p + 1) * n * (n + d) + np.arange(d * d).reshape(d, d)
    entries = np.block([[shared, mixed], [mixed.T, np.where(gap >= 0, products, products.T)]])
    ends = np.minimum((shift + np.arange(p)[:, None]) * n + series, p * n)
    return entries.astype(np.int32), np.pad(ends, ((0, 0), (d, 0)), constant_values=p * n).astype(np.int32)
