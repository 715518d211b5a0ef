"""From rows of data to a VAR, by any estimator."""

from __future__ import annotations

import dataclasses
import functools
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Bool, Float, Int

from scojax._errors import Either, InputError, Keyword, Message, check_choice, check_integer
from scojax._text import counted
from scojax._tree import Node, static
from scojax.linalg.factor import cholesky
from scojax.var.absent import Absence, absent_columns, of_live, without
from scojax.var.design import TRENDS, Layout
from scojax.var.estimator import Abilities, Estimating, Estimator, Fit, Status, residuals
from scojax.var.least_squares import LeastSquares, LeastSquaresSlopes, independent, singular_below
from scojax.var.model import VAR
from scojax.var.own_estimator import OwnEstimator
from scojax.var.shrinkage import ledoit_wolf
from scojax.var.weights import Weights, as_counts

SHRINK = Keyword("shrinkage", "ledoit-wolf")


class Design(NamedTuple):
    rows: Float[Array, "usable width"]
    counts: Float[Array, " usable"]  # what each counts for
    centre: Float[Array, " width"]  # what they are less


class Fitter(Node):
    """All that decides how data become a VAR."""

    layout: Layout
    estimator: Estimator
    shrinkage: str | None = static(default=None)

    @property
    def can(self) -> Abilities:
        """Fits to part of the rows would be shrunk by another amount."""
        return self.estimator.can._replace(weights=False) if self.shrinkage else self.estimator.can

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

    def check_window(self, window: int, rows: int) -> None:
        if window > rows:
            raise InputError(f"A window of {window} rows is longer than the sample of {rows}. Shorten it.")
        self.check_rows(window, "window")

    def check_takes_weights(self) -> None:
        if not self.can.weights:
            raise InputError(
                Keyword("weights"),
                " needs least squares, a quantile VAR or a function: penalties and shrinkage are not defined for "
                "weighted rows. Leave one of them out.",
            )

    def design(
        self,
        data: Float[Array, "rows columns"],
        live: Bool[Array, " n"] | None,
        dtype: DTypeLike,
        weights: Weights | None = None,
        length: Int[Array, ""] | None = None,
    ) -> Design:
        """Of the `live` series. It is centred before it is cast, or a large mean would take the digits.

        Under weights, a row with a gap is zero and counts for nothing. Rows from `length` on are padding.
        """
        layout, data = self.layout, of_live(data, live)
        mean = jnp.zeros(data.shape[1], data.dtype)
        if layout.constant and self.can.centring:
            real = None if length is None else (jnp.arange(len(data)) < length)[:, None]
            mean = lax.stop_gradient(
                jnp.mean(data, axis=0, where=real) if weights is None else jnp.nanmean(data, axis=0)
            )
        rows, centre = layout.rows(data - mean[None]), layout.centre_of(mean)
        if weights is None:
            return Design(rows.astype(dtype), jnp.ones(len(rows), dtype), centre)
        complete = jnp.isfinite(rows).all(axis=1)
        rows = jnp.where(complete[:, None], layout.from_row(rows, weights.reach), 0)
        return Design(rows.astype(dtype), as_counts(weights.rows * complete).astype(dtype), centre)

    def present(self, design: Design, live: Bool[Array, " n"] | None) -> tuple[Float[Array, "usable width"], Absence]:
        """The rows, with zeros for the regressors that add nothing in them; and which columns are absent."""
        absent = absent_columns(self.layout, design.rows, design.counts, live)
        return without(design.rows, absent), absent

    def fit(self, design: Design, live: Bool[Array, " n"] | None) -> Fit:
        rows, absent = self.present(design, live)
        return self.estimator.fit_weighted(rows, self.layout, design.counts, absent)._replace(centre=design.centre)

    def checked(self, rows: Float[Array, "usable width"], fit: Fit) -> tuple[VAR, Int[Array, ""]]:
        """`finish`, with the shrinkage if there is any, and with a test of sigma where the fit has made none."""
        if self.can.moments:
            return self.finish(fit)
        sigma = ledoit_wolf(fit.sigma, residuals(rows, fit.beta)) if self.shrinkage else fit.sigma
        floor = singular_below(rows.dtype)
        # An equation without error leaves residuals of rounding noise, which would pass for independent.
        noisy = jnp.all(jnp.diagonal(sigma) > floor * jnp.var(rows[:, len(fit.beta) :], axis=0))
        kept = (noisy & independent(cholesky(sigma), floor)) | (fit.status == Status.NOT_FINITE)
        return self.finish(fit._replace(sigma=sigma, status=jnp.where(kept, fit.status, jnp.int8(Status.SINGULAR))))

    def finish(self, fit: Fit) -> tuple[VAR, Int[Array, ""]]:
        """The model and its status. A failed fit is NaN, so that it can never pass for a result."""
        valid = jnp.where(fit.status == Status.OK, 1, jnp.nan).astype(fit.sigma.dtype)
        return self.layout.model(valid * fit.beta, valid * fit.sigma, fit.penalty, fit.centre), fit.status

    def traced_for(self, usable: int) -> "Fitter":
        return dataclasses.replace(self, estimator=self.estimator.traced_for(self.layout, usable))


def make_fitter(
    variables: int, lags: int, trend: str, exog: int, estimator: Estimating = None, shrinkage: str | None = None
) -> Fitter:
    check_choice("shrinkage", shrinkage, (None, "ledoit-wolf"))
    check_choice("trend", trend, TRENDS)
    if not isinstance(estimator, Estimator | None):
        if isinstance(estimator, type) or not callable(estimator):
            raise InputError(
                "estimator must be ElasticNet(), Quantile(tau), a function of (x, y, weights), or None for least "
                f"squares, not {estimator!r}."
            )
        estimator = OwnEstimator(estimator)
    layout = Layout(variables, check_integer("lags", lags), trend, exog)
    return Fitter(layout, estimator or (LeastSquaresSlopes() if shrinkage else LeastSquares()), shrinkage)


def fit_data(
    fitter: Fitter, data: Float[Array, "rows columns"], weights: Float[Array, " usable"] | None = None
) -> tuple[VAR, Int[Array, ""]]:
    """Of a whole sample, which has every regressor. A row of weight zero may hold anything."""
    rows = fitter.layout.rows(data)
    counts = jnp.ones(len(rows), rows.dtype)
    if weights is not None:
        void = (weights == 0) & ~jnp.isfinite(rows).all(axis=1)
        rows, counts = jnp.where(void[:, None], 0, rows), as_counts(weights)
    return fitter.checked(rows, fitter.estimator.fit_weighted(rows, fitter.layout, counts, None))


def fit_window(
    fitter: Fitter,
    data: Float[Array, "rows columns"],
    live: Bool[Array, " n"] | None,
    weights: Weights | None,
    dtype: DTypeLike,
) -> tuple[VAR, Int[Array, ""]]:
    """The model of the `live` series, without the regressors that add nothing in these rows."""
    design = fitter.design(data, live, dtype, weights)
    return fitter.checked(design.rows, fitter.fit(design, live))
