"""Symmetric square roots, from the polar factor of a Cholesky factor."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from scojax.linalg.basics import as_square, matmul, symmetric_part
from scojax.linalg.factor import cholesky, solve_lower
from scojax.linalg.polar import polar
from scojax.linalg.sylvester import solve_sylvester


def sqrtm(a: Float[ArrayLike, "n n"]) -> Float[Array, "n n"]:
    """The symmetric positive definite S with S S = a; NaN unless a is positive definite.

    With a = L Lᵀ and U the polar factor of L, S = L Uᵀ. Only the symmetric part of `a` is read.

    >>> import scojax as sx
    >>> [round(float(x), 4) for x in sx.linalg.sqrtm([[5.0, 4.0], [4.0, 5.0]])[0]]
    [2.0, 1.0]
    """
    return _compiled_root(as_square("a", a))


def inv_sqrtm(a: Float[ArrayLike, "n n"]) -> Float[Array, "n n"]:
    """The inverse of `sqrtm(a)`, as L⁻ᵀ Uᵀ; NaN unless a is positive definite.

    >>> import scojax as sx
    >>> round(float(sx.linalg.inv_sqrtm([[4.0, 0.0], [0.0, 1.0]])[0, 0]), 4)
    0.5
    """
    return _inverse_root(as_square("a", a))


def _factor_and_rotation(a: Float[Array, "n n"]) -> tuple[Float[Array, "n n"], Float[Array, "n n"]]:
    factor = cholesky(symmetric_part(a))
    # The polar iteration takes fourth powers, which would overflow in large units.
    return factor, polar(factor / jax.lax.stop_gradient(jnp.max(jnp.abs(factor))))


@jax.custom_jvp
def _root(a: Float[Array, "n n"]) -> Float[Array, "n n"]:
    factor, rotation = _factor_and_rotation(a)
    return symmetric_part(matmul(factor, rotation.T))


@_root.defjvp
def _root_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    root = _root(*primals)
    return root, solve_sylvester(root, symmetric_part(*tangents))


_compiled_root = jax.jit(_root)


@jax.jit
def _inverse_root(a: Float[Array, "n n"]) -> Float[Array, "n n"]:
    factor, rotation = _factor_and_rotation(a)
    return symmetric_part(solve_lower(factor, rotation.T, True))
