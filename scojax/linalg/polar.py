"""The orthogonal polar factor, from matrix products alone."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax.linalg.basics import diagonal, matmul, symmetric_part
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
    identity = np.eye(len(a), dtype=a.dtype)
    tolerance = jnp.finfo(a.dtype).eps ** 0.5

    def unfinished(state: tuple[Array, ...]) -> Array:
        return state[-1] > tolerance

    def step(state: tuple[Array, ...]) -> tuple[Array, ...]:
        x, floor, _ = state
        gram = matmul(x, x.T)  # twice as fast as XᵀX on a CPU
        error = jnp.sum(jnp.abs(1 - diagonal(gram)))  # no singular value is above one, so this bounds each one's
        floor = jnp.maximum(floor, 1 - error)
        stretch = jnp.sqrt(3 / (1 + floor + floor**2))
        going = unfinished(state)
        linear, cubic = jnp.where(going, 1.5 * stretch, 1), jnp.where(going, 0.5 * stretch**3, 0)
        return matmul(linear * identity - cubic * gram, x), linear * floor - cubic * floor**3, error

    gram = matmul(a, a.T)
    ceiling = jnp.sqrt(jnp.sqrt(jnp.sum(gram**2)))
    # The shortest row overstates the smallest singular value, the more so the shorter it is.
    floor = jnp.maximum((jnp.sqrt(jnp.min(diagonal(gram))) / ceiling) ** 1.75, 0.01)
    start: tuple[Array, ...] = (a / ceiling, floor, jnp.ones_like(floor))
    x, _, error = repeat_while(unfinished, step, start, _MOST_STEPS)
    # Convergence is quadratic: an error of √eps before the last step is rounding error after it.
    return jnp.where(error <= tolerance, x, jnp.nan)


@polar.defjvp
def _polar_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (a,), (a_dot,) = primals, tangents
    u = polar(a)
    turned = matmul(u.T, a_dot)
    return u, matmul(u, solve_sylvester(symmetric_part(matmul(u.T, a)), turned - turned.T))
