"""R² decomposed connectedness (Naeem et al. 2024; Balli et al. 2023): each regression's fit, split among its series."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import InputError, check_integer
from scojax.linalg.basics import as_square, matmul
from scojax.linalg.factor import cholesky
from scojax.linalg.polar import polar
from scojax.measures.aggregate import ratio
from scojax.var.least_squares import singular_below

TABLES = ("overall", "contemporaneous", "lagged")


def _shares(correlation: Float[Array, "k+1 k+1"]) -> Float[Array, " k"]:
    """Of the last column's R², for each other one: (S ∘ S) (S⁻¹c)², with S the root of their correlations."""
    factor = cholesky(correlation)
    rotation = polar(factor[:-1, :-1])  # S = L Uᵀ, and the factor's last row is L⁻¹c
    weights = jnp.sum(rotation * factor[-1:, :-1], axis=1)
    shares = jnp.sum((matmul(factor[:-1, :-1], rotation.T) * weights[None]) ** 2, axis=1)
    return jnp.where(factor[-1, -1] ** 2 > singular_below(factor.dtype), shares, jnp.nan)


def r_squared_tables(
    correlation: Float[ArrayLike, "columns columns"], variables: int, relative: bool = False
) -> Float[Array, "3 n n"]:
    """The overall, contemporaneous and lagged tables, as fractions; NaN unless `correlation` is positive definite.

    Args:
        correlation: of the variables now, then of their first lags, and so on.
        variables: how many there are, static under `jit`.
        relative: whether to divide each row by its R².

    >>> import scojax as sx
    >>> round(float(sx.measures.r_squared_tables([[1.0, 0.5], [0.5, 1.0]], 2)[0, 0, 1]), 4)
    0.25
    """
    matrix, n = as_square("correlation", correlation), check_integer("variables", variables, 2)
    if len(matrix) % n:
        raise InputError(f"correlation has {len(matrix)} columns. Give it {n} for the present and for each lag.")
    orders = np.array([[*range(i), *range(i + 1, len(matrix)), i] for i in range(n)])
    shares = jax.vmap(_shares)(matrix[orders[:, :, None], orders[:, None, :]])
    shares = jnp.take_along_axis(jnp.pad(shares, ((0, 0), (0, 1))), np.argsort(orders), axis=1)
    shares = ratio(shares, jnp.sum(shares, axis=1, keepdims=True)) if relative else shares
    now, lagged = shares[:, :n], jnp.sum(shares[:, n:].reshape(n, len(matrix) // n - 1, n), axis=1)
    return jnp.stack([now + lagged, now, lagged])
