"""Running a VAR forward."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from scojax.linalg.basics import matmul
from scojax.var.design import Layout
from scojax.var.model import advance


def simulate(
    layout: Layout,
    beta: Float[Array, "regressors n"],
    start: Float[Array, "lags n"],
    shocks: Float[Array, "steps n"],
    fixed: Float[Array, "steps fixed"],
) -> Float[Array, "lags+steps n"]:
    """The rows `start`, continued by the regression with these shocks and these regressors beside the lags."""
    slopes, inputs = beta[layout.fixed :].T, shocks + matmul(fixed, beta[: layout.fixed])
    _, later = lax.scan(lambda past, now: advance(slopes, past, now[:, None]), start[::-1].reshape(-1, 1), inputs)
    return jnp.concatenate([start, later[..., 0]])
