"""Products and factors tuned for tiny matrices, where a library call for each costs more than its arithmetic.

They are written out term by term, so that a batch is one fused loop, and jitted, so that each is traced once.
"""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

MOST_ROWS = 4


@jax.jit
def matmul(a: Float[Array, "m k"], b: Float[Array, "k n"]) -> Float[Array, "m n"]:
    terms = [a[:, k : k + 1] * b[k : k + 1] for k in range(a.shape[1])]
    return sum(terms[1:], terms[0])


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
