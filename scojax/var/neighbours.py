"""Least squares in many overlapping windows, with one factorisation for each group of neighbours.

The rows that a group has in common, its core, are fitted from their moments. Each window then adds its few other
rows to that fit, by the identity of Sherman, Morrison and Woodbury. No row is ever taken away.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Bool, Float

from scojax._tree import Node, static
from scojax.linalg.basics import diagonal, matmul
from scojax.linalg.factor import regress_with_rows, solve_positive
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status, residuals, status_unless
from scojax.var.least_squares import independent
from scojax.var.moments import Summed, Windows, window_moments


class Neighbours(Node):
    cores: Windows
    size: int = static()  # windows to a core
    step: int = static()

    @property
    def count(self) -> int:
        return self.cores.count * self.size

    @property
    def added(self) -> int:
        """How many rows a window has outside its core."""
        return (self.size - 1) * self.step

    def span(self, lags: int) -> int:
        """How many rows of data they take."""
        return lags + self.cores.span + 2 * self.added

    def fit(self, data: Float[Array, "span columns"], layout: Layout, dtype: DTypeLike, tolerance: float) -> Fit:
        """As `Summed.fit`."""
        rows, cores, k = layout.rows(data), self.cores, layout.regressors
        moments, centres = window_moments(rows[self.added :], cores, layout, dtype)

        def of_group(moments: Array, centre: Array, first: Any) -> Fit:
            ends = [lax.dynamic_slice_in_dim(rows, first + at, self.added) for at in (0, self.added + cores.usable)]
            core = _Core.of(moments, (jnp.concatenate(ends) - centre[None]).astype(dtype), k, tolerance)
            freedom, starts = cores.usable + self.added - k, self.step * np.arange(self.size)
            fits = jax.vmap(lambda start: core.with_rows(start, self.added, freedom, tolerance))(starts)
            return fits._replace(centre=layout.from_row(jnp.tile(centre, (self.size, 1)), first + starts))

        fits = jax.vmap(of_group)(moments, centres, cores.step * np.arange(cores.count))
        return jax.tree.map(lambda part: part.reshape(self.count, *part.shape[2:]), fits)


class _Core(NamedTuple):
    """Its fit, and what adding any of the rows at its edges takes."""

    beta: Float[Array, "k n"]
    products: Float[Array, "n n"]  # of its residuals
    sound: Bool[Array, ""]
    errors: Float[Array, "edges n"]
    leverage: Float[Array, "edges edges"]
    gain: Float[Array, "k edges"]

    @staticmethod
    def of(moments: Float[Array, "width width"], edges: Float[Array, "edges width"], k: int, tolerance: float) -> _Core:
        factor, whitened, both = regress_with_rows(moments, edges[:, :k])
        beta, gain = jnp.split(both.T, [len(moments) - k], axis=1)
        products, leverage = matmul(factor[k:, k:], factor[k:, k:].T), matmul(whitened, whitened.T)
        return _Core(beta, products, independent(factor, tolerance), residuals(edges, beta), leverage, gain)

    def with_rows(self, start: Any, count: int, freedom: Any, tolerance: float) -> Fit:
        own = lax.dynamic_slice(self.leverage, (start, start), (count, count))
        surprise = lax.dynamic_slice_in_dim(self.errors, start, count)
        weights = solve_positive(own + np.eye(count, dtype=own.dtype), surprise)
        more = matmul(surprise.T, weights)
        # Rows far outside the core's range would take its digits.
        near = jnp.all(tolerance * diagonal(own) < 1) & jnp.all(tolerance * diagonal(more) < diagonal(self.products))
        return Fit(
            self.beta + matmul(lax.dynamic_slice_in_dim(self.gain, start, count, axis=1), weights),
            (self.products + more) / jnp.asarray(freedom, own.dtype),
            status_unless(self.sound & near, Status.DELICATE),
        )


def most_added(usable: int, layout: Layout) -> int:
    """More added rows cost more than the factorisations that they save. A core must be a sound fit by itself."""
    return min(7 if layout.width < 40 else 9 if layout.width < 100 else 15, max(usable - layout.width, 0) // 2)


def overlapping(
    count: int, usable: int, capacity: int, step: int, layout: Layout, together: bool = True
) -> Neighbours | Summed:
    """`count` windows of equal weights, or a few more; see `Windows`. Unless `together`, each has its own moments."""
    size = min(most_added(usable, layout) // step + 1, count) if together else 1
    cores = Windows.about(-(-count // size), usable - (size - 1) * step, size * step, capacity)
    return Summed(cores) if size == 1 else Neighbours(cores, size, step)
