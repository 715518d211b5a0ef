"""A positive definite residual covariance where residuals are too few for one."""

from __future__ import annotations

import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.linalg.basics import correlation_and_scale, matmul
from scojax.var.absent import with_stand_ins


def ledoit_wolf(sigma: Float[Array, "n n"], errors: Float[Array, "usable n"]) -> Float[Array, "n n"]:
    """Shrink the correlations towards zero by the intensity of Ledoit and Wolf (2004). Variances stay.

    The intensity is that of the standardised residuals, so it does not depend on units.
    """
    sizes = jnp.sqrt(jnp.mean(errors**2, axis=0))
    absent = sizes == 0
    standard, usable = errors / jnp.where(absent, 1, sizes)[None], len(errors)
    correlation, identity = matmul(standard.T, standard) / usable, jnp.eye(len(sigma), dtype=sigma.dtype)
    noise = (jnp.mean(jnp.sum(standard**2, axis=1) ** 2) - jnp.sum(correlation**2)) / usable
    correlation = with_stand_ins(correlation, absent)
    intensity = jnp.minimum(noise / jnp.sum((correlation - identity) ** 2), 1)
    scale = correlation_and_scale(sigma)[1]
    return ((1 - intensity) * correlation + intensity * identity) * jnp.outer(scale, scale)
