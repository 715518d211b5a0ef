"""One elastic net to many digits: the steps of `admm.py`, made fewer and cheaper.

Each equation has a stiffness of its own, which costs little in the eigenvectors' coordinates. A round of steps moves
only a correction, so float32 will do. It ends with a jump to where the steps were heading (Anderson's acceleration).
Plain steps never grow, so a jump after which they are longer is taken back.
"""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from scojax.linalg.basics import matmul
from scojax.linalg.factor import solve_positive
from scojax.var.admm import RELAXATION, Iterate, Moments, Splitting

_STRIDE, _STRIDES = 3, 4  # steps between the points that a jump is worked out from, and those points


class _Smoother(NamedTuple):
    """Multiplies each equation by stiffness (gram + stiffness)⁻¹."""

    vectors: Float[Array, "k rank"]
    turned: Float[Array, "rank k"]
    damping: Float[Array, "rank n"]

    def __call__(self, right: Float[Array, "k n"]) -> Float[Array, "k n"]:
        return right - matmul(self.vectors, self.damping * matmul(self.turned, right))


class _Round(NamedTuple):
    guess: Float[Array, "k n"]  # where the next round starts
    pull: Float[Array, "k n"]  # the true one there
    safe: Float[Array, "k n"]  # reached by steps, from a guess that did no harm
    length: Float[Array, " n"]  # of the stride to there, squared
    steps: Int[Array, ""]


def _single(values: Array) -> Array:
    return values.astype(jnp.float32)


def _corrections(
    split: Splitting, smooth: _Smoother, point: Float[Array, "k n"], drift: Float[Array, "k n"]
) -> tuple[Float[Array, "strides k n"], Float[Array, "strides k n"]]:
    """How far each stride ends from a point whose own step is `drift`, and how far it moved."""
    low, high, drift = map(_single, (-split.lasso - point, split.lasso - point, drift))
    share = _single(split.stiffness / (split.stiffness + split.ridge))

    def step(_: int, shift: Array) -> Array:
        change = share * (shift - (jnp.clip(shift, low, high) - jnp.clip(0, low, high)))  # of stiffness × slopes
        return shift + drift + RELAXATION * (smooth(2 * change - shift) - change)

    def stride(shift: Array, _: None) -> tuple[Array, tuple[Array, Array]]:
        later = lax.fori_loop(0, _STRIDE, step, shift)
        return later, (later, later - shift)

    return lax.scan(stride, drift, length=_STRIDES)[1]


def _limit(
    points: Float[Array, "strides k n"], moves: Float[Array, "strides k n"]
) -> tuple[Float[Array, "k n"], Float[Array, " n"]]:
    """For each equation, the mean of the points under which the moves cancel best; and the last move's square."""
    products = jnp.einsum("skn,tkn->nst", moves, moves, precision="highest")
    size = jnp.maximum(jnp.trace(products, axis1=1, axis2=2), jnp.finfo(moves.dtype).tiny)
    steadied = products / size[:, None, None] + 2e-6 * jnp.eye(_STRIDES, dtype=moves.dtype)
    weights = jax.vmap(solve_positive, (0, None))(steadied, jnp.ones((_STRIDES, 1), moves.dtype))[..., 0].T
    limit = sum(weight * point for weight, point in zip(weights / weights.sum(axis=0), points, strict=True))
    return jnp.where(jnp.isfinite(weights).all(axis=0), limit, points[-1]), products[:, -1, -1]


def solve(
    moments: Moments,
    rank: int,
    lasso: Float[Array, "k n"],
    ridge: Float[Array, "k n"],
    start: Iterate,
    tolerance: Float[Array, "..."],
    max_steps: int,
) -> tuple[Iterate, Bool[Array, ""]]:
    """The only problem of `moments`, whose Gram matrix has at most this rank, to a KKT violation within `tolerance`."""
    split = Splitting.of(moments, lasso, ridge, 0.24, 0)
    values, vectors = moments.values[0, -rank:, None], moments.vectors[0, :, -rank:]
    smooth = _Smoother(vectors, vectors.T, values / (values + split.stiffness))
    rough = jax.tree.map(_single, smooth)

    def pull_at(point: Array) -> Array:
        return moments.cross[0] - matmul(moments.gram[0], split.iterate(point).slopes)

    def misses(state: _Round) -> Array:
        return split.misses(split.iterate(state.guess).slopes, state.pull, tolerance)

    def advance(last: _Round) -> _Round:
        drift = RELAXATION * smooth(last.pull - split.iterate(last.guess).pull)
        shifts, moves = _corrections(split, rough, last.guess, drift)
        limit, length = _limit(shifts, moves)
        harmed = length > last.length
        guess, safe = (jnp.where(harmed, last.safe, last.guess + shift) for shift in (limit, shifts[-1]))
        steps = last.steps + 1 + _STRIDE * _STRIDES
        return _Round(guess, pull_at(guess), safe, jnp.where(harmed, jnp.inf, length), steps)

    point = split.point(start)[0]
    first = _Round(point, pull_at(point), point, jnp.full(lasso.shape[1], jnp.inf, jnp.float32), jnp.int32(0))
    last = lax.while_loop(lambda state: misses(state) & (state.steps < max_steps), advance, first)
    return split.iterate(last.guess[None]), ~misses(last)
