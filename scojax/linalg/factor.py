"""The only place that calls LAPACK (cuSOLVER on a GPU).

JAX 0.10.2 splits a *batched* LAPACK call over the thread pool that the call itself runs in, and waits. Two
such calls at once can then wait for each other for ever. So on a CPU a batch is handed over one matrix at a
time, and derivatives are written with these same functions and with products. JAX 0.12.1 no longer splits.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from scojax.linalg import tiny
from scojax.linalg.basics import diagonal, matmul, symmetric_part
from scojax.linalg.loops import BATCHES_MAY_HANG, in_turn, with_batch_rule


def _singly_on_cpu(function: Callable[..., Any], small: Callable[..., Any] | None = None) -> Callable[..., Any]:
    """Give a function of matrices a vmap rule that loops on a CPU and is one batched call elsewhere.

    `small` takes the place of the loop where the matrices are small.
    """

    def on_cpu(*batches: Array) -> Any:
        if small and batches[0].shape[-1] <= tiny.MOST_EQUATIONS:
            return small(*batches)
        return in_turn(function, *batches) if BATCHES_MAY_HANG else function(*batches)

    return with_batch_rule(function, lambda *batches: lax.platform_dependent(*batches, cpu=on_cpu, default=function))


def _factor(a: Float[Array, "*batch n n"]) -> Float[Array, "*batch n n"]:
    # LAPACK reads by columns, so the transpose of a symmetric matrix saves turning it.
    return lax.linalg.cholesky(a.mT, symmetrize_input=False)


_cholesky = _singly_on_cpu(_factor)
_eigh = _singly_on_cpu(jnp.linalg.eigh)
_solve = {
    transpose: _singly_on_cpu(
        functools.partial(lax.linalg.triangular_solve, left_side=True, lower=True, transpose_a=transpose)
    )
    for transpose in (False, True)
}


@jax.custom_jvp
def cholesky(a: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """The lower factor L of a symmetric a = L Lᵀ; NaN unless a is positive definite."""
    return tiny.cholesky(a) if len(a) <= tiny.MOST_ROWS else _cholesky(a)


@cholesky.defjvp
def _cholesky_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    factor = cholesky(*primals)
    inverse = invert_lower(factor)
    inner = matmul(matmul(inverse, symmetric_part(*tangents)), inverse.T)
    return factor, matmul(factor, jnp.tril(inner) - jnp.diag(jnp.diagonal(inner)) / 2)


@functools.partial(jax.custom_jvp, nondiff_argnums=(2,))
def solve_lower(factor: Float[Array, "n n"], b: Float[Array, "n k"], transpose: bool) -> Float[Array, "n k"]:
    """Solve L x = b, or Lᵀ x = b, for a lower triangular L."""
    return _solve[transpose](factor, b)


@solve_lower.defjvp
def _solve_jvp(transpose: bool, primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    (factor, b), (factor_dot, b_dot) = primals, tangents
    solution = solve_lower(factor, b, transpose)
    inverse, factor_dot = invert_lower(factor), jnp.tril(factor_dot)
    if transpose:
        inverse, factor_dot = inverse.T, factor_dot.T
    return solution, matmul(inverse, b_dot - matmul(factor_dot, solution))


def invert_lower(factor: Float[Array, "n n"]) -> Float[Array, "n n"]:
    return solve_lower(factor, jnp.eye(len(factor), dtype=factor.dtype), False)


def solve_factored(factor: Float[Array, "n n"], b: Float[Array, "n k"]) -> Float[Array, "n k"]:
    """Solve L Lᵀ x = b."""
    return solve_lower(factor, solve_lower(factor, b, False), True)


def constant_eigh(a: Float[Array, "n n"]) -> tuple[Float[Array, " n"], Float[Array, "n n"]]:
    """Eigenvalues and eigenvectors, held constant: their derivatives are infinite at repeated eigenvalues."""
    values, vectors = _eigh(lax.stop_gradient(a))
    return values, vectors


@functools.cache
def regression(k: int) -> Callable[[Array], tuple[Array, Array, Array]]:
    """That of the other columns on the first k, as a function of their moments. It has no derivatives.

    Gives the coefficients, the residuals' cross-product, and each column's sum of squares that earlier ones leave.
    """

    def plain(moments: Array) -> tuple[Array, Array, Array]:
        factor = _factor(moments)
        beta = lax.linalg.triangular_solve(factor[..., :k, :k], factor[..., k:, :k], left_side=False, lower=True).mT
        rest = factor[..., k:, k:]
        return beta, jnp.matmul(rest, rest.mT, precision="highest"), diagonal(factor) ** 2

    return _singly_on_cpu(plain)


def _solve_positive(a: Array, b: Array) -> Array:
    factor = _factor(a)
    half = lax.linalg.triangular_solve(factor, b, left_side=True, lower=True)
    return lax.linalg.triangular_solve(factor, half, left_side=True, lower=True, transpose_a=True)


solve_positive = _singly_on_cpu(_solve_positive, tiny.solve_positive)  # without derivatives


@functools.cache
def _leading_solver(k: int) -> Callable[[Array, Array], tuple[Array, Array, Array]]:
    def plain(moments: Array, rows: Array) -> tuple[Array, Array, Array]:
        factor = _factor(moments)
        solve = functools.partial(lax.linalg.triangular_solve, factor[..., :k, :k], left_side=False, lower=True)
        whitened = solve(rows, transpose_a=True)
        return factor, whitened, solve(jnp.concatenate([factor[..., k:, :k], whitened], axis=-2))

    return _singly_on_cpu(plain)


def regress_with_rows(
    moments: Float[Array, "width width"], rows: Float[Array, "more k"]
) -> tuple[Float[Array, "width width"], Float[Array, "more k"], Float[Array, "n+more k"]]:
    """What adding rows X to a regression on the first k columns takes, in one loop. It has no derivatives.

    With L Lᵀ the first block of the moments, gives their whole factor, X L⁻ᵀ, and the coefficients over X (L Lᵀ)⁻¹.
    """
    return _leading_solver(rows.shape[1])(moments, rows)


def factor_with_rows(factor: Float[Array, "n n"], rows: Float[Array, "more n"]) -> Float[Array, "n n"]:
    """A lower factor of L Lᵀ + XᵀX, up to signs, even if that is singular. For one matrix, without derivatives."""
    return jnp.linalg.qr(jnp.concatenate([factor.T, rows]), mode="r").T
