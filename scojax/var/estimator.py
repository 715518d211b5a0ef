"""What every estimator offers."""

from __future__ import annotations

import abc
import enum
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from scojax.linalg.basics import matmul
from scojax.var.absent import Absence, with_stand_ins
from scojax.var.design import Layout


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


class Fit(NamedTuple):
    beta: Float[Array, "regressors n"]
    sigma: Float[Array, "n n"]
    status: Int[Array, ""]
    penalty: Float[Array, " n"] | None = None


class Estimator(eqx.Module):
    """Turns design rows into coefficients and a residual covariance. See `absent.py` for columns that drop out."""

    @abc.abstractmethod
    def fit(self, rows: Float[Array, "usable width"], layout: Layout, absent: Absence = None) -> Fit: ...

    def fit_weighted(
        self,
        rows: Float[Array, "usable width"],
        layout: Layout,
        weights: Float[Array, " usable"],
        absent: Absence = None,
    ) -> Fit:
        """The fit in which each row counts as so many."""
        raise NotImplementedError

    def rows_used(self, layout: Layout) -> int:
        """How many degrees of freedom the coefficients take from each equation's residuals."""
        return layout.regressors

    def fewest_rows(self, layout: Layout) -> int:
        """How many design rows it needs to leave residuals at all."""
        return self.rows_used(layout) + 2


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
