"""The elastic net from moments, for all equations at once, by the alternating direction method of multipliers.

All equations share the Gram matrix, so a step is one matrix product. Leading axes are problems solved together.
"""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from scojax.linalg.basics import matmul
from scojax.linalg.factor import constant_eigh

RELAXATION = 1.75
_STEPS_PER_CHECK = 6
_CACHED = 100_000  # slopes of all problems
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


class Splitting(NamedTuple):
    """To minimise bᵀ gram b / 2 − crossᵀ b + Σ lasso |b| + Σ ridge b² / 2. A `point` holds b and its pull."""

    lasso: Float[Array, "k n"]
    ridge: Float[Array, "k n"]
    stiffness: Float[Array, "#n"]  # the rho of the method, which sets the speed and never the answer

    @staticmethod
    def of(moments: Moments, lasso: Array, ridge: Array, share: float, axis: int | None) -> "Splitting":
        """With a stiffness that suits the penalties along `axis`. The rule follows the fewest steps measured."""
        typical_lasso, typical_ridge = (jnp.exp(jnp.mean(jnp.log(part), axis)) for part in (lasso, ridge))
        spread = jnp.sqrt(jnp.mean(moments.values[:, -1]))
        return Splitting(lasso, ridge, share * spread * typical_lasso**0.55 + typical_ridge)

    def point(self, iterate: Iterate) -> Array:
        return self.stiffness * iterate.slopes + iterate.pull

    def iterate(self, point: Array) -> Iterate:
        slopes = (point - jnp.clip(point, -self.lasso, self.lasso)) / (self.stiffness + self.ridge)
        return Iterate(slopes, point - self.stiffness * slopes)

    def misses(self, slopes: Array, pull: Array, tolerance: Array) -> Bool[Array, ""]:
        """Whether a KKT condition is violated by more than the tolerance, given the true pull at these slopes."""
        force = pull - self.ridge * slopes
        miss = jnp.where(slopes == 0, jnp.abs(force) - self.lasso, jnp.abs(force - self.lasso * jnp.sign(slopes)))
        return jnp.any(miss > tolerance)


def solve_roughly(
    moments: Moments,
    lasso: Float[Array, "k n"],
    ridge: Float[Array, "k n"],
    start: Iterate,
    tolerance: Float[Array, "..."],
    max_steps: int,
) -> tuple[Iterate, Bool[Array, ""]]:
    """By the cheapest steps, for a few digits at penalties that are alike in all equations."""
    split = Splitting.of(moments, lasso, ridge, 0.55, None)
    inverse, stiffness = moments.inverse(split.stiffness), split.stiffness

    def steps(inverse: Array, cross: Array, point: Array) -> Array:
        def step(_: int, point: Array) -> Array:
            slopes = split.iterate(point).slopes
            return point + RELAXATION * stiffness * (matmul(inverse, cross + 2 * stiffness * slopes - point) - slopes)

        return lax.fori_loop(0, _STEPS_PER_CHECK, step, point)

    def misses(gram: Array, cross: Array, point: Array) -> Array:
        slopes = split.iterate(point).slopes
        return split.misses(slopes, cross - matmul(gram, slopes), tolerance)

    def together(point: Array) -> tuple[Array, Array]:
        point = jax.vmap(steps)(inverse, moments.cross, point)
        return point, jax.vmap(misses)(moments.gram, moments.cross, point).any()

    def in_turn(point: Array) -> tuple[Array, Array]:
        """Each problem stays in a CPU's cache, and the first to miss ends the check."""
        point = lax.map(lambda given: steps(*given), (inverse, moments.cross, point))

        def check(state: tuple[Array, Array]) -> tuple[Array, Array]:
            return state[0] + 1, misses(moments.gram[state[0]], moments.cross[state[0]], point[state[0]])

        first = (jnp.int32(0), jnp.array(False))
        return point, lax.while_loop(lambda state: ~state[1] & (state[0] < len(point)), check, first)[1]

    def advance(state: tuple[Array, ...]) -> tuple[Array, ...]:
        on_cpu = in_turn if moments.cross.size > _CACHED else together
        return *lax.platform_dependent(state[0], cpu=on_cpu, default=together), state[2] + _STEPS_PER_CHECK

    first: tuple[Array, ...] = (split.point(start), jnp.array(True), jnp.int32(0))
    point, missed, _ = lax.while_loop(lambda state: state[1] & (state[2] < max_steps), advance, first)
    return split.iterate(point), ~missed
