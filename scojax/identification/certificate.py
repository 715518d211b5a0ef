"""The conditions under which a matrix Z is the global maximum of the paper's problem."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax.identification.ascent import Problem
from scojax.linalg.basics import matmul, symmetric_part
from scojax.linalg.factor import constant_eigh, solve_lower

_DENSE_UP_TO = 30  # variables; the Hessian has N (N − 1) / 2 rows


class Certificate(NamedTuple):
    feasibility: float  # the largest entry of Z R_1 Zᵀ − R_C
    symmetry: float  # of Z − Zᵀ, relative to Z's largest: the KKT condition
    smallest_k: float  # eigenvalue of the paper's K
    curvature: float  # the largest eigenvalue of the Hessian on the tangent space


def _rotation_and_k(problem: Problem, z: Float[Array, "n n"]) -> tuple[Array, Array]:
    rotation = solve_lower(problem.shock, matmul(z, problem.residual), False)
    # G⁻¹ Z R_1 G. The paper's G is another root of R_C, which turns K but keeps its eigenvalues.
    k = matmul(rotation, matmul(problem.residual.T, problem.shock))
    return rotation, constant_eigh(symmetric_part(k))[0][0]


@jax.jit
def _hessian_times(problem: Problem, rotation: Float[Array, "n n"], direction: Float[Array, " angles"]) -> Array:
    """In orthonormal coordinates of the skew matrices, by autodiff of the criterion."""
    upper = np.triu_indices(len(rotation), 1)

    def criterion(angles: Array) -> Array:
        return problem.nearby(rotation, jnp.zeros_like(rotation).at[upper].set(2**0.5 * angles))

    return jax.jvp(jax.grad(criterion), (jnp.zeros_like(direction),), (direction,))[1]


def _largest_curvature(problem: Problem, rotation: Float[Array, "n n"]) -> float:
    from scipy.sparse import linalg

    size = len(rotation) * (len(rotation) - 1) // 2
    hessian = linalg.LinearOperator(
        (size, size), lambda direction: np.array(_hessian_times(problem, rotation, direction.ravel())), dtype=float
    )
    start = np.random.default_rng(0).normal(size=size)
    try:
        return linalg.eigsh(hessian, 1, which="LA", v0=start, ncv=60, tol=1e-4, maxiter=300)[0][0]
    except linalg.ArpackError:
        return np.nan  # which fails the check


def conditions(problem: Problem, z: Float[Array, "n n"]) -> tuple[Array, Array, Array | None]:
    """The rotation of Z, the smallest eigenvalue of K and, for few variables, the Hessian."""
    rotation, smallest_k = _rotation_and_k(problem, z)
    if len(z) > _DENSE_UP_TO:
        return rotation, smallest_k, None
    directions = jnp.eye(len(z) * (len(z) - 1) // 2, dtype=z.dtype)
    return rotation, smallest_k, jax.vmap(_hessian_times, (None, None, 0))(problem, rotation, directions)


def certificate(problem: Problem, z: Float[np.ndarray, "n n"], found: tuple[Any, Any, Any]) -> Certificate:
    """From what `conditions` found."""
    rotation, smallest_k, hessian = found
    loadings, shock = z @ np.asarray(problem.residual), np.asarray(problem.shock)
    return Certificate(
        float(np.abs(loadings @ loadings.T - shock @ shock.T).max()),
        float(np.abs(z - z.T).max() / np.abs(z).max()),
        float(smallest_k),
        float(_largest_curvature(problem, rotation) if hessian is None else np.linalg.eigvalsh(hessian)[-1]),
    )
