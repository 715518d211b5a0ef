"""What every estimator offers."""

import abc
import enum
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from scojax.linalg.basics import matmul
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
    """Turns design rows into coefficients and a residual covariance."""

    @abc.abstractmethod
    def fit(self, rows: Float[Array, "usable width"], layout: Layout) -> Fit: ...

    def fit_weighted(self, rows: Float[Array, "usable width"], layout: Layout, weights: Float[Array, " usable"]) -> Fit:
        """The fit to the rows whose weight is one, and not zero."""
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
) -> Fit:
    """A fit whose covariance is not yet known to be positive definite."""
    status = jnp.where(regular, status_unless(jnp.asarray(converged), Status.NOT_CONVERGED), jnp.int8(Status.SINGULAR))
    return Fit(beta, matmul(errors.T, errors) / divisor, status)


def residuals(rows: Float[Array, "usable width"], beta: Float[Array, "k n"]) -> Float[Array, "usable n"]:
    return rows[:, len(beta) :] - matmul(rows[:, : len(beta)], beta)
