"""`energy(propagate(...))`, tuned for batches: the responses are added up as they come, and never stored."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.var.model import advance, at_rest, side_by_side


def accumulated_energy(
    coefs: Float[Array, "lags n n"], impact: Float[Array, "n n"], horizon: int | Int[Array, ""]
) -> Float[Array, "n n"]:
    slopes = side_by_side(coefs)

    def step(_: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        past, newest = advance(slopes, state[0])
        return past, state[1] + jnp.square(newest)

    return lax.fori_loop(1, horizon, step, (at_rest(slopes, impact), jnp.square(impact)))[1]
