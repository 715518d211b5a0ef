"""Fitting a VAR to an array."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import ArrayLike, Float

from scojax._errors import InputError
from scojax._options import LAGS, Options
from scojax.linalg.basics import as_floats, check_same_order, rows_of
from scojax.var.estimator import Estimator
from scojax.var.fitter import fit_data, make_fitter
from scojax.var.model import VAR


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
    return jax.jit(fit_data)(fitter, data)[0]
