"""Products and factors tuned for tiny matrices, where a library call for each costs more than its arithmetic.

They are written out term by term, so that a batch is one fused loop, and jitted, so that each is traced once.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

MOST_ROWS, MOST_EQUATIONS = 4, 24  # of a factor, and of a system to solve


def add(terms: Iterable[Array]) -> Array:
    return functools.reduce(operator.add, terms)


def written_out(a: Float[Array, "m k *batch"], b: Float[Array, "k n *batch"]) -> Float[Array, "m n *batch"]:
    """The matrix product."""
    return add(a[:, k : k + 1] * b[k : k + 1] for k in range(len(b)))


matmul = jax.jit(written_out)


@jax.jit
def cholesky(a: Float[Array, "n n"]) -> Float[Array, "n n"]:
    n = len(a)
    lower: dict[tuple[int, int], Array] = {}
    for j in range(n):
        for i in range(j, n):
            rest = a[i, j] - sum(lower[i, k] * lower[j, k] for k in range(j))
            lower[i, j] = jnp.sqrt(rest) if i == j else rest / lower[j, j]
    factor = jnp.array([[lower.get((i, j), 0) for j in range(n)] for i in range(n)], a.dtype)
    return jnp.where(lower[n - 1, n - 1] > 0, factor, jnp.nan)


def solve_positive(a: Float[Array, "batch n n"], b: Float[Array, "batch n k"]) -> Float[Array, "batch n k"]:
    """Of a whole batch. Gauss-Jordan steps, which need no pivoting on a positive definite matrix."""
    n = a.shape[-1]

    def step(j: Array, both: Array) -> Array:
        row, column = (lax.dynamic_index_in_dim(both, j, axis) for axis in (0, 1))
        row = row / lax.dynamic_index_in_dim(row, j, 1)
        return jnp.where(np.arange(n)[:, None, None] == j, row, both - column * row)

    # Turned as a flat matrix, which XLA does in one pass.
    both = jnp.concatenate([a, b], axis=2).reshape(len(a), -1).T.reshape(n, -1, len(a))
    return jnp.moveaxis(lax.fori_loop(0, n, step, both)[:, n:], -1, 0)
