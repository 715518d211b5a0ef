"""The elastic net from moments, for all equations at once, by the alternating direction method of multipliers.

All equations share the Gram matrix, so a step is one matrix product. Leading axes are problems solved together.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from scojax.linalg.basics import matmul
from scojax.linalg.factor import constant_eigh

_RELAXATION = 1.75
_STEPS_PER_CHECK = 6
_product = jax.vmap(matmul)


class Moments(NamedTuple):
    """Mean cross-products of regressors and targets, and the eigendecomposition of the first."""

    gram: Float[Array, "problems k k"]
    cross: Float[Array, "problems k n"]
    values: Float[Array, "problems k"]
    vectors: Float[Array, "problems k k"]

    @staticmethod
    def of(gram: Float[Array, "problems k k"], cross: Float[Array, "problems k n"]) -> "Moments":
        values, vectors = jax.vmap(constant_eigh)(gram)
        return Moments(gram, cross, jnp.maximum(values, 0), vectors)

    def inverse(self, ridge: Array | float) -> Float[Array, "problems k k"]:
        return _product(self.vectors / (self.values + ridge)[:, None], self.vectors.mT)


class Iterate(NamedTuple):
    slopes: Float[Array, "problems k n"]
    pull: Float[Array, "problems k n"]  # minus the gradient of the squared error


def solve(
    moments: Moments,
    lasso: Float[Array, "k n"],
    ridge: Float[Array, "k n"],
    start: Iterate,
    tolerance: Float[Array, "..."],
    max_steps: int,
) -> tuple[Iterate, Bool[Array, ""]]:
    """Minimise bᵀ gram b / 2 − crossᵀ b + Σ lasso |b| + Σ ridge b² / 2, to a KKT violation within `tolerance`."""
    # The rho of the method, which sets the speed and never the answer. The rule follows the fewest steps measured.
    typical_lasso, typical_ridge = (jnp.exp(jnp.mean(jnp.log(part))) for part in (lasso, ridge))
    stiffness = 0.55 * jnp.sqrt(jnp.mean(moments.values[:, -1])) * typical_lasso**0.55 + typical_ridge
    inverse, lasso, ridge = moments.inverse(stiffness), lasso[None], ridge[None]

    def shrink(point: Array) -> Array:
        return (point - jnp.clip(point, -lasso, lasso)) / (stiffness + ridge)

    def step(_: int, point: Array) -> Array:
        slopes = shrink(point)
        smooth = _product(inverse, moments.cross + 2 * stiffness * slopes - point)
        return point + _RELAXATION * stiffness * (smooth - slopes)

    def advance(state: tuple[Array, ...]) -> tuple[Array, ...]:
        point = lax.fori_loop(0, _STEPS_PER_CHECK, step, state[0])
        slopes = shrink(point)
        force = moments.cross - _product(moments.gram, slopes) - ridge * slopes
        miss = jnp.where(slopes == 0, jnp.abs(force) - lasso, jnp.abs(force - lasso * jnp.sign(slopes)))
        return point, jnp.any(miss > tolerance), state[2] + _STEPS_PER_CHECK

    first: tuple[Array, ...] = (stiffness * start.slopes + start.pull, jnp.array(True), jnp.int32(0))
    point, missed, _ = lax.while_loop(lambda state: state[1] & (state[2] < max_steps), advance, first)
    slopes = shrink(point)
    return Iterate(slopes, point - stiffness * slopes), ~missed
