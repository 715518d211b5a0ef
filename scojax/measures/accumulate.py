"""`energy(propagate(...))`, tuned for batches: the responses are added up as they come, and never stored."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from scojax.var.model import advance, at_rest, side_by_side


def accumulated_energy(
    coefs: Float[Array, "lags n n"], impact: Float[Array, "n n"], horizon: int
) -> Float[Array, "n n"]:
    slopes = side_by_side(coefs)

    def step(state: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], None]:
        past, newest = advance(slopes, state[0])
        return (past, state[1] + jnp.square(newest)), None

    # Unrolling saves copies of the past. With tiny matrices it makes XLA compute earlier steps again.
    unroll = 3 if len(impact) > 6 else 1
    return lax.scan(step, (at_rest(slopes, impact), jnp.square(impact)), length=horizon - 1, unroll=unroll)[0][1]
