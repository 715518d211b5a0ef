"""Ordinary least squares, from the triangular factor of the design's moment matrix."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax.linalg.basics import diagonal, matmul
from scojax.linalg.factor import cholesky, regression, solve_lower
from scojax.var.absent import Absence, count_absent, rows_with_stand_ins, with_stand_ins
from scojax.var.design import Layout
from scojax.var.estimator import (
    Abilities,
    Estimator,
    Fit,
    Rows,
    RowWeights,
    Status,
    fit_from_slopes,
    residuals,
    status_unless,
)

Regression = Callable[[int], Callable[[Array], tuple[Array, Array, Array]]]  # as `factor.regression` is


class LeastSquares(Estimator):
    """The default estimator. Sigma is the residual cross-product over (usable rows − regressors)."""

    @property
    def can(self) -> Abilities:
        return Abilities(weights=True, moments=True, draws=True, derivatives=True)

    @property
    def settings(self) -> dict[str, Any]:
        return {"estimator": None}

    def fit_weighted(self, rows: Rows, layout: Layout, weights: RowWeights, absent: Absence = None) -> Fit:
        factor, centre = factor_rows(rows, layout, weights, absent)
        return fit_factor(factor, centre, jnp.sum(weights) + count_absent(absent, layout.regressors), layout)


class LeastSquaresSlopes(LeastSquares):
    """The same estimates, also where the residuals are too few to factor their covariance."""

    @property
    def can(self) -> Abilities:
        return Abilities()

    def fit_weighted(self, rows: Rows, layout: Layout, weights: RowWeights, absent: Absence = None) -> Fit:
        k = layout.regressors
        factor, centre = factor_rows(rows[:, :k], layout, weights, absent)
        centre = jnp.concatenate([centre, layout.centre(jnp.mean(rows, axis=0))[k:]])
        centred = rows - centre[None]
        beta = solve_lower(factor, matmul(solve_lower(factor, centred[:, :k].T, False), centred[:, k:]), True)
        regular, freedom = independent(factor, singular_below(rows.dtype)), len(rows) - k + count_absent(absent, k)
        return fit_from_slopes(layout.uncentre(beta, centre), residuals(centred, beta), freedom, regular, True, absent)


def singular_below(dtype: jnp.dtype) -> float:
    """The share of a column's variance that earlier columns must leave unexplained."""
    return float(jnp.finfo(dtype).eps) * (500 if dtype == jnp.float64 else 10)


def factor_rows(
    rows: Float[Array, "usable width"], layout: Layout, weights: Float[Array, " usable"], absent: Absence = None
) -> tuple[Float[Array, "width width"], Float[Array, " width"]]:
    """The Cholesky factor of the centred rows' weighted moments, and the centre.

    Factoring the moments loses the square of the condition number. Factoring once more, after the first
    factor has whitened the rows, wins it back: the result is as accurate as a QR decomposition.
    """
    rows, weights = rows_with_stand_ins(rows, weights, absent)
    counted = weights * rows[:, 0] if layout.constant else weights
    mean = jnp.sum(counted[:, None] * rows, axis=0) / jnp.sum(counted)
    centre = lax.stop_gradient(layout.centre(mean))
    # Times the constant, which is zero in a row that stands in for an absent column.
    columns = (rows - rows[:, :1] * centre[None, :]).T
    first = cholesky(lax.stop_gradient(matmul(columns * weights[None, :], columns.T)))
    whitened = solve_lower(first, columns, False)
    return matmul(first, cholesky(matmul(whitened * weights[None, :], whitened.T))), centre


def fit_moments(
    moments: Float[Array, "width width"],
    usable: ArrayLike,
    layout: Layout,
    tolerance: float,
    otherwise: Status,
    absent: Absence = None,
    regression: Regression = regression,
) -> Fit:
    """The fit to rows with this cross-product. It is only as good as the rows were well centred."""
    moments, usable = with_stand_ins(moments, absent), usable + count_absent(absent, layout.regressors)
    beta, products, unexplained = regression(layout.regressors)(moments)
    sigma = products / (jnp.asarray(usable, products.dtype) - layout.regressors)
    return Fit(beta, sigma, status_unless(jnp.all(unexplained > tolerance * diagonal(moments)), otherwise))


def independent(factor: Float[Array, "n n"], tolerance: float) -> Bool[Array, ""]:
    """Whether the columns before it leave this share of each column's sum of squares unexplained."""
    # Not a minimum: on a CPU, XLA's minimum and maximum may pass over NaN.
    return jnp.all(diagonal(factor) ** 2 > tolerance * jnp.sum(factor**2, axis=1))


def fit_factor(
    factor: Float[Array, "width width"],
    centre: Float[Array, " width"],
    usable: ArrayLike,
    layout: Layout,
    tolerance: float | None = None,
) -> Fit:
    """The fit to rows whose moments about this centre have this lower factor."""
    k = layout.regressors
    beta = solve_lower(factor[:k, :k], factor[k:, :k].T, True)
    sigma = matmul(factor[k:, k:], factor[k:, k:].T) / (jnp.asarray(usable, factor.dtype) - k)
    regular = independent(factor, tolerance or singular_below(factor.dtype))
    return Fit(layout.uncentre(beta, centre), sigma, status_unless(regular, Status.SINGULAR))
