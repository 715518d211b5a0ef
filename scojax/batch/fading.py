"""Least squares in many overlapping windows whose weights fall off geometrically."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike
from jaxtyping import Array, Float

from scojax._tree import Node
from scojax.batch.moments import Windows, window_moments
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status
from scojax.var.least_squares import fit_moments
from scojax.var.weights import Weights

_UNCENTRED = Layout(1, 0, "n")


class Fading(Node):
    """What `Neighbours` is for equal weights."""

    windows: Windows
    weights: Float[np.ndarray, " usable"]

    @staticmethod
    def about(count: int, step: int, weights: Weights) -> "Fading":
        usable = len(weights.rows)
        return Fading(Windows.about(count, usable, step, usable), weights.rows)

    @property
    def count(self) -> int:
        return self.windows.count

    def span(self, lags: int) -> int:
        return lags + self.windows.span

    def fit(self, data: Float[Array, "span columns"], layout: Layout, dtype: DTypeLike, tolerance: float) -> Fit:
        rows = layout.rows(data)
        moments, _ = window_moments(rows, self.windows, layout, dtype, self.weights)
        # The moments of a column of ones are the sums of the weights, of the rows that have no gap.
        ones = jnp.where(jnp.isfinite(rows).all(axis=1, keepdims=True), 1.0, jnp.nan)
        totals, squares = (
            window_moments(ones, self.windows, _UNCENTRED, ones.dtype, each)[0].ravel()
            for each in (self.weights, self.weights**2)
        )

        def one(moments: Array, total: Array, square: Array) -> Fit:
            """Scaled as by `as_counts`."""
            factor = total / square
            return fit_moments(factor.astype(dtype) * moments, factor * total, layout, tolerance, Status.DELICATE)

        return jax.vmap(one)(moments, totals, squares)
