"""What every estimator offers."""

from __future__ import annotations

import abc
import dataclasses
import enum
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from scojax.linalg.basics import matmul
from scojax.var.absent import Absence, with_stand_ins
from scojax.var.design import Layout

Rows = Float[Array, "usable width"]  # of the design
RowWeights = Float[Array, " usable"]


class Status(enum.IntEnum):
    OK = 0
    SINGULAR = 1  # collinear regressors, or residuals without a positive definite covariance
    NOT_CONVERGED = 2
    DELICATE = 3  # too ill-conditioned for moments: fit again from the rows
    OVERFLOW = 4  # so explosive that the responses are not finite
    MISSING = 5  # the data have gaps
    CONSTANT = 6  # a series does not move
    IMPRECISE = 7  # rounding has broken a filter down
    INDEFINITE = 8
    NOT_FINITE = 9  # from a user's estimator


class Fit(NamedTuple):
    beta: Float[Array, "regressors n"]
    sigma: Float[Array, "n n"]
    status: Int[Array, ""]
    penalty: Float[Array, " n"] | None = None
    centre: Float[Array, " width"] | None = None  # what the design rows were taken less, if anything


class Abilities(NamedTuple):
    """What an estimator can do. Nothing asks for its class."""

    weights: bool = False  # its rows may count unequally, or be left out as the jackknife does
    moments: bool = False  # the rows' moments decide its fit, so windows share their sums and a fit is quick to repeat
    draws: bool = False  # drawn residuals reproduce its bias
    derivatives: bool = False  # in a row's weight
    forecasts: bool = True  # its VAR run forward is a mean
    centring: bool = True  # only its intercept moves with the series' means
    penalties: bool = False  # its models hold each equation's
    warm_starts: bool = False  # windows are fitted at penalties that are known, each from the last one's solution


class Estimator(eqx.Module):
    """Turns design rows into coefficients and a residual covariance. See `absent.py` for columns that drop out."""

    @property
    @abc.abstractmethod
    def can(self) -> Abilities: ...

    @abc.abstractmethod
    def fit_weighted(self, rows: Rows, layout: Layout, weights: RowWeights, absent: Absence = None) -> Fit:
        """Each row counts as so many. All count once, unless the estimator can take weights."""

    def fit(self, rows: Rows, layout: Layout, absent: Absence = None) -> Fit:
        return self.fit_weighted(rows, layout, jnp.ones(len(rows), rows.dtype), absent)

    @property
    def settings(self) -> dict[str, Any]:
        """As a result shows it. Fields that have a default show only where they are used."""
        values = [(field, getattr(self, field.name)) for field in dataclasses.fields(self)]
        used = ", ".join(f"{field.name}={value!r}" for field, value in values if value != field.default)
        return {"estimator": f"{type(self).__name__}({used})"}

    @property
    def period(self) -> int:
        """How many windows in a row share their tuning."""
        return 1

    @property
    def is_users(self) -> bool:
        return False

    def traced_for(self, layout: Layout, usable: int) -> "Estimator":
        """With a user's code fixed as it is now, for so many design rows."""
        return self

    def rows_used(self, layout: Layout) -> int:
        """How many degrees of freedom the coefficients take from each equation's residuals."""
        return layout.regressors

    def fewest_rows(self, layout: Layout) -> int:
        """How many design rows it needs to leave residuals at all."""
        return self.rows_used(layout) + 2


Estimating = Estimator | Callable[[Any, Any, Any], Any] | None  # what a user may give as `estimator`


def status_unless(good: Array, otherwise: Status) -> Int[Array, ""]:
    return jnp.where(good, jnp.int8(Status.OK), jnp.int8(otherwise))


def fit_from_slopes(
    beta: Float[Array, "k n"],
    errors: Float[Array, "usable n"],
    divisor: ArrayLike,
    regular: Array,
    converged: Array | bool,
    absent: Absence,
) -> Fit:
    """A fit whose covariance is not yet known to be positive definite."""
    status = jnp.where(regular, status_unless(jnp.asarray(converged), Status.NOT_CONVERGED), jnp.int8(Status.SINGULAR))
    sigma = matmul(errors.T, errors) / jnp.asarray(divisor, errors.dtype)
    return Fit(beta, with_stand_ins(sigma, None if absent is None else absent[len(beta) :]), status)


def residuals(rows: Float[Array, "usable width"], beta: Float[Array, "k n"]) -> Float[Array, "usable n"]:
    return rows[:, len(beta) :] - matmul(rows[:, : len(beta)], beta)
