"""A VAR's direction, turned round in two ways."""

from __future__ import annotations

import dataclasses

import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.linalg.basics import diagonal, matmul, symmetric_part
from scojax.linalg.factor import regression
from scojax.linalg.loops import repeat_while
from scojax.var.model import VAR, companion, side_by_side, standardised_slopes


def with_arrows_turned(var: VAR) -> VAR:
    """The model whose standardised slopes B are transposed. It has the same roots."""
    scale = jnp.sqrt(diagonal(var.sigma))
    return dataclasses.replace(var, coefs=standardised_slopes(standardised_slopes(var.coefs, scale).mT, 1 / scale))


def _covariance_of_past(slopes: Float[Array, "n past"], sigma: Float[Array, "n n"]) -> Float[Array, "past past"]:
    """Σ_k Aᵏ sigma Aᵏᵀ for the companion matrix A, whose terms each step doubles. NaN unless they die out."""
    precision = jnp.finfo(slopes.dtype)

    def unfinished(state: tuple[Array, Array]) -> Array:
        size = jnp.sum(state[0] ** 2)
        return (size > precision.eps) & (size < precision.eps**-2)

    def double(state: tuple[Array, Array]) -> tuple[Array, Array]:
        power, total = state
        return matmul(power, power), total + matmul(matmul(power, total), power.T)

    start = companion(slopes), jnp.pad(sigma, (0, slopes.shape[1] - len(sigma)))
    power, total = repeat_while(unfinished, double, start, precision.nmant // 2)
    return jnp.where(jnp.sum(power**2) <= precision.eps, total, jnp.nan)


def run_backwards(var: VAR) -> VAR:
    """The slopes and sigma of the same process in reversed time. NaN unless it is stable. It has no derivatives.

    They are the regression of a date on the `lags` dates that follow it.
    """
    n, lags, scale = len(var.sigma), var.lags, jnp.sqrt(diagonal(var.sigma))
    slopes, correlation = side_by_side(standardised_slopes(var.coefs, scale)), var.sigma / jnp.outer(scale, scale)
    past = _covariance_of_past(slopes, correlation)
    with_past = matmul(slopes, past)
    moments = jnp.block([[past[:n, :n], with_past], [with_past.T, past]])  # of lags + 1 dates, newest first
    beta, sigma, _ = regression(lags * n)(symmetric_part(moments))
    nearest_first = beta.reshape(lags, n, n).mT[::-1]
    return dataclasses.replace(
        var, coefs=standardised_slopes(nearest_first, 1 / scale), sigma=sigma * jnp.outer(scale, scale)
    )
