"""R² decomposed connectedness over windows, and over the refits of the jackknife. A whole sample is one window."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from scojax._tree import Node, static
from scojax.batch.each import each_job
from scojax.batch.pace import ROOM_REMEDY
from scojax.batch.stack import window_view
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, bucket, padded
from scojax.inference.blocks import block_of_rows, block_starts, jackknife, kept_blocks
from scojax.measures.aggregate import among
from scojax.measures.flat import flat_measures
from scojax.measures.layers import Layers
from scojax.measures.r_squared import r_squared_tables
from scojax.var.absent import of_live
from scojax.var.correlations import CORRELATIONS, of_products
from scojax.var.design import Layout
from scojax.var.moments import Windows, window_moments


class Regressions(Node):
    layout: Layout
    correlation: str = static()
    relative: bool = static()
    dtype: str = static()

    @property
    def pace(self) -> Pace:
        return Pace(8 * self.layout.variables * self.layout.width**2)

    def of_correlation(self, correlation: Float[Array, "columns columns"]) -> Float[Array, "3 n n"]:
        """A design row has the present last."""
        n = self.layout.variables
        return r_squared_tables(jnp.roll(correlation, (n, n), (0, 1)), n, self.relative)

    def of_rows(self, data: Float[Array, "rows n"], live: Array | None, weights: Array) -> Float[Array, "3 n n"]:
        data = self.layout.centred(of_live(data, live), self.dtype)
        tables = self.of_correlation(CORRELATIONS[self.correlation](self.layout.rows(data)[:, 1:], weights))
        return jnp.where(jnp.isnan(data).any(), jnp.nan, tables)  # which ranks would hide

    def __call__(self, data: Float[Array, "rows n"], live: Array | None) -> Arrays:
        return {"tables": self.of_rows(data, live, jnp.ones(len(data) - self.layout.lags, self.dtype))}


class Refitted(Node):
    """The jackknife's bias and standard error of every measure of the three tables."""

    regressions: Regressions
    members: Float[np.ndarray, "n clusters"]
    blocks: int = static()

    def __call__(self, data: Float[Array, "rows n"], live: Array | None) -> Arrays:
        usable, dtype = len(data) - self.regressions.layout.lags, self.regressions.dtype
        block, kept = block_of_rows(usable, block_starts(usable, self.blocks)), kept_blocks(self.blocks).astype(dtype)
        tables = lax.map(lambda kept: self.regressions.of_rows(data, live, kept[block]), kept)
        shares, members = among(live, tables[:, :, None], self.members.astype(dtype))
        measures = flat_measures(shares, members, Layers(), shares[:, :1])  # each is a share of the overall table
        bias, std_error = jackknife(measures, self.blocks)
        return {"bias": bias, "std_error": std_error, "failed": jnp.sum(jnp.isnan(tables).any(axis=(1, 2, 3)))}


def _from_moments(shared: tuple[Regressions, Windows], data: Float[Array, "span n"]) -> Arrays:
    """Pearson's correlations, for windows that share their sums."""
    regressions, windows = shared

    def one(moments: Array) -> Array:
        sums = moments[1:, :1]
        return regressions.of_correlation(of_products(moments[1:, 1:] - sums * sums.T / moments[0, 0]))

    layout = regressions.layout
    return {"tables": jax.vmap(one)(window_moments(layout.rows(data), windows, layout, regressions.dtype)[0])}


def tables_job(
    data: Float[np.ndarray, "rows n"],
    window: int,
    step: int,
    live: Bool[np.ndarray, "count n"] | None,
    regressions: Regressions,
) -> Job:
    views, lags = window_view(data, window, step), regressions.layout.lags
    if regressions.correlation != "pearson" or live is not None or 4 * step > window or len(views) == 1:
        pace = Pace(regressions.pace.numbers + 24 * window * regressions.layout.width)
        return each_job("windows", regressions, (views, live), pace)

    def plan(size: int, on_cpu: bool) -> Plan:
        windows = Windows.about(size, window - lags, step, bucket(window, 2))
        stages = [Stage(_from_moments, (regressions, windows))]
        return Plan(stages, lambda first: padded(data[first * step :], lags + windows.span), windows.count)

    return Job("windows", len(views), plan, regressions.pace, ROOM_REMEDY)
