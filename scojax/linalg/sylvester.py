"""The linear equation behind the derivatives of the square root and of the polar factor."""

from __future__ import annotations

from jax import lax
from jaxtyping import Array, Float

from scojax.linalg.basics import matmul
from scojax.linalg.factor import constant_eigh


def solve_sylvester(positive: Float[Array, "n n"], right: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """Solve P X + X P = C for a symmetric positive definite P.

    In P's eigenbasis this divides by sums of eigenvalues, which are positive also when they repeat. JAX
    differentiates the equation and not the way it is solved, so derivatives of every order are finite.
    """
    values, vectors = constant_eigh(positive)

    def solve(_: object, right: Array) -> Array:
        rotated = matmul(matmul(vectors.T, right), vectors) / (values[:, None] + values[None, :])
        return matmul(matmul(vectors, rotated), vectors.T)

    return lax.custom_linear_solve(lambda x: matmul(positive, x) + matmul(x, positive), right, solve, symmetric=True)
