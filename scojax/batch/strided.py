"""Least squares in windows that start far apart, from the moments of the rows between their starts."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jax.typing import DTypeLike
from jaxtyping import Array, Float

from scojax._tree import Node, static
from scojax.batch.kernels import Kernels
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status
from scojax.var.least_squares import fit_moments
from scojax.var.moments import cross_products
from scojax.var.neighbours import most_added

_MOST_STEPS = 40  # in a window, whose sum is written out


class Strided(Node):
    """Each row is multiplied once. No window has a centre of its own, so the rows must keep near zero."""

    count: int = static()
    usable: int = static()
    step: int = static()
    kernels: Kernels

    @staticmethod
    def suits(usable: int, step: int, layout: Layout) -> bool:
        return step > most_added(usable, layout) and 1 <= usable // step <= _MOST_STEPS

    def span(self, lags: int) -> int:
        return lags + (self.count + self.usable // self.step) * self.step

    def fit(self, data: Float[Array, "span columns"], layout: Layout, dtype: DTypeLike, tolerance: float) -> Fit:
        whole, rest = divmod(self.usable, self.step)
        steps = layout.rows(data).reshape(-1, self.step, layout.width)
        heads, tails = map(cross_products, jnp.split(steps, [rest], axis=1))
        both = heads + tails
        moments = sum((both[first:][: self.count] for first in range(whole)), heads[whole:])
        given = (self.usable, layout, tolerance, Status.DELICATE, None, self.kernels.regression)
        return jax.vmap(lambda each: fit_moments(each, *given))(moments)
