"""The two kernels. Both work in correlation space, where units and the shock scale have cancelled."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from scojax.linalg.basics import matmul, symmetric_part
from scojax.linalg.factor import cholesky, solve_lower
from scojax.linalg.polar import polar


class Solution(NamedTuple):
    """Standardised shocks: Z maps standardised residuals to them, and Z R_1 Zᵀ = R_C."""

    impact: Float[Array, "n n"]  # corr(u_i, eps_j), which is Z⁻¹ R_C
    z: Float[Array, "n n"]
    z_inverse: Float[Array, "n n"]
    target: Float[Array, "n n"]


def within_clusters(matrix: Float[Array, "n n"], ranks: Int[ArrayLike, " n"]) -> Float[Array, "n n"]:
    """The matrix with every entry across clusters set to zero: the paper's R_C, given R_1."""
    ranks = jnp.asarray(ranks)
    return jnp.where(ranks[:, None] == ranks[None, :], matrix, 0)


def _from_factors(residual: Array, rotation: Array, shock: Array, target: Array) -> Solution:
    """Z = G U L⁻¹, for triangular factors L of R_1 and G of R_C and an orthogonal U."""
    loadings = matmul(shock, rotation)
    return Solution(
        impact=matmul(residual, loadings.T),
        z=solve_lower(residual, loadings.T, True).T,
        z_inverse=solve_lower(shock, matmul(rotation, residual.T), True).T,
        target=target,
    )


def simultaneous(correlation: Float[Array, "n n"], target: Float[Array, "n n"]) -> Solution:
    """The symmetric positive definite Z with Z R_1 Z = R_C (the paper's Theorem 1).

    U is the polar factor of Gᵀ L. This equals the paper's formula with nested square roots, which squares
    the condition number.
    """
    residual, shock = cholesky(correlation), cholesky(target)
    solution = _from_factors(residual, polar(matmul(shock.T, residual)), shock, target)
    return solution._replace(z=symmetric_part(solution.z), z_inverse=symmetric_part(solution.z_inverse))


def sequential(correlation: Float[Array, "n n"], ranks: Int[ArrayLike, " n"]) -> Solution:
    """Each cluster's residuals less their projection on the residuals of all earlier clusters.

    With the variables sorted by cluster, that projection is what L holds outside its diagonal blocks.
    """
    ranks = jnp.asarray(ranks)
    order = jnp.argsort(ranks)
    residual = cholesky(correlation[order][:, order])
    own = within_clusters(residual, ranks[order])
    shock = own / jnp.linalg.norm(own, axis=1, keepdims=True)
    solution = _from_factors(residual, jnp.eye(len(own), dtype=own.dtype), shock, matmul(shock, shock.T))
    back = jnp.argsort(order)
    return Solution(*(matrix[back][:, back] for matrix in solution))


def staged(correlation: Float[Array, "n n"], stages: Int[ArrayLike, " n"], ranks: Int[ArrayLike, " n"]) -> Solution:
    """Sequential across stages, and then simultaneous across the clusters inside each."""
    first = sequential(correlation, stages)
    second = simultaneous(first.target, within_clusters(first.target, ranks))
    impact, z_inverse = (matmul(first.z_inverse, each) for each in (second.impact, second.z_inverse))
    return Solution(impact, matmul(second.z, first.z), z_inverse, second.target)


def unchanged(correlation: Float[Array, "n n"]) -> Solution:
    """One cluster: the shocks are the residuals."""
    valid = jnp.isfinite(cholesky(correlation)).all()
    identity = jnp.eye(len(correlation), dtype=correlation.dtype)
    return Solution(*(jnp.where(valid, matrix, jnp.nan) for matrix in (correlation, identity, identity, correlation)))
