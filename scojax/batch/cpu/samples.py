"""`Resampler.samples`, a stretch at a time. A sample's length is then only a count, and needs no new program."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, PRNGKeyArray

from scojax.batch.cpu import hashes, stretch, stretch_in_lanes
from scojax.inference.resample import STRETCH, Origin, Resampler, enlarged_residuals
from scojax.var.design import Layout


def by_stretches(
    resampler: Resampler, origin: Origin, layout: Layout, keys: PRNGKeyArray, keep: bool
) -> tuple[Array, Array]:
    """The moments of each sample and, if they are to be kept, its rows, padded to the origin's capacity."""
    kernel: Any = stretch_in_lanes if layout.regressors <= stretch_in_lanes.MOST_TERMS else stretch
    draws, dtype = len(keys), origin.pool.dtype

    def extend(number: Array, state: tuple[Array, Any, Array]) -> tuple[Array, Any, Array]:
        (start, sums, kept), first = state, number * STRETCH
        fixed = lax.dynamic_slice_in_dim(origin.fixed, first, STRETCH)
        count = jnp.minimum(origin.usable - first, STRETCH)
        shocks = origin.of_live_series(resampler.shocks(origin, first, keys, hashes=hashes.written_out))
        y, sums = kernel.extend(layout, origin.fit.beta, start, shocks, fixed, count, sums)
        end = lax.dynamic_slice_in_dim(y, count, layout.lags, 1)
        return end, sums, lax.dynamic_update_slice_in_dim(kept, y, first, 1) if keep else kept

    start = jnp.broadcast_to(origin.start, (draws, *origin.start.shape))
    room = jnp.zeros((draws, layout.lags + len(origin.fixed) if keep else 0, layout.variables), dtype)
    stretches = -(-origin.usable // STRETCH)
    end, sums, y = lax.fori_loop(0, stretches, extend, (start, kernel.no_sums(layout, draws, dtype), room))
    return kernel.moments(layout, sums, start, end, origin.fixed), y


def residuals_by_stretches(
    origin: Origin, layout: Layout, y: Float[Array, "draws lags+capacity n"]
) -> Float[Array, "draws lags+capacity n"]:
    """`enlarged_residuals`, written over their own rows. Stretches of padding, up to half of all, are skipped."""
    stretches = -(-origin.usable // STRETCH)

    def overwrite(number: Array, y: Array) -> Array:
        first = number * STRETCH
        rows = lax.optimization_barrier(lax.dynamic_slice_in_dim(y, first, layout.lags + STRETCH, 1))
        return lax.dynamic_update_slice_in_dim(y, enlarged_residuals(origin, layout, rows, first), first, 1)

    errors = lax.fori_loop(0, stretches, overwrite, y)
    return lax.dynamic_update_slice_in_dim(errors, jnp.zeros_like(y[:, : layout.lags]), stretches * STRETCH, 1)
