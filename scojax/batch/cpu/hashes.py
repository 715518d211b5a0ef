"""`resample.hashes` in one kernel. On a CPU, JAX runs the same cipher as a loop, partly without SIMD."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int, PRNGKeyArray, UInt32

# Threefry-2x32 with 20 rounds, of Salmon, Moraes, Dror and Shaw (2011). The key is added after every four.
_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_PARITY = np.uint32(0x1BD11BDA)


def written_out(keys: PRNGKeyArray, numbers: Int[Array, " numbers"]) -> UInt32[Array, "draws numbers"]:
    low, high = jnp.split(jax.random.key_data(keys), 2, axis=1)
    words = (low, high, low ^ high ^ _PARITY)
    left, right = low, high + numbers.astype(jnp.uint32)[None]
    for group in range(1, 6):
        for bits in _ROTATIONS[(group - 1) % 2]:
            left += right
            right = left ^ (right << bits | right >> (32 - bits))
        left += words[group % 3]
        right += words[(group + 1) % 3] + group
    return lax.optimization_barrier(left)  # or it is worked out again for each series
