"""Factors and regressions of many small matrices in lanes, which saves a library call for each.

They have no derivatives. A barrier keeps XLA from computing a sum anew inside each loop that reads it.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from scojax.linalg import basics, factor
from scojax.linalg.basics import leading_diagonal
from scojax.linalg.loops import with_batch_rule
from scojax.linalg.tiny import written_out as matmul

_TILE = 16  # matrices at once, which stay in the first cache
_FEW_ROWS = 15  # the pairs of the jackknife's six blocks


def at(values: Array, place: Array, axis: int = 0) -> Array:
    return lax.dynamic_index_in_dim(values, place, axis, keepdims=False, allow_negative_indices=False)


def with_row(matrix: Array, row: Array, place: Array) -> Array:
    return lax.dynamic_update_index_in_dim(matrix, row, place, 0, allow_negative_indices=False)


def under_vmap(plain: Callable[..., Any], tuned: Callable[..., Any]) -> Callable[..., Any]:
    """`plain`, a function of matrices, whose batches go tile by tile to `tuned`, a function of the same in lanes."""

    def of_batch(*batches: Array) -> Any:
        count = len(batches[0])
        if count < _TILE // 2:
            return jax.vmap(plain)(*batches)

        def into_tiles(batch: Array) -> Array:
            full = jnp.pad(lax.optimization_barrier(batch), ((0, -count % _TILE), (0, 0), (0, 0)))
            return jnp.moveaxis(full.reshape(-1, _TILE, *batch.shape[1:]), 1, -1)

        def out_of_tiles(tiles: Array) -> Array:
            return jnp.moveaxis(tiles, -1, 1).reshape(-1, *tiles.shape[1:-1])[:count]

        tiles = lax.optimization_barrier([into_tiles(batch) for batch in batches])
        return jax.tree.map(out_of_tiles, lax.map(lambda tile: tuned(*tile), tiles))

    return with_batch_rule(plain, of_batch)


def combination(a: Float[Array, "sums rows"], b: Float[Array, "rows entries"]) -> Float[Array, "sums entries"]:
    """The matrix product. With few rows it is written out, so that a chain of them is one pass over the entries."""
    return matmul(a, b) if len(b) <= _FEW_ROWS else basics.matmul(a, b)


def upper_factor(a: Float[Array, "k n lanes"]) -> Float[Array, "k n lanes"]:
    """The first rows of the Cholesky factor Lᵀ, from those of L Lᵀ. All NaN unless these are positive definite."""
    k, n = a.shape[:2]

    def step(j: Array, upper: Array) -> Array:
        column = at(upper, j, axis=1)
        row = lax.optimization_barrier(at(a, j) - matmul(column[None], upper)[0])
        scaled = jnp.where(np.arange(n)[:, None] >= j, row * lax.rsqrt(at(row, j))[None], 0)
        return with_row(upper, scaled, j)

    upper = lax.fori_loop(0, k, step, jnp.zeros_like(a))
    return lax.optimization_barrier(jnp.where(upper[None, None, k - 1, k - 1] > 0, upper, jnp.nan))


def _solve_upper(upper: Float[Array, "k k lanes"], b: Float[Array, "k n lanes"]) -> Float[Array, "k n lanes"]:
    def step(done: Array, solution: Array) -> Array:
        j = len(upper) - 1 - done
        row = at(upper, j)
        found = (at(b, j) - matmul(row[None], solution)[0]) / at(row, j)[None]
        return with_row(solution, lax.optimization_barrier(found), j)

    return lax.fori_loop(0, len(upper), step, jnp.zeros_like(b))


def _regress(
    moments: Float[Array, "width width lanes"], k: int
) -> tuple[Float[Array, "k n lanes"], Float[Array, "n n lanes"], Float[Array, "width lanes"]]:
    first = upper_factor(moments[:k])
    own, whitened = lax.optimization_barrier((first[:, :k], first[:, k:]))
    products = lax.optimization_barrier(moments[k:, k:] - matmul(whitened.swapaxes(0, 1), whitened))
    pivots = jnp.concatenate([leading_diagonal(own), leading_diagonal(upper_factor(products))])
    return _solve_upper(own, whitened), products, pivots**2


@functools.cache
def regression(k: int) -> Callable[[Array], tuple[Array, Array, Array]]:
    """`factor.regression`, whose batches go in lanes."""
    return under_vmap(factor.regression(k), functools.partial(_regress, k=k))
