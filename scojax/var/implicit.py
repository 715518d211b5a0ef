"""Derivatives of a solver's answer, from the equations that the answer satisfies."""

from __future__ import annotations

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float


def differentiable(
    solution: Float[Array, "k n"], apply: Callable[[Array], Array], right: Float[Array, "k n"]
) -> Float[Array, "k n"]:
    """`solution`, which solves apply(x) = right for a symmetric linear map, with the derivatives of that x.

    The correction is zero, so it costs nothing until it is differentiated.
    """
    solution = lax.stop_gradient(solution)
    miss = right - apply(solution)
    tolerance = float(jnp.finfo(solution.dtype).eps) ** 0.8
    return solution + jax.scipy.sparse.linalg.cg(apply, miss - lax.stop_gradient(miss), tol=tolerance)[0]
