"""The moment matrices of many overlapping windows, at a cost per window that grows only as the root of their length."""

from __future__ import annotations

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Bool, Float, Int

from scojax._tree import Node, static
from scojax.linalg.basics import matmul
from scojax.linalg.factor import regression
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status
from scojax.var.least_squares import Regression, fit_moments
from scojax.var.weights import Weights

_UNCENTRED = Layout(1, 0, "n")


class Windows(Node):
    """`groups` groups of `size` windows, `step` rows apart, each with `usable` design rows.

    The length is data, and room is kept for `capacity`, so that windows of similar lengths share one program.
    """

    usable: int | Int[Array, ""]
    capacity: int = static()
    step: int = static()
    size: int = static()
    groups: int = static()

    @staticmethod
    def about(count: int, usable: int, step: int, capacity: int) -> "Windows":
        """At least `count` windows, in groups that have a row in common."""
        # A group sums its shared rows once, and each window its others. This size balances the two.
        groups = -(-count // min(math.isqrt(2 * capacity // step) or 1, (usable - 1) // step + 1))
        return Windows(usable, capacity, step, -(-count // groups), groups)

    @property
    def count(self) -> int:
        return self.groups * self.size

    @property
    def span(self) -> int:
        """How many design rows they take."""
        return (self.count - 1) * self.step + self.capacity


def cross_products(parts: Float[Array, "parts rows width"]) -> Float[Array, "parts width width"]:
    return jax.vmap(lambda part: matmul(part.T, part))(parts)


def window_moments(
    rows: Float[Array, "span width"],
    windows: Windows,
    layout: Layout,
    dtype: DTypeLike,
    weights: Float[Any, " capacity"] | None = None,
) -> tuple[Float[Array, "count width width"], Float[Array, "count width"]]:
    """The cross-product of each window's centred design rows, and their centre.

    Each window is the rows that all of its group share, some rows before those and some after. Sums never subtract,
    and the shared rows alone give the centre. So a window never sees a row that is not its own: subtracting a
    leaving outlier or NaN would leave its trace for ever.

    `weights` must be geometric, so that a window's weights of the shared rows are a multiple of the first window's.
    A row with a gap then has none.
    """

    def at(places: Any) -> Array:
        return rows.at[places].get(mode="promise_in_bounds")

    def weighted(centred: Array, places: Any) -> Array:
        """Of rows at these places in their window."""
        if weights is None:
            return centred
        roots = jnp.sqrt(weights).at[places].get(mode="promise_in_bounds")
        return jnp.where(jnp.isnan(centred).any(axis=-1, keepdims=True), 0, centred * roots[..., None])

    first, offsets = (windows.size - 1) * windows.step, windows.step * np.arange(windows.size)
    starts, inside = windows.size * windows.step * np.arange(windows.groups), np.arange(first, windows.capacity)
    middle, is_shared = at(starts[:, None] + inside), (inside < windows.usable)[None, :, None]
    count = windows.usable - first
    if weights is not None:
        is_shared &= jnp.isfinite(middle).all(axis=-1, keepdims=True)
        count = jnp.maximum(jnp.sum(is_shared, axis=1), 1)
    centres = lax.stop_gradient(jax.vmap(layout.centre)(jnp.sum(jnp.where(is_shared, middle, 0), axis=1) / count))
    shared = cross_products(weighted(jnp.where(is_shared, middle - centres[:, None], 0), inside).astype(dtype))
    if windows.size == 1:
        return shared, centres
    edges = offsets[:, None] + np.arange(first)
    edges = edges + jnp.where(edges < first, 0, windows.usable - first)
    own = weighted(at(starts[:, None, None] + edges[None]) - centres[:, None, None], edges - offsets[:, None])
    own, shared = cross_products(own.reshape(windows.count, first, -1).astype(dtype)), shared[:, None]
    if weights is not None:
        shared = shared * (weights[-1 - offsets] / weights[-1]).astype(dtype)[:, None, None]
    moments = shared + own.reshape(windows.groups, windows.size, *own.shape[1:])
    return moments.reshape(own.shape), jnp.repeat(centres, windows.size, axis=0)


class Summed(Node):
    """Least squares in windows, each from its own moments. `weights`, if any, are geometric."""

    windows: Windows
    weights: Weights | None = None

    @property
    def count(self) -> int:
        return self.windows.count

    def span(self, lags: int) -> int:
        """How many rows of data they take."""
        return lags + self.windows.span

    def moments(
        self, rows: Float[Array, "span width"], layout: Layout, dtype: DTypeLike
    ) -> tuple[Float[Array, "count width width"], Float[Array, " count"], Float[Array, "count width"]]:
        """Each window's moments, the rows that they count as, and their centre, with time from its own start."""
        weights, reach = (None, 0) if self.weights is None else (self.weights.rows, self.weights.reach)
        moments, centres = window_moments(rows, self.windows, layout, dtype, weights)
        centres = layout.from_row(centres, self.windows.step * np.arange(self.count) + reach)
        if weights is None:
            return moments, jnp.full(self.count, self.windows.usable), centres
        # The moments of a column of ones are the sums of the weights, of the rows that have no gap.
        ones = jnp.where(jnp.isfinite(rows).all(axis=1, keepdims=True), 1, jnp.nan).astype(rows.dtype)
        totals, squares = (
            window_moments(ones, self.windows, _UNCENTRED, ones.dtype, each)[0].ravel()
            for each in (weights, weights**2)
        )
        factors = totals / squares  # as in `as_counts`
        return factors.astype(dtype)[:, None, None] * moments, factors * totals, centres

    def fit(
        self,
        data: Float[Array, "span columns"],
        layout: Layout,
        dtype: DTypeLike,
        tolerance: float,
        absent: Bool[Array, "count width"] | None = None,
        regression: Regression = regression,
    ) -> Fit:
        """Each window's. One that may have lost more than 1 / `tolerance` of its precision is `DELICATE`."""

        def one(moments: Array, count: Array, centre: Array, absent: Array | None) -> Fit:
            fit = fit_moments(moments, count, layout, tolerance, Status.DELICATE, absent, regression)
            return fit._replace(centre=centre)

        return jax.vmap(one)(*self.moments(layout.rows(data), layout, dtype), absent)


def sure_tolerance(dtype: DTypeLike) -> float:
    """Moments lose digits as the inverse of the smallest pivot. This keeps two thirds of them."""
    return float(jnp.finfo(dtype).eps) ** (1 / 3)
