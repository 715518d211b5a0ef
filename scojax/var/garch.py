"""GARCH(1, 1) variances, and the dynamic conditional correlations of Engle (2002)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from scojax.linalg.basics import correlation_and_scale, diagonal, matmul
from scojax.linalg.factor import cholesky, invert_lower, solve_lower


class Garch(NamedTuple):
    """x_t = omega + alpha news_(t−1) + beta x_(t−1)."""

    omega: ArrayLike
    alpha: ArrayLike
    beta: ArrayLike

    def after(self, last: Array, news: Array) -> Array:
        return self.omega + self.alpha * news + self.beta * last


def variances(model: Garch, errors: Float[Array, " rows"]) -> Float[Array, " rows"]:
    """Each date's, given the errors before it. The first is their mean square."""
    return lax.scan(lambda now, error: (model.after(now, error**2), now), jnp.mean(errors**2), errors)[1]


def garch_likelihood(model: Garch, errors: Float[Array, " rows"]) -> Float[Array, ""]:
    """The log of the normal one."""
    each = variances(model, errors)
    return -jnp.sum(jnp.log(2 * jnp.pi * each) + errors**2 / each) / 2


def _over_dates(a: ArrayLike, b: ArrayLike, z: Float[Array, "rows n"], kept: Callable[[Array, Array], Array]) -> Array:
    """What is kept of each date's correlations and standardised errors."""
    mean = matmul(z.T, z) / len(z)
    model = Garch((1 - a - b) * mean, a, b)
    return lax.scan(
        lambda q, now: (model.after(q, jnp.outer(now, now)), kept(correlation_and_scale(q)[0], now)), mean, z
    )[1]


def correlations(a: ArrayLike, b: ArrayLike, z: Float[Array, "rows n"]) -> Float[Array, "rows n n"]:
    return _over_dates(a, b, z, lambda correlation, _: correlation)


@jax.custom_jvp
def _misfit(correlation: Float[Array, "n n"], z: Float[Array, " n"]) -> Float[Array, ""]:
    """ln|R| + zᵀR⁻¹z."""
    factor = cholesky(correlation)
    return 2 * jnp.sum(jnp.log(diagonal(factor))) + jnp.sum(solve_lower(factor, z[:, None], False) ** 2)


@_misfit.defjvp
def _misfit_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    """One inverse serves every direction, where the factor's own derivative takes three products for each."""
    correlation, z = primals
    whitening = invert_lower(cholesky(correlation))
    inverse = matmul(whitening.T, whitening)
    pull = jnp.sum(inverse * z[None], axis=1)
    value = jnp.sum(pull * z) - 2 * jnp.sum(jnp.log(diagonal(whitening)))
    return value, jnp.sum((inverse - jnp.outer(pull, pull)) * tangents[0]) + 2 * jnp.sum(pull * tangents[1])


def dcc_likelihood(a: ArrayLike, b: ArrayLike, z: Float[Array, "rows n"]) -> Float[Array, ""]:
    """The correlations' part of the log-likelihood."""
    return (jnp.sum(z**2) - jnp.sum(_over_dates(a, b, z, _misfit))) / 2
