"""Fitting a VAR to an array."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from scojax._errors import InputError, check_choice, check_integer
from scojax.linalg.basics import as_floats
from scojax.var.design import TRENDS, Layout
from scojax.var.estimator import Estimator, Fit, Status
from scojax.var.least_squares import LeastSquares
from scojax.var.model import VAR


class Fitter(eqx.Module):
    """All that decides how data become a VAR."""

    layout: Layout
    estimator: Estimator

    @property
    def is_least_squares(self) -> bool:
        """Whether the moments of the rows decide the fit."""
        return isinstance(self.estimator, LeastSquares)

    @property
    def rows_needed(self) -> int:
        """The fewest rows of data that leave a positive definite residual covariance."""
        return self.layout.lags + self.estimator.rows_used(self.layout) + self.layout.variables

    def check_rows(self, rows: int, what: str = "sample") -> None:
        if rows < self.rows_needed:
            layout = self.layout
            raise InputError(
                f"A {what} of {rows} rows is too short for {layout.variables} variables with {layout.lags} "
                f"lag{'s' * (layout.lags > 1)}: it needs at least {self.rows_needed}. Lengthen the {what}, "
                "lower lags, or use fewer variables."
            )

    def finish(self, fit: Fit) -> tuple[VAR, Int[Array, ""]]:
        """The model and its status. A failed fit is NaN, so that it can never pass for a result."""
        valid = jnp.where(fit.status == Status.OK, 1, jnp.nan).astype(fit.sigma.dtype)
        return self.layout.model(valid * fit.beta, valid * fit.sigma), fit.status


def make_fitter(variables: int, lags: int, trend: str, exog: int, estimator: Estimator | None) -> Fitter:
    check_choice("trend", trend, TRENDS)
    if not isinstance(estimator, Estimator | None):
        raise InputError(f"estimator must be None, for least squares, not {estimator!r}.")
    layout = Layout(variables, check_integer("lags", lags), trend, exog)
    return Fitter(layout, LeastSquares() if estimator is None else estimator)


@jax.jit
def fit_data(fitter: Fitter, data: Float[Array, "rows columns"]) -> tuple[VAR, Int[Array, ""]]:
    return fitter.finish(fitter.estimator.fit(fitter.layout.rows(data), fitter.layout))


def fit_var(
    y: Float[ArrayLike, "rows n"],
    lags: int = 1,
    *,
    trend: str = "c",
    exog: Float[ArrayLike, "rows exog"] | None = None,
    estimator: Estimator | None = None,
) -> VAR:
    """Fit a vector autoregression. Missing values or collinear series give NaN.

    Args:
        y: one row per date, oldest first.
        lags: how many, static under `jit`.
        trend: "c" for a constant, "ct" to add a linear trend, "n" for neither.
        exog: further regressors, one row per row of `y`.
        estimator: least squares if None.

    >>> import numpy as np, scojax as sx
    >>> sx.fit_var(np.random.default_rng(0).normal(size=(100, 3)), lags=2).coefs.shape
    (2, 3, 3)
    """
    data = as_floats("y", y)
    if data.ndim != 2 or data.shape[1] == 0:
        raise InputError(f"y must have shape [rows, variables], not {data.shape}. Use jax.vmap for a batch.")
    variables = data.shape[1]
    if exog is not None:
        extra = as_floats("exog", exog).astype(data.dtype)
        if extra.ndim not in (1, 2) or len(extra) != len(data):
            raise InputError(f"exog has shape {extra.shape}. Give it {len(data)} rows, like y.")
        data = jnp.column_stack([data, extra])
    fitter = make_fitter(variables, lags, trend, data.shape[1] - variables, estimator)
    fitter.check_rows(len(data))
    return fit_data(fitter, data)[0]
