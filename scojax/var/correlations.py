"""Correlations of the rows whose weight is one. Those of ranks are turned into estimates of Pearson's."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from scojax.linalg.basics import correlation_and_scale, diagonal, matmul
from scojax.var.absent import with_stand_ins

_ROWS_AT_ONCE = 8


def of_products(products: Float[Array, "k k"]) -> Float[Array, "k k"]:
    """From centred cross-products. A column of zeros is an absent one."""
    return correlation_and_scale(with_stand_ins(products, diagonal(products) == 0))[0]


def _pearson(rows: Float[Array, "rows k"], weights: Float[Array, " rows"]) -> Float[Array, "k k"]:
    centred = (rows - jnp.mean(rows, axis=0, keepdims=True, where=weights[:, None] > 0)) * weights[:, None]
    return of_products(matmul(centred.T, centred))


def _spearman(rows: Float[Array, "rows k"], weights: Float[Array, " rows"]) -> Float[Array, "k k"]:
    def ranks(column: Array) -> Array:  # twice the mean rank of each value's ties
        ordered = jnp.sort(jnp.where(weights > 0, column, jnp.inf))
        return jnp.searchsorted(ordered, column, "left") + jnp.searchsorted(ordered, column, "right")

    return 2 * jnp.sin(jnp.pi / 6 * _pearson(jax.vmap(ranks, 1, 1)(rows).astype(rows.dtype), weights))


def _kendall(rows: Float[Array, "rows k"], weights: Float[Array, " rows"]) -> Float[Array, "k k"]:
    """Tau-b is the correlation of the signs of all differences."""

    def add(total: Array, some: tuple[Array, Array]) -> tuple[Array, None]:
        signs = jnp.sign(rows[None] - some[0][:, None]) * (some[1][:, None] * weights[None])[..., None]
        signs = signs.reshape(-1, rows.shape[1])
        return total + matmul(signs.T, signs), None

    spare = -len(rows) % _ROWS_AT_ONCE
    batches = (
        jnp.pad(rows, ((0, spare), (0, 0))).reshape(-1, _ROWS_AT_ONCE, rows.shape[1]),
        jnp.pad(weights, (0, spare)).reshape(-1, _ROWS_AT_ONCE),
    )
    products = lax.scan(add, jnp.zeros((rows.shape[1],) * 2, rows.dtype), batches)[0]
    return jnp.sin(jnp.pi / 2 * of_products(products))


CORRELATIONS = {"pearson": _pearson, "spearman": _spearman, "kendall": _kendall}
