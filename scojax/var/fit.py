"""Fitting a VAR to an array."""

from __future__ import annotations

import functools

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from scojax._errors import Either, InputError, Keyword, Message, check_choice, check_integer
from scojax._options import LAGS, Options
from scojax._text import counted
from scojax._tree import Node, static
from scojax.linalg.basics import as_floats, check_same_order, rows_of
from scojax.linalg.factor import cholesky
from scojax.var.absent import absent_columns, window_rows, without
from scojax.var.design import TRENDS, Layout
from scojax.var.estimator import Estimator, Fit, Status, residuals
from scojax.var.least_squares import LeastSquares, LeastSquaresSlopes, independent, singular_below
from scojax.var.model import VAR
from scojax.var.shrinkage import ledoit_wolf
from scojax.var.weights import Weights, weighted_rows

SHRINK = Keyword("shrinkage", "ledoit-wolf")


class Fitter(Node):
    """All that decides how data become a VAR."""

    layout: Layout
    estimator: Estimator
    shrinkage: str | None = static(default=None)

    @property
    def is_least_squares(self) -> bool:
        """Whether the moments of the rows decide the fit."""
        return isinstance(self.estimator, LeastSquares)

    @property
    def can_leave_rows_out(self) -> bool:
        """Whether fits to part of the rows estimate the same thing, which a penalty or shrinkage would not."""
        return not self.shrinkage and type(self.estimator).fit_weighted is not Estimator.fit_weighted

    @functools.cached_property
    def rows_needed(self) -> int:
        """The fewest rows of data that leave a positive definite residual covariance."""
        spanning = 0 if self.shrinkage else self.estimator.rows_used(self.layout) + self.layout.variables
        return self.layout.lags + max(spanning, self.estimator.fewest_rows(self.layout))

    def check_rows(self, rows: int, what: str = "sample") -> None:
        if rows >= self.rows_needed:
            return
        layout, remedy = self.layout, Message(".")
        if rows >= layout.lags + self.estimator.fewest_rows(layout):
            remedy = Message(". The residuals are too few for a positive definite covariance; ", SHRINK, " gives one.")
        elif self.estimator.rows_used(layout) > layout.fixed:
            remedy = Message(", or use ", Either("estimator=ElasticNet()", "--estimator elastic-net"), ".")
        raise InputError(
            f"A {what} of {rows} rows is too short for {layout.variables} variables with "
            f"{counted(layout.lags, 'lag')}: it needs at least {self.rows_needed}. Lengthen the {what}, lower lags or "
            "leave variables out",
            remedy,
            rows=rows,
            needed=self.rows_needed,
        )

    def finish(self, fit: Fit) -> tuple[VAR, Int[Array, ""]]:
        """The model and its status. A failed fit is NaN, so that it can never pass for a result."""
        valid = jnp.where(fit.status == Status.OK, 1, jnp.nan).astype(fit.sigma.dtype)
        return self.layout.model(valid * fit.beta, valid * fit.sigma, fit.penalty), fit.status


def make_fitter(
    variables: int, lags: int, trend: str, exog: int, estimator: Estimator | None = None, shrinkage: str | None = None
) -> Fitter:
    check_choice("shrinkage", shrinkage, (None, "ledoit-wolf"))
    check_choice("trend", trend, TRENDS)
    if not isinstance(estimator, Estimator | None):
        raise InputError(
            f"estimator must be ElasticNet(), Quantile(tau), or None for least squares, not {estimator!r}."
        )
    layout = Layout(variables, check_integer("lags", lags), trend, exog)
    return Fitter(layout, estimator or (LeastSquaresSlopes() if shrinkage else LeastSquares()), shrinkage)


@jax.jit
def fit_data(fitter: Fitter, data: Float[Array, "rows columns"]) -> tuple[VAR, Int[Array, ""]]:
    rows = fitter.layout.rows(data)
    return checked_model(fitter, rows, fitter.estimator.fit(rows, fitter.layout))


def fit_window(
    fitter: Fitter,
    data: Float[Array, "rows columns"],
    live: Bool[Array, " n"] | None,
    weights: Weights | None,
    dtype: str,
) -> tuple[VAR, Int[Array, ""]]:
    """The slopes and sigma of the `live` series, without the regressors that add nothing in these rows."""
    layout, estimator = fitter.layout, fitter.estimator
    if weights is None:
        rows, absent = window_rows(layout, data, live, dtype)
        return checked_model(fitter, rows, estimator.fit(rows, layout, absent))
    rows, counts = weighted_rows(layout, data, live, dtype, weights)
    absent = absent_columns(layout, rows, counts, live)
    return checked_model(fitter, rows, estimator.fit_weighted(without(rows, absent), layout, counts, absent))


def checked_model(fitter: Fitter, rows: Float[Array, "usable width"], fit: Fit) -> tuple[VAR, Int[Array, ""]]:
    """The model of a fit to these rows, with its shrinkage if there is any, and its status."""
    if fitter.is_least_squares:
        return fitter.finish(fit)
    sigma = ledoit_wolf(fit.sigma, residuals(rows, fit.beta)) if fitter.shrinkage else fit.sigma
    floor = singular_below(rows.dtype)
    # An equation without error leaves residuals of rounding noise, which would pass for independent.
    noisy = jnp.all(jnp.diagonal(sigma) > floor * jnp.var(rows[:, len(fit.beta) :], axis=0))
    status = jnp.where(noisy & independent(cholesky(sigma), floor), fit.status, jnp.int8(Status.SINGULAR))
    return fitter.finish(fit._replace(sigma=sigma, status=status))


def fit_var(
    y: Float[ArrayLike, "rows n"],
    lags: int = LAGS,
    *,
    trend: str = Options.trend,
    exog: Float[ArrayLike, "rows exog"] | None = None,
    estimator: Estimator | None = None,
    shrinkage: str | None = None,
) -> VAR:
    """Fit a vector autoregression. Missing values or collinear series give NaN.

    Args:
        y: one row per date, oldest first.
        lags: how many, static under `jit`.
        trend: "c" for a constant, "ct" to add a linear trend, "n" for neither.
        exog: further regressors, one row per row of `y`.
        estimator: `ElasticNet` or `Quantile`; least squares if None. One that does not converge gives NaN.
        shrinkage: "ledoit-wolf" shrinks the residual correlations towards zero.

    >>> import numpy as np, scojax as sx
    >>> sx.fit_var(np.random.default_rng(0).normal(size=(100, 3)).astype("float32"), lags=2).coefs.shape
    (2, 3, 3)
    """
    check_same_order(rows_of_y=rows_of(y), rows_of_exog=rows_of(exog))
    data = as_floats("y", y)
    if data.ndim != 2 or data.shape[1] == 0:
        raise InputError(f"y must have shape [rows, variables], not {data.shape}. Use jax.vmap for a batch.")
    variables = data.shape[1]
    if exog is not None:
        extra = as_floats("exog", exog).astype(data.dtype)
        if extra.ndim not in (1, 2) or len(extra) != len(data):
            raise InputError(f"exog has shape {extra.shape}. Give it {len(data)} rows, like y.")
        data = jnp.column_stack([data, extra])
    fitter = make_fitter(variables, lags, trend, data.shape[1] - variables, estimator, shrinkage)
    fitter.check_rows(len(data))
    return fit_data(fitter, data)[0]
