"""Fitting a VAR to an array."""

from __future__ import annotations

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import InputError
from scojax._options import LAGS, Options
from scojax.linalg.basics import as_floats, check_same_order, matmul, refuse_unless, rows_of
from scojax.linalg.loops import in_tiles, with_batch_rule, with_derivatives
from scojax.var.estimator import Estimating, Status
from scojax.var.fitter import Fitter, fit_data, make_fitter
from scojax.var.least_squares import fit_moments
from scojax.var.model import VAR

_TILE = 24  # fits at once
_WELL_POSED = 0.01  # a share of each column's variance that the others leave: moments then lose two digits at most


def checked_data(y: ArrayLike, exog: ArrayLike | None = None) -> tuple[Float[Array, "rows columns"], int]:
    """The series and the exogenous ones side by side, and how many of the first there are."""
    check_same_order(rows_of_y=rows_of(y), rows_of_exog=rows_of(exog))
    data = as_floats("y", y)
    if data.ndim != 2 or data.shape[1] == 0:
        raise InputError(f"y must have shape [rows, variables], not {data.shape}. Use jax.vmap for a batch.")
    if exog is None:
        return data, data.shape[1]
    extra = as_floats("exog", exog).astype(data.dtype)
    if extra.ndim not in (1, 2) or len(extra) != len(data):
        raise InputError(f"exog has shape {extra.shape}. Give it {len(data)} rows, like y.")
    return jnp.column_stack([data, extra]), data.shape[1]


def checked_weights(weights: ArrayLike, usable: int, dtype: DTypeLike) -> Float[Array, " usable"]:
    values = as_floats("weights", weights).astype(dtype)
    if values.shape != (usable,):
        raise InputError(
            f"weights has shape {values.shape}. Give {usable} numbers, oldest first: one for each row after the lags."
        )
    valid = jnp.all(jnp.isfinite(values) & (values >= 0)) & jnp.any(values > 0)
    return refuse_unless(valid, values, "weights must be finite numbers: none below zero, and some above.")


def _plain(fitter: Fitter, data: Array, weights: Array | None) -> VAR:
    return fit_data(fitter, data, weights)[0]


def _tile(fitter: Fitter, plain: Callable[[Array], VAR], data: Float[Array, "fits rows columns"]) -> VAR:
    """Least squares from the moments alone, unless one of the fits would lose digits that way."""

    def from_moments(data: Array) -> tuple[VAR, Array]:
        rows, _, centre = fitter.design(data, None, data.dtype)
        fit = fit_moments(matmul(rows.T, rows), len(rows), fitter.layout, _WELL_POSED, Status.DELICATE)
        return fitter.finish(fit._replace(centre=centre))

    models, status = jax.vmap(from_moments)(data)
    return lax.cond(jnp.any(status != Status.OK), jax.vmap(plain), lambda _: models, data)


@jax.jit
def _least_squares(fitter: Fitter, data: Float[Array, "rows columns"]) -> VAR:
    """The plain fit, with a quicker way for the values of a batch."""
    plain = functools.partial(_plain, fitter, weights=None)
    quick = with_batch_rule(plain, lambda batch: in_tiles(functools.partial(_tile, fitter, plain), batch, _TILE))
    return with_derivatives(quick, plain)(data)


def fit_var(
    y: Float[ArrayLike, "rows n"],
    lags: int = LAGS,
    *,
    trend: str = Options.trend,
    exog: Float[ArrayLike, "rows exog"] | None = None,
    estimator: Estimating = None,
    shrinkage: str | None = None,
    weights: Float[ArrayLike, " usable"] | None = None,
) -> VAR:
    """Fit a vector autoregression. Missing values or collinear series give NaN.

    Args:
        y: one row per date, oldest first.
        lags: how many, static under `jit`.
        trend: "c" for a constant, "ct" to add a linear trend, "n" for neither.
        exog: further regressors, one row per row of `y`.
        estimator: `ElasticNet`, `Quantile` or a function as in `connectedness`; least squares if None. One that does
            not converge gives NaN.
        shrinkage: "ledoit-wolf" shrinks the residual correlations towards zero.
        weights: one for each row after the first `lags`. Only their ratios matter: sigma takes them for (Σw)² / Σw²
            equal rows. A row of weight zero does not count, and may hold NaN.

    >>> import numpy as np, scojax as sx
    >>> sx.fit_var(np.random.default_rng(0).normal(size=(100, 3)).astype("float32"), lags=2).coefs.shape
    (2, 3, 3)
    """
    data, variables = checked_data(y, exog)
    fitter = make_fitter(variables, lags, trend, data.shape[1] - variables, estimator, shrinkage)
    fitter.check_rows(len(data))
    if weights is not None:
        fitter.check_takes_weights()
        weights = checked_weights(weights, len(data) - lags, data.dtype)
    if fitter.can.moments and weights is None:
        return _least_squares(fitter, data)
    # A user's function is never cached, as what it reads may change or be traced.
    return (_plain if fitter.estimator.is_users else jax.jit(_plain))(fitter, data, weights)
