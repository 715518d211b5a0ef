"""The normal density, for likelihoods."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.linalg.basics import diagonal, matmul
from scojax.linalg.factor import cholesky, invert_lower, solve_lower


@jax.custom_jvp
def normal_misfit(covariance: Float[Array, "n n"], z: Float[Array, " n"]) -> Float[Array, ""]:
    """ln|S| + zᵀS⁻¹z: minus twice the log density, but for its constant."""
    factor = cholesky(covariance)
    return 2 * jnp.sum(jnp.log(diagonal(factor))) + jnp.sum(solve_lower(factor, z[:, None], False) ** 2)


@normal_misfit.defjvp
def _misfit_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    """One inverse serves every direction, where the factor's own derivative takes three products for each."""
    covariance, z = primals
    whitening = invert_lower(cholesky(covariance))
    inverse = matmul(whitening.T, whitening)
    pull = jnp.sum(inverse * z[None], axis=1)
    value = jnp.sum(pull * z) - 2 * jnp.sum(jnp.log(diagonal(whitening)))
    return value, jnp.sum((inverse - jnp.outer(pull, pull)) * tangents[0]) + 2 * jnp.sum(pull * tangents[1])
