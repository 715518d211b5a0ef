"""What a VAR makes of data: its residuals, and its forecasts."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import InputError, check_integer
from scojax._options import MOST_HORIZON
from scojax.linalg.basics import as_floats, matmul, warn_if_narrowed
from scojax.linalg.factor import cholesky
from scojax.var.model import VAR, advance, check_shapes, propagate, side_by_side


def fixed_part(var: VAR, first: int, count: int, exog: Float[Any, "count exog"] | None) -> Float[Any, "count n"]:
    """All but the lags' part, in so many rows from row `first` on."""
    time = np.arange(first + 1, first + count + 1, dtype=var.intercept.dtype)[:, None]
    part = np.ones_like(time) * var.intercept[None]
    if var.trend_coefs is not None:
        part = part + time * var.trend_coefs[None]
    if var.quadratic_coefs is not None:
        part = part + time**2 * var.quadratic_coefs[None]
    return part if var.exog_coefs is None or exog is None else part + matmul(exog, var.exog_coefs.T)


def unexplained(var: VAR, y: Float[Any, "rows n"], exog: Float[Any, "rows exog"] | None) -> Float[Any, "usable n"]:
    """`residuals` without its checks. NumPy's arrays stay NumPy's."""
    lags = var.lags
    fitted = fixed_part(var, lags, len(y) - lags, None if exog is None else exog[lags:])
    for lag in range(1, lags + 1):
        fitted = fitted + matmul(y[lags - lag : -lag], var.coefs[lag - 1].T)
    return y[lags:] - fitted


def _checked_series(var: VAR, y: ArrayLike) -> Float[Array, "rows n"]:
    check_shapes(var)
    warn_if_narrowed("The VAR", var.coefs)
    series, n = as_floats("y", y), len(var.sigma)
    if series.ndim != 2 or series.shape[1] != n or len(series) < var.lags:
        raise InputError(f"y has shape {series.shape}. Give it {n} columns, and a row for each lag at least.")
    return series


def _checked_exog(var: VAR, exog: ArrayLike | None, rows: int) -> Float[Array, "rows exog"] | None:
    if var.exog_coefs is None:
        if exog is not None:
            raise InputError("This VAR has no exogenous series. Leave exog out.")
        return None
    shape = (rows, var.exog_coefs.shape[1])
    values = None if exog is None else as_floats("exog", exog)
    if values is None or values.shape not in (shape, shape[:1] if shape[1] == 1 else shape):
        raise InputError(f"This VAR has exogenous series. Give exog, of shape {shape}.")
    return values.reshape(shape)


def residuals(
    var: VAR, y: Float[ArrayLike, "rows n"], exog: Float[ArrayLike, "rows exog"] | None = None
) -> Float[Array, "usable n"]:
    """What the VAR leaves unexplained in each row of `y` after the first `lags`.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(0.5 * jnp.eye(2)[None], jnp.zeros(2), jnp.eye(2))
    >>> sx.measures.residuals(var, jnp.ones((2, 2))).tolist()
    [[0.5, 0.5]]
    """
    series = _checked_series(var, y)
    return unexplained(var, series, _checked_exog(var, exog, len(series)))


def forecast_variances(var: VAR, steps: int) -> Float[Array, "steps n"]:
    """The diagonal of Σ_h A_h Sigma A_hᵀ, for each step."""
    return jnp.cumsum(jnp.sum(propagate(var.coefs, cholesky(jnp.asarray(var.sigma)), steps) ** 2, axis=2), axis=0)


def forecast(
    var: VAR, y: Float[ArrayLike, "rows n"], steps: int, exog: Float[ArrayLike, "steps exog"] | None = None
) -> tuple[Float[Array, "steps n"], Float[Array, "steps n"]]:
    """The mean of the rows that follow `y`, and its standard error without the error in the parameters.

    Args:
        y: the rows that the VAR was fitted to. Without a trend, the last `lags` are enough.
        steps: how many, static under `jit`.
        exog: the exogenous series' values at those steps.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(0.5 * jnp.eye(2)[None], jnp.zeros(2), jnp.eye(2))
    >>> sx.measures.forecast(var, jnp.ones((1, 2)), 2)[0][:, 0].tolist()
    [0.5, 0.25]
    """
    series, steps = _checked_series(var, y), check_integer("steps", steps, most=MOST_HORIZON)
    fixed = fixed_part(var, len(series), steps, _checked_exog(var, exog, steps))
    slopes, past = side_by_side(var.coefs), series[::-1][: var.lags].reshape(-1, 1)
    past = past.astype(jnp.result_type(past, slopes, fixed))
    mean = lax.scan(lambda past, now: advance(slopes, past, now[:, None]), past, fixed)[1][..., 0]
    return mean, jnp.sqrt(forecast_variances(var, steps))
