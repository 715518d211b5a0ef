"""Quantile regression for each equation, by the Frisch-Newton interior-point method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax._errors import InputError, check_integer
from scojax._options import MOST_SOLVER_STEPS
from scojax.linalg.basics import check_parameter, matmul
from scojax.linalg.factor import cholesky, solve_factored, solve_lower
from scojax.var.absent import Absence
from scojax.var.design import Layout
from scojax.var.estimator import Abilities, Estimator, Fit, Rows, RowWeights, fit_from_slopes, residuals
from scojax.var.implicit import differentiable
from scojax.var.least_squares import factor_rows, independent, singular_below


class Quantile(Estimator):
    """Each equation is the regression for quantile `tau`: one for all, or one each. `jax.vmap` may map over it.

    Sigma is the residuals' uncentred mean cross-product.
    The solver (Portnoy and Koenker 1997) stops when the duality gap is below 1e-11 of the check loss.

    >>> import numpy as np, scojax as sx
    >>> y = np.random.default_rng(0).normal(size=(500, 2)).astype("float32")
    >>> bool((sx.fit_var(y, estimator=sx.Quantile(0.05)).intercept < -1).all())
    True
    """

    tau: float | tuple[float, ...]  # data, so that other quantiles need no new program
    max_steps: int = eqx.field(static=True)

    def __init__(self, tau: Float[ArrayLike, "*n"] | Sequence[float], *, max_steps: int = 200) -> None:
        if (isinstance(tau, Sequence) and not isinstance(tau, str)) or (
            isinstance(tau, np.ndarray | jax.Array) and tau.ndim
        ):
            self.tau = tuple(check_parameter("tau", each, 0, 1) for each in tau)
        else:
            self.tau = check_parameter("tau", tau, 0, 1)
        self.max_steps = check_integer("max_steps", max_steps, most=MOST_SOLVER_STEPS)

    def fewest_rows(self, layout: Layout) -> int:
        if isinstance(self.tau, tuple) and len(self.tau) != layout.variables:
            raise InputError(f"tau has {len(self.tau)} entries for {layout.variables} series. Give one, or one each.")
        return super().fewest_rows(layout)

    @property
    def can(self) -> Abilities:
        return Abilities(weights=True, forecasts=False)

    def fit_weighted(self, rows: Rows, layout: Layout, weights: RowWeights, absent: Absence = None) -> Fit:
        k, kept = layout.regressors, weights[:, None]  # scaling a row scales its loss
        # Orthonormal regressors and least-squares residuals of size one pose the same problem in any units.
        factor, centre = lax.stop_gradient(factor_rows(rows[:, :k], layout, weights**2, absent))
        x = solve_lower(factor, (rows[:, :k] - centre[None]).T, False).T * kept
        y = rows[:, k:] * kept
        plain = lax.stop_gradient(matmul(x.T, y))
        scale = lax.stop_gradient(jnp.sqrt(jnp.mean((y - matmul(x, plain)) ** 2, axis=0, keepdims=True)))
        wanted = jnp.ones(layout.variables, bool) if absent is None else ~absent[k:]
        y = (y - matmul(x, plain)) / jnp.where(wanted[None], scale, 1)
        solve = jax.vmap(self._solve, (None, 1, 0, 0), (1, 1, 0))
        taus = jnp.broadcast_to(jnp.asarray(self.tau, y.dtype), layout.variables)
        slopes, exact, converged = solve(*lax.stop_gradient((x, y, taus)), wanted)
        # The solution passes exactly through as many rows as it has coefficients.
        slopes = differentiable(slopes, lambda b: matmul(x.T, exact * matmul(x, b)), matmul(x.T, exact * y))
        beta = solve_lower(factor, plain + scale * slopes, True)
        beta = layout.uncentre(beta, jnp.pad(centre, (0, layout.variables)))
        regular = independent(factor, singular_below(rows.dtype))
        errors = jnp.sqrt(kept) * residuals(rows, beta)
        return fit_from_slopes(beta, errors, jnp.sum(weights), regular, converged.all(), absent)

    def _solve(
        self, x: Float[Array, "usable k"], y: Float[Array, " usable"], tau: Float[Array, ""], wanted: Bool[Array, ""]
    ) -> tuple[Float[Array, " k"], Float[Array, " usable"], Bool[Array, ""]]:
        """Maximise yᵀa subject to xᵀa = (1 − tau) xᵀ1 and 0 ≤ a ≤ 1. The slopes are the multipliers."""
        tolerance = max(1e-11, 30 * float(jnp.finfo(y.dtype).eps))

        def unfinished(state: tuple[_Point, Array]) -> Array:
            return wanted & (state[0].gap > tolerance * state[0].loss(tau)) & (state[1] < self.max_steps)

        half = jnp.full_like(y, 0.5)
        start = _Point(
            jnp.zeros(x.shape[1], y.dtype),
            jnp.full_like(y, 1 - tau),
            jnp.full_like(y, tau),
            jnp.maximum(-y, 0) + half,
            jnp.maximum(y, 0) + half,
        )
        end, _ = lax.while_loop(unfinished, lambda state: (_step(x, state[0]), state[1] + 1), (start, jnp.int32(0)))
        exact = jnp.minimum(end.a, end.slack) > end.above + end.below
        return end.slopes, exact.astype(y.dtype), ~wanted | (end.gap <= tolerance * end.loss(tau))


class _Point(NamedTuple):
    """Every point keeps the constraints: residual = above − below, and slack = 1 − a."""

    slopes: Float[Array, " k"]
    a: Float[Array, " usable"]
    slack: Float[Array, " usable"]
    below: Float[Array, " usable"]
    above: Float[Array, " usable"]

    @property
    def gap(self) -> Float[Array, ""]:
        return jnp.sum(self.a * self.below + self.slack * self.above)

    def loss(self, tau: Float[Array, ""]) -> Float[Array, ""]:
        return jnp.sum(tau * self.above + (1 - tau) * self.below)


def _step(x: Float[Array, "usable k"], now: _Point) -> _Point:
    """Mehrotra's predictor and corrector, which share one factorisation."""
    weights = 1 / (now.below / now.a + now.above / now.slack)
    normal = matmul(x.T * weights[None], x)
    # With tied rows the weights can leave a direction free.
    ridge = 10 * jnp.finfo(x.dtype).eps * jnp.trace(normal) * jnp.eye(len(normal), dtype=x.dtype)
    factor = cholesky(normal + ridge)

    def direction(low: Array, high: Array) -> _Point:
        """Newton's step towards a × below = low and slack × above = high."""
        pull = now.above - now.below + low / now.a - high / now.slack
        slopes = solve_factored(factor, jnp.sum(x * (weights * pull)[:, None], axis=0)[:, None])[:, 0]
        a = weights * (pull - jnp.sum(x * slopes[None], axis=1))
        below, above = (low - now.below * a) / now.a - now.below, (high + now.above * a) / now.slack - now.above
        return _Point(slopes, a, -a, below, above)

    def moved(change: _Point, margin: float) -> _Point:
        primal, dual = (
            margin / jnp.maximum(jnp.max(jnp.maximum(-change[i] / now[i], -change[i + 1] / now[i + 1])), margin)
            for i in (1, 3)
        )
        lengths = (dual, primal, primal, dual, dual)
        return _Point(*(here + length * step for here, length, step in zip(now, lengths, change, strict=True)))

    zero = jnp.zeros_like(now.a)
    predicted = direction(zero, zero)
    aim = (moved(predicted, 1).gap / now.gap) ** 3 * now.gap / (2 * len(x))
    return moved(direction(aim - predicted.a * predicted.below, aim - predicted.slack * predicted.above), 0.995)
