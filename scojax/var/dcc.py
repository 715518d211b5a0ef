"""The dynamic conditional correlations of Engle (2002)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from scojax.linalg.basics import correlation_and_scale, matmul
from scojax.linalg.density import normal_misfit


def _over_dates(a: ArrayLike, b: ArrayLike, z: Float[Array, "rows n"], kept: Callable[[Array, Array], Array]) -> Array:
    """What is kept of each date's correlations and standardised errors."""
    mean = matmul(z.T, z) / len(z)

    def step(q: Array, now: Array) -> tuple[Any, Array]:
        return (1 - a - b) * mean + a * jnp.outer(now, now) + b * q, kept(correlation_and_scale(q)[0], now)

    return lax.scan(step, mean, z)[1]


def correlations(a: ArrayLike, b: ArrayLike, z: Float[Array, "rows n"]) -> Float[Array, "rows n n"]:
    return _over_dates(a, b, z, lambda correlation, _: correlation)


def dcc_likelihood(a: ArrayLike, b: ArrayLike, z: Float[Array, "rows n"]) -> Float[Array, ""]:
    """The correlations' part of the log-likelihood."""
    return (jnp.sum(z**2) - jnp.sum(_over_dates(a, b, z, normal_misfit))) / 2
