"""Portfolios and hedges from a covariance matrix, or from another matrix of risk."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from scojax._errors import InputError, Keyword
from scojax.linalg.basics import as_square, symmetric_part
from scojax.linalg.factor import cholesky, solve_factored
from scojax.measures.aggregate import Numbers, ratio

_CHANCES = 3  # to swap every wrong asset at once without making them fewer


def _unscaled(risk: Float[Array, "n n"], held: Bool[Array, " n"]) -> Float[Array, " n"]:
    """M⁻¹1 among the assets held."""
    among = jnp.where(held[:, None] & held[None, :], risk, jnp.eye(len(risk), dtype=risk.dtype))
    return solve_factored(cholesky(among), held[:, None].astype(risk.dtype))[:, 0]


class _Search(NamedTuple):
    held: Bool[Array, " n"]
    wrong: Bool[Array, " n"]
    fewest: Int[Array, ""]
    chances: Int[Array, ""]
    steps: Int[Array, ""]


def _best_holdings(risk: Float[Array, "n n"], present: Bool[Array, " n"]) -> _Search:
    """Block principal pivoting (Júdice and Pires 1994) on min ½ yᵀMy − 1ᵀy, y ≥ 0, whose y / Σy is the optimum."""
    n, tolerance = len(risk), 1000 * jnp.finfo(risk.dtype).eps

    def wrong(held: Array) -> Array:
        y = _unscaled(risk, held)
        return present & jnp.where(held, y < 0, jnp.sum(risk * y[None], axis=1) < 1 - tolerance)

    def step(now: _Search) -> _Search:
        count = jnp.sum(now.wrong, dtype=jnp.int32)
        chances = jnp.where(count < now.fewest, _CHANCES, now.chances - 1)
        # Swapping only the first is slow, but cannot go round in a circle.
        held = now.held ^ jnp.where(chances > 0, now.wrong, jnp.arange(n) == jnp.argmax(now.wrong))
        return _Search(held, wrong(held), jnp.minimum(count, now.fewest), chances, now.steps + 1)

    start = _Search(present, wrong(present), jnp.int32(n + 1), jnp.int32(_CHANCES), jnp.int32(0))
    return lax.while_loop(lambda now: now.wrong.any() & (now.steps < 100 * n), step, start)


def weights_among(risk: Float[Array, "n n"], present: Bool[Array, " n"], long_only: bool | str) -> Float[Array, " n"]:
    free = _unscaled(risk, present)
    if long_only == "clip":
        found = jnp.clip(free / jnp.sum(free), 0, 1)
    elif long_only:
        best = _best_holdings(lax.stop_gradient(risk), present)
        found = jnp.where(best.wrong.any() | jnp.isnan(free).any(), jnp.nan, _unscaled(risk, best.held))
    else:
        found = free
    return found / jnp.sum(found)


def check_long_only(long_only: bool | str) -> None:
    if long_only not in (True, False, "clip"):
        raise InputError(Keyword("long_only"), f" must be True, False or 'clip', not {long_only!r}.")


def minimum_weights(risk: Float[ArrayLike, "n n"], long_only: bool | str = True) -> Float[Array, " n"]:
    """The weights x that add up to one and minimise xᵀ risk x; NaN unless `risk` is positive definite.

    Args:
        long_only: True for the optimum without negative weights. "clip" clips the free optimum to [0, 1] and
            rescales it, which is no optimum.

    >>> import scojax as sx
    >>> sx.measures.minimum_weights([[1.0, 1.5], [1.5, 4.0]]).tolist()
    [1.0, 0.0]
    """
    check_long_only(long_only)
    matrix = symmetric_part(as_square("risk", risk))
    return weights_among(matrix, jnp.ones(len(matrix), bool), long_only)


def hedge_ratios(sigma: Numbers) -> Numbers:
    """How much of asset j to sell for each unit of asset i (Kroner and Sultan 1993)."""
    return sigma / sigma.diagonal(axis1=-2, axis2=-1)[..., None, :]


def pair_weights(sigma: Numbers) -> Numbers:
    """The weight of asset i in its least risky mix with asset j (Kroner and Ng 1998)."""
    own = sigma.diagonal(axis1=-2, axis2=-1)
    return ratio(own[..., None, :] - sigma, own[..., :, None] - 2 * sigma + own[..., None, :], 0.5).clip(0, 1)
