"""A solver tuned for a CPU and many small systems, where a library call for each costs more than its arithmetic.

The batch is turned last, so that each step is one loop over all systems in SIMD lanes.
"""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

MOST_ROWS = 24


def solve_positive(a: Float[Array, "batch n n"], b: Float[Array, "batch n k"]) -> Float[Array, "batch n k"]:
    """Gauss-Jordan steps, which need no pivoting on a positive definite matrix."""
    n = a.shape[-1]

    def step(j: Array, both: Array) -> Array:
        row, column = (lax.dynamic_index_in_dim(both, j, axis) for axis in (0, 1))
        row = row / lax.dynamic_index_in_dim(row, j, 1)
        return jnp.where(np.arange(n)[:, None, None] == j, row, both - column * row)

    # Turned as a flat matrix, which XLA does in one pass.
    both = jnp.concatenate([a, b], axis=2).reshape(len(a), -1).T.reshape(n, -1, len(a))
    return jnp.moveaxis(lax.fori_loop(0, n, step, both)[:, n:], -1, 0)
