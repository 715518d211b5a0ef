"""Running a VAR forward."""

from __future__ import annotations

from collections.abc import Callable

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from scojax.linalg.basics import matmul
from scojax.var.design import Layout
from scojax.var.model import advance, companion

_SQUARINGS = 2  # of the companion matrix, which set the length of a stretch
_MOST_STATES = 128  # beyond this, one row is work enough for a step, and the powers cost more than the rows


Recursion = Callable[[Array, Array, Array], Array]  # from the slopes, the past and each row's inputs to the rows


def run_on(
    layout: Layout,
    beta: Float[Array, "regressors n"],
    start: Float[Array, "lags n"],
    shocks: Float[Array, "steps n"],
    fixed: Float[Array, "steps fixed"],
    recursion: Recursion,
) -> Float[Array, "lags+steps n"]:
    """The rows `start`, continued by the regression with these shocks and these regressors beside the lags."""
    inputs = sum((fixed[:, k, None] * beta[k] for k in range(layout.fixed)), shocks)
    return jnp.concatenate([start, recursion(beta[layout.fixed :], start[::-1].ravel(), inputs)])


def row_by_row(
    slopes: Float[Array, "past n"], past: Float[Array, " past"], inputs: Float[Array, "steps n"]
) -> Float[Array, "steps n"]:
    return lax.scan(lambda past, now: advance(slopes.T, past, now[:, None]), past[:, None], inputs)[1][..., 0]


def _side_by_side(
    slopes: Float[Array, "past n"], pasts: Float[Array, "runs past"], inputs: Float[Array, "runs steps n"]
) -> tuple[Float[Array, "runs past"], Float[Array, "runs steps n"]]:
    """Short runs at once, written out. Gives their last states and their rows."""
    rows = []
    for step in range(inputs.shape[1]):
        # As a sum, the product and its input are one kernel.
        rows.append(jnp.sum(pasts[:, :, None] * slopes[None], axis=1) + inputs[:, step])
        pasts = jnp.hstack([rows[-1], pasts[:, : -slopes.shape[1]]])
    return pasts, jnp.stack(rows, axis=1)


def in_levels(
    slopes: Float[Array, "past n"], past: Float[Array, " past"], inputs: Float[Array, "steps n"]
) -> Float[Array, "steps n"]:
    """The same in a few large steps, at twice the arithmetic, as suits an accelerator.

    Run all short stretches from rest, carry the state across them, and run them again from their true starts.
    The carrying is itself a recursion, by a power of the companion matrix. That power spans no more rows than there
    are, so it overflows only where the sample would.
    """
    if len(past) > _MOST_STATES:
        return row_by_row(slopes, past, inputs)
    (steps, n), length = inputs.shape, 2**_SQUARINGS
    if steps <= 2 * length:
        return _side_by_side(slopes, past[None], inputs[None])[1][0]
    stretches = jnp.pad(inputs, ((0, -steps % length), (0, 0))).reshape(-1, length, n)
    ends = _side_by_side(slopes, jnp.zeros((len(stretches) - 1, len(past)), past.dtype), stretches[:-1])[0]
    power = companion(slopes.T).T
    for _ in range(_SQUARINGS):
        power = matmul(power, power)
    starts = jnp.concatenate([past[None], in_levels(power, past, ends)])
    return _side_by_side(slopes, starts, stretches)[1].reshape(-1, n)[:steps]
