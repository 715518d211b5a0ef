"""Where the filter starts, and the units that it works in."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import InputError, Keyword, check_choice, check_integer
from scojax._options import FilterOptions
from scojax._tree import Node, static
from scojax.linalg.basics import check_parameter, matmul
from scojax.linalg.factor import invert_lower
from scojax.var.design import Layout
from scojax.var.kalman import Prior
from scojax.var.least_squares import factor_rows, fit_factor
from scojax.var.model import VAR, standardised_slopes

_UNINFORMATIVE = 4.0


class Units(NamedTuple):
    """The filter's series are the data less `mean`, over `scale`."""

    mean: Float[Array, " n"]
    scale: Float[Array, " n"]

    def of_data(self, var: VAR) -> VAR:
        """The model of the data, from that of those series."""
        coefs = standardised_slopes(var.coefs, 1 / self.scale)
        intercept = self.mean - jnp.sum(coefs * self.mean[None, None], axis=(0, 2))
        return VAR(coefs, intercept, var.sigma * jnp.outer(self.scale, self.scale))


class Start(Node):
    """The options of `time_varying`, checked."""

    prior: str = static()
    prior_variance: Float[ArrayLike, ""]
    prior_rows: int | None = static()
    standardize: bool = static()
    training: int | None = static()

    @property
    def first(self) -> int:
        """The row at which the path begins."""
        return 0 if self.training is None else self.training - 1

    @property
    def settings(self) -> dict[str, Any]:
        own = {"minnesota": {"prior_variance": self.prior_variance}, "bayes": {"prior_rows": self.prior_rows}}
        return {"prior": self.prior, **own.get(self.prior, {})}  # type: ignore[dict-item]

    def __call__(self, layout: Layout, data: Float[Array, "rows n"]) -> tuple[Float[Array, "rows n"], Units, Prior]:
        known = data[: self.training]
        scale = jnp.std(known, axis=0, ddof=1) if self.standardize else jnp.ones(layout.variables, data.dtype)
        units = Units(jnp.mean(known, axis=0), scale)
        series = (data - units.mean[None]) / scale[None]
        if self.prior == "bayes":
            return series, units, _from_least_squares(layout, series[: self.prior_rows])
        lag = np.repeat(np.arange(1, layout.lags + 1), layout.variables).astype(data.dtype)
        variances = self.prior_variance / lag**2 if self.prior == "minnesota" else np.full_like(lag, _UNINFORMATIVE)
        sigma = matmul(series[: self.training].T, series[: self.training]) / (len(known) - 1)
        slopes = jnp.zeros((len(lag), layout.variables), data.dtype)
        return series, units, Prior(slopes, jnp.diag(variances).astype(data.dtype), sigma)


def _from_least_squares(layout: Layout, series: Float[Array, "rows n"]) -> Prior:
    """As in R, the slopes' covariance is (XᵀX)⁻¹ without a factor sigma, and sigma is over the count of residuals."""
    layout = dataclasses.replace(layout, trend="c")
    rows, k = layout.rows(series), layout.regressors
    factor, centre = factor_rows(rows, layout, jnp.ones(len(rows), rows.dtype))
    fit, inverse = fit_factor(factor, centre, len(rows), layout), invert_lower(factor[1:k, 1:k])
    return Prior(fit.beta[1:], matmul(inverse.T, inverse), fit.sigma * (len(rows) - k) / len(rows))


def known_rows(options: FilterOptions, layout: Layout, rows: int) -> int:
    """How many of so many the start may use."""
    training, fewest = options.training, max(layout.variables, layout.lags)
    known = rows if training is None else check_integer("training", training)
    if not fewest < known <= rows:
        raise InputError(
            f"The filter starts from {'the sample' if training is None else 'training'}, which must have more than "
            f"{fewest} rows and at most the {rows} there are, not {known}. Change it, or use fewer variables."
        )
    return known


def check_start(options: FilterOptions, layout: Layout, rows: int) -> Start:
    known, prior_rows = known_rows(options, layout, rows), None
    check_choice("prior", options.prior, ("minnesota", "bayes", "uninformative"))
    variance = check_parameter("prior_variance", options.prior_variance, 0, np.inf)
    given = {
        ("prior_variance", "minnesota"): not isinstance(variance, float) or variance != FilterOptions.prior_variance,
        ("prior_rows", "bayes"): options.prior_rows is not None,
    }
    for (name, owner), is_given in given.items():
        if is_given and options.prior != owner:
            raise InputError(Keyword(name), " belongs to ", Keyword("prior", owner), ". Use that, or leave it out.")
    if options.prior == "bayes":
        prior_rows = (
            known if options.prior_rows is None else check_integer("prior_rows", options.prior_rows, most=known)
        )
        if prior_rows < (needed := layout.lags + layout.width + 1):
            raise InputError(
                f"The Bayes prior's fit needs {needed} rows, and has {prior_rows}. Give it more, or lower lags."
            )
    training = None if options.training is None else known
    return Start(options.prior, variance, prior_rows, bool(options.standardize), training)
