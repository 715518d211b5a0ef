"""Sums over `propagate(...)`, tuned for batches: the responses are added up as they come, and never stored."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.linalg.basics import matmul
from scojax.linalg.tiny import add
from scojax.var.model import advance, at_rest, side_by_side

_MOST_SERIES, _MOST_TERMS = 8, 48  # of products that are written out


def accumulated(
    term: Callable[[Float[Array, "n n"]], Any],
    coefs: Float[Array, "lags n n"],
    impact: Float[Array, "n n"],
    horizon: int | Int[Array, ""],
) -> Any:
    """The sum over h of `term(A_h impact)`."""
    lags, n = coefs.shape[:2]
    if n <= _MOST_SERIES and lags * n <= _MOST_TERMS:
        # A matrix for each lag: putting such small ones together would take five times as long as their products.
        start: Any = (impact, *[jnp.zeros_like(impact)] * (lags - 1))

        def move(past: Any) -> tuple[Any, Array]:
            newest = add(matmul(coefs[lag], past[lag]) for lag in range(lags))
            return (newest, *past[:-1]), newest
    else:
        slopes = side_by_side(coefs)
        start, move = at_rest(slopes, impact), functools.partial(advance, slopes)

    def step(_: int, state: tuple[Any, Any]) -> tuple[Any, Any]:
        past, newest = move(state[0])
        return past, jax.tree.map(jnp.add, state[1], term(newest))

    return lax.fori_loop(1, horizon, step, (start, term(impact)))[1]
