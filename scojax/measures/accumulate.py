"""Sums over `propagate(...)`, tuned for batches: the responses are added up as they come, and never stored."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.var.model import advance, at_rest, side_by_side


def accumulated(
    term: Callable[[Float[Array, "n n"]], Any],
    coefs: Float[Array, "lags n n"],
    impact: Float[Array, "n n"],
    horizon: int | Int[Array, ""],
) -> Any:
    """The sum over h of `term(A_h impact)`."""
    slopes = side_by_side(coefs)

    def step(_: int, state: tuple[Array, Any]) -> tuple[Array, Any]:
        past, newest = advance(slopes, state[0])
        return past, jax.tree.map(jnp.add, state[1], term(newest))

    return lax.fori_loop(1, horizon, step, (at_rest(slopes, impact), term(impact)))[1]
