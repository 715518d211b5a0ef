"""The regression behind a VAR: its columns, and the way from its coefficients to a model."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax._tree import Node, static
from scojax.var.model import VAR

TRENDS = {"c": 1, "n": 0, "ct": 2}  # the deterministic columns of each


class Layout(Node):
    """The columns of a design row: [constant, time, exogenous, lag 1 ... lag p, the variables now].

    A *data* row is [the variables, exogenous].
    """

    variables: int = static()
    lags: int = static()
    trend: str = static(default="c")
    exog: int = static(default=0)

    @property
    def constant(self) -> bool:
        return self.trend != "n"

    @property
    def fixed(self) -> int:
        """How many regressors are not lags."""
        return TRENDS[self.trend] + self.exog

    @property
    def regressors(self) -> int:
        return self.fixed + self.lags * self.variables

    @property
    def width(self) -> int:
        return self.regressors + self.variables

    def fixed_columns(self, data: Float[Array, "rows columns"]) -> Float[Array, "usable fixed"]:
        xp = data.__array_namespace__()  # NumPy's arrays stay NumPy's, with nothing to compile
        time = xp.arange(self.lags + 1, len(data) + 1, dtype=data.dtype)[:, None]
        deterministic = [xp.ones_like(time), time][: TRENDS[self.trend]]
        return xp.concatenate([*deterministic, data[self.lags :, self.variables :]], axis=1)

    def join(self, fixed: Float[Array, "usable fixed"], y: Float[Array, "rows n"]) -> Float[Array, "usable width"]:
        shifted = [y[self.lags - lag : len(y) - lag] for lag in (*range(1, self.lags + 1), 0)]
        return y.__array_namespace__().concatenate([fixed, *shifted], axis=1)

    def rows(self, data: Float[Any, "rows columns"]) -> Float[Array, "usable width"]:
        return self.join(self.fixed_columns(data), data[:, : self.variables])

    def centre(self, mean: Float[Array, " width"]) -> Float[Array, " width"]:
        """What can be taken from every row without changing the slopes."""
        return mean.__array_namespace__().where(self.constant & (np.arange(len(mean)) > 0), mean, 0)

    def centred(self, data: Float[Any, "rows columns"], dtype: str) -> Float[Any, "rows columns"]:
        """Data with the same slopes, in the type to compute in. Cast first, a large mean would take the digits."""
        return (data - data.mean(axis=0, keepdims=True) if self.constant else data).astype(dtype)

    def centre_of(self, mean: Float[Any, " columns"]) -> Float[Any, " width"]:
        """What the design rows are less, if the data are less this mean."""
        xp, own = mean.__array_namespace__(), mean[: self.variables]
        parts = [xp.zeros(TRENDS[self.trend], mean.dtype), mean[self.variables :], *[own] * (self.lags + 1)]
        return self.centre(xp.concatenate(parts))

    def from_row(self, rows: Float[Array, "*usable width"], first: Any) -> Float[Array, "*usable width"]:
        """The same design rows, where time is counted from a later row of the data: number `first`, from 0."""
        return rows.at[..., 1].add(-jnp.asarray(first, rows.dtype)) if self.trend == "ct" else rows

    def _shift(self, beta: Float[Array, "k n"], centre: Float[Array, " width"]) -> Float[Array, " n"]:
        k = self.regressors
        return (centre[k:] - jnp.sum(centre[:k, None] * beta, axis=0)).astype(beta.dtype)

    def uncentre(self, beta: Float[Array, "k n"], centre: Float[Array, " width"]) -> Float[Array, "k n"]:
        """The coefficients for the original rows, from those for centred rows."""
        return beta.at[0].add(self._shift(beta, centre)) if self.constant else beta

    def model(
        self,
        beta: Float[Array, "k n"],
        sigma: Float[Array, "n n"],
        penalty: Array | None = None,
        centre: Float[Array, " width"] | None = None,
    ) -> VAR:
        """A `centre` moves only the intercept, so a program that has no use for that computes none of it."""
        intercept = beta[0] if centre is None else beta[0] + self._shift(beta, centre)
        n = self.variables
        return VAR(
            coefs=beta[self.fixed :].reshape(self.lags, n, n).mT,
            intercept=intercept if self.constant else jnp.zeros(n, beta.dtype),
            sigma=sigma,
            trend_coefs=beta[1] if self.trend == "ct" else None,
            exog_coefs=beta[self.fixed - self.exog : self.fixed].T if self.exog else None,
            penalty=penalty,
        )
