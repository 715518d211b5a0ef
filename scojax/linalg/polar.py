"""The orthogonal polar factor, from matrix products alone."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.linalg.basics import leading_diagonal, matmul, symmetric_part
from scojax.linalg.loops import repeat_while
from scojax.linalg.sylvester import solve_sylvester

# Each step lifts a small singular value by half at least, so this many reach 1 from below 1e-17.
_MOST_STEPS = 110


@jax.custom_jvp
def polar(a: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """The orthogonal U of a = U H, with H symmetric positive definite; NaN for a singular a.

    Newton-Schulz steps X ← (3 − X Xᵀ) X / 2 drive every singular value in (0, √3) to one. Each is preceded
    by the stretch of Chen and Chow (2014) that is best for values between `floor` and 1. A wrong guess of
    `floor` costs steps, never accuracy.
    """
    return newton_schulz(a, matmul)


def newton_schulz(
    a: Float[Array, "n n *batch"], times: Callable[[Array, Array], Array], kept: Callable[[Any], Any] = lambda x: x
) -> Float[Array, "n n *batch"]:
    """`times` is the matrix product. `kept` marks what is to be computed only once."""
    tolerance = jnp.finfo(a.dtype).eps ** 0.5

    def unfinished(state: tuple[Array, ...]) -> Array:
        return state[-1] > tolerance

    def step(state: tuple[Array, ...]) -> tuple[Array, ...]:
        x, floor, _ = state
        gram = kept(times(x, x.swapaxes(0, 1)))  # twice as fast as XᵀX on a CPU
        # No singular value is above one, so this bounds each one's error.
        error = jnp.sum(jnp.abs(1 - leading_diagonal(gram)), axis=0)
        floor = jnp.maximum(floor, 1 - error)
        stretch = jnp.sqrt(3 / (1 + floor + floor**2))
        going = unfinished(state)
        linear, cubic = kept((jnp.where(going, 1.5 * stretch, 1), jnp.where(going, 0.5 * stretch**3, 0)))
        moved = linear[None, None] * x - cubic[None, None] * times(gram, x)
        return moved, linear * floor - cubic * floor**3, error

    gram = kept(times(a, a.swapaxes(0, 1)))
    ceiling = jnp.sqrt(jnp.sqrt(jnp.sum(gram**2, axis=(0, 1))))
    # The shortest row overstates the smallest singular value, the more so the shorter it is.
    floor = jnp.maximum((jnp.sqrt(jnp.min(leading_diagonal(gram), axis=0)) / ceiling) ** 1.75, 0.01)
    start: tuple[Array, ...] = (a / ceiling[None, None], floor, jnp.ones_like(floor))
    x, _, error = repeat_while(unfinished, step, start, _MOST_STEPS)
    # Convergence is quadratic: an error of √eps before the last step is rounding error after it.
    return kept(jnp.where(error[None, None] <= tolerance, x, jnp.nan))


@polar.defjvp
def _polar_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (a,), (a_dot,) = primals, tangents
    u = polar(a)
    turned = matmul(u.T, a_dot)
    return u, matmul(u, solve_sylvester(symmetric_part(matmul(u.T, a)), turned - turned.T))
