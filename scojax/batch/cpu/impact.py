"""The impact matrix of `kernels.simultaneous`, in lanes."""

from __future__ import annotations

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from scojax.batch.cpu import lanes
from scojax.identification.kernels import simultaneous, within_clusters
from scojax.linalg.basics import correlation_and_scale, symmetric_part
from scojax.linalg.polar import newton_schulz
from scojax.linalg.tiny import written_out as matmul


def _in_lanes(correlation: Float[Array, "n n lanes"], target: Float[Array, "n n lanes"]) -> Float[Array, "n n lanes"]:
    """L Uᵀ Gᵀ, from the upper factors Lᵀ and Gᵀ, which one loop finds."""
    both = lanes.upper_factor(jnp.concatenate([correlation, target], axis=-1))
    residual, shock = jnp.split(both, 2, axis=-1)
    lower = residual.swapaxes(0, 1)
    rotation = newton_schulz(lax.optimization_barrier(matmul(shock, lower)), matmul, lax.optimization_barrier)
    return matmul(lower, lax.optimization_barrier(matmul(rotation.swapaxes(0, 1), shock)))


_impact = lanes.under_vmap(lambda correlation, target: simultaneous(correlation, target).impact, _in_lanes)


def simultaneous_impact(sigma: Float[Array, "n n"], ranks: Int[ArrayLike, " n"]) -> Float[Array, "n n"]:
    correlation, scale = correlation_and_scale(symmetric_part(sigma))
    return scale[:, None] * _impact(correlation, within_clusters(correlation, ranks))
