"""Ordinary least squares, from the triangular factor of the design's moment matrix."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax.linalg.basics import diagonal, matmul
from scojax.linalg.factor import cholesky, regress, solve_lower
from scojax.var.design import Layout
from scojax.var.estimator import Estimator, Fit, Status, fit_from_slopes, residuals, status_unless


class LeastSquares(Estimator):
    """The default estimator. Sigma is the residual cross-product over (usable rows − regressors)."""

    def fit(self, rows: Float[Array, "usable width"], layout: Layout) -> Fit:
        return self.fit_weighted(rows, layout, jnp.ones(len(rows), rows.dtype))

    def fit_weighted(self, rows: Float[Array, "usable width"], layout: Layout, weights: Float[Array, " usable"]) -> Fit:
        factor, centre = factor_rows(rows, layout, weights)
        return fit_factor(factor, centre, jnp.sum(weights), layout)


class LeastSquaresSlopes(Estimator):
    """The same estimates, also where the residuals are too few to factor their covariance."""

    def fit(self, rows: Float[Array, "usable width"], layout: Layout) -> Fit:
        k = layout.regressors
        factor, centre = factor_rows(rows[:, :k], layout, jnp.ones(len(rows), rows.dtype))
        centre = jnp.concatenate([centre, layout.centre(jnp.mean(rows, axis=0))[k:]])
        centred = rows - centre[None]
        beta = solve_lower(factor, matmul(solve_lower(factor, centred[:, :k].T, False), centred[:, k:]), True)
        regular = independent(factor, singular_below(rows.dtype))
        return fit_from_slopes(layout.uncentre(beta, centre), residuals(centred, beta), len(rows) - k, regular, True)


def singular_below(dtype: jnp.dtype) -> float:
    """The share of a column's variance that earlier columns must leave unexplained."""
    return float(jnp.finfo(dtype).eps) * (500 if dtype == jnp.float64 else 10)


def factor_rows(
    rows: Float[Array, "usable width"], layout: Layout, weights: Float[Array, " usable"]
) -> tuple[Float[Array, "width width"], Float[Array, " width"]]:
    """The Cholesky factor of the centred rows' weighted moments, and the centre.

    Factoring the moments loses the square of the condition number. Factoring once more, after the first
    factor has whitened the rows, wins it back: the result is as accurate as a QR decomposition.
    """
    counted = weights * rows[:, 0] if layout.constant else weights
    mean = jnp.sum(counted[:, None] * rows, axis=0) / jnp.sum(counted)
    centre = lax.stop_gradient(layout.centre(mean))
    # Times the constant, which is zero in a row that stands in for an absent column.
    columns = (rows - rows[:, :1] * centre[None, :]).T
    first = cholesky(lax.stop_gradient(matmul(columns * weights[None, :], columns.T)))
    whitened = solve_lower(first, columns, False)
    return matmul(first, cholesky(matmul(whitened * weights[None, :], whitened.T))), centre


def fit_present(
    rows: Float[Array, "usable width"],
    layout: Layout,
    weights: Float[Array, " usable"],
    present: Bool[Array, " columns"],
) -> Fit:
    """Least squares without the columns of the data that are not `present`, and hold zeros."""
    stand_ins = layout.stand_ins(present, rows.dtype)
    absent = diagonal(stand_ins)
    factor, centre = factor_rows(jnp.concatenate([rows, stand_ins]), layout, jnp.concatenate([weights, absent]))
    usable = jnp.sum(weights) + jnp.sum(absent[: layout.regressors])  # absent regressors take no degree of freedom
    return fit_factor(factor, centre, usable, layout)


def fit_moments(
    moments: Float[Array, "width width"],
    usable: ArrayLike,
    layout: Layout,
    tolerance: float,
    otherwise: Status,
) -> Fit:
    """The fit to rows with this cross-product. It is only as good as the rows were well centred."""
    beta, products, unexplained = regress(moments, layout.regressors)
    sigma = products / (jnp.asarray(usable, products.dtype) - layout.regressors)
    return Fit(beta, sigma, status_unless(jnp.all(unexplained > tolerance * diagonal(moments)), otherwise))


def independent(factor: Float[Array, "n n"], tolerance: float) -> Bool[Array, ""]:
    """Whether the columns before it leave this share of each column's sum of squares unexplained."""
    # Not a minimum: on a CPU, XLA's minimum and maximum may pass over NaN.
    return jnp.all(diagonal(factor) ** 2 > tolerance * jnp.sum(factor**2, axis=1))


def fit_factor(
    factor: Float[Array, "width width"], centre: Float[Array, " width"], usable: ArrayLike, layout: Layout
) -> Fit:
    """The fit to rows whose moments about this centre have this lower factor."""
    k = layout.regressors
    beta = solve_lower(factor[:k, :k], factor[k:, :k].T, True)
    sigma = matmul(factor[k:, k:], factor[k:, k:].T) / (jnp.asarray(usable, factor.dtype) - k)
    regular = independent(factor, singular_below(factor.dtype))
    return Fit(layout.uncentre(beta, centre), sigma, status_unless(regular, Status.SINGULAR))


def spare_constant_exog(moments: Float[Array, "width width"], scale: Float[Array, " width"], layout: Layout) -> Array:
    """Moments under which an exogenous series drops out where it is constant, as a dummy is away from its event.

    A ridge far below the series' usual sum of squares, `scale`, decides the direction that the rows leave free.
    """
    if not layout.exog:
        return moments
    exogenous = (jnp.arange(layout.width) >= layout.fixed - layout.exog) & (jnp.arange(layout.width) < layout.fixed)
    return moments + jnp.diag(jnp.where(exogenous, 100 * singular_below(moments.dtype) * scale, 0))
