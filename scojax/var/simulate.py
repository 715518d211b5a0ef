"""Running a VAR forward."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from scojax.var.model import advance


def simulate(
    slopes: Float[Array, "n past"], start: Float[Array, "lags n"], inputs: Float[Array, "steps n"]
) -> Float[Array, "lags+steps n"]:
    """The rows `start`, continued by y_t = slopes [y_(t−1) ... y_(t−p)] + inputs_t."""
    past = start[::-1].reshape(-1, 1)
    _, later = lax.scan(lambda past, now: advance(slopes, past, now[:, None]), past, inputs)
    return jnp.concatenate([start, later[..., 0]])
