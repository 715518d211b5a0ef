"""Least squares in many overlapping windows, with one factorisation for each group of neighbours.

The rows that a group has in common, its core, are fitted from their moments. Each window then adds its few other
rows to that fit, by the identity of Sherman, Morrison and Woodbury. No row is ever taken away.
"""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Bool, Float

from scojax._tree import Node, static
from scojax.batch.moments import Windows, window_moments
from scojax.engine.job import bucket
from scojax.linalg.basics import diagonal, matmul
from scojax.linalg.factor import regress_with_rows, solve_positive
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status, residuals, status_unless
from scojax.var.least_squares import fit_moments, independent


class Neighbours(Node):
    cores: Windows
    size: int = static()  # windows to a core
    step: int = static()

    @staticmethod
    def about(count: int, window: int, step: int, layout: Layout, together: bool = True) -> "Neighbours":
        """`count` windows, or a few more. Unless `together`, each is its own core."""
        usable = window - layout.lags
        # More added rows cost more than the factorisations that they save. A core must be a sound fit by itself.
        added = min(7 if layout.width < 40 else 9 if layout.width < 100 else 15, max(usable - layout.width, 0) // 2)
        size = min(added // step + 1, count) if together else 1
        cores = Windows.about(-(-count // size), usable - (size - 1) * step, size * step, bucket(usable, 2))
        return Neighbours(cores, size, step)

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

    def fit(
        self,
        data: Float[Array, "span columns"],
        layout: Layout,
        dtype: DTypeLike,
        tolerance: float,
        absent: Bool[Array, "count width"] | None = None,
    ) -> Fit:
        """Each window's fit, of centred rows. One that may have lost more than 1 / `tolerance` is `DELICATE`.

        Only windows that are their own cores can have `absent` columns.
        """
        rows, cores, k = layout.rows(data), self.cores, layout.regressors
        moments, centres = window_moments(rows[self.added :], cores, layout, dtype)
        if self.size == 1:
            given = (cores.usable, layout, tolerance, Status.DELICATE)
            return jax.vmap(lambda each, absent: fit_moments(each, *given, absent))(moments, absent)

        def of_group(moments: Array, centre: Array, first: Any) -> Fit:
            ends = [lax.dynamic_slice_in_dim(rows, first + at, self.added) for at in (0, self.added + cores.usable)]
            edges = (jnp.concatenate(ends) - centre[None]).astype(dtype)
            factor, whitened, both = regress_with_rows(moments, edges[:, :k])
            beta, gain = both[: layout.variables].T, both[layout.variables :].T
            leverage, errors = matmul(whitened, whitened.T), residuals(edges, beta)
            products, sound = matmul(factor[k:, k:], factor[k:, k:].T), independent(factor, tolerance)

            def of_window(start: Any) -> Fit:
                own = lax.dynamic_slice(leverage, (start, start), (self.added, self.added))
                surprise = lax.dynamic_slice_in_dim(errors, start, self.added)
                weights = solve_positive(own + np.eye(self.added, dtype=own.dtype), surprise)
                more = matmul(surprise.T, weights)
                # Rows far outside the core's range would take its digits.
                near = jnp.all(tolerance * diagonal(own) < 1) & jnp.all(tolerance * diagonal(more) < diagonal(products))
                return Fit(
                    beta + matmul(lax.dynamic_slice_in_dim(gain, start, self.added, axis=1), weights),
                    (products + more) / (jnp.asarray(cores.usable, own.dtype) + self.added - k),
                    status_unless(sound & near, Status.DELICATE),
                )

            return jax.vmap(of_window)(self.step * np.arange(self.size))

        fits = jax.vmap(of_group)(moments, centres, cores.step * np.arange(cores.count))
        return jax.tree.map(lambda part: part.reshape(self.count, *part.shape[2:]), fits)


def sure_tolerance(dtype: DTypeLike) -> float:
    """Moments lose digits as the inverse of the smallest pivot. This keeps two thirds of them."""
    return float(jnp.finfo(dtype).eps) ** (1 / 3)
