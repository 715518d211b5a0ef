"""Artificial samples from fitted VARs, and the VARs fitted to them."""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int, PRNGKeyArray

from scojax.inference import lanes, stretch
from scojax.linalg.basics import matmul
from scojax.linalg.factor import cholesky
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status, residuals
from scojax.var.least_squares import LeastSquares, fit_moments, singular_below

RESAMPLES = ("residual", "wild", "block", "gaussian")

# Samples are made and summed up this many rows at a time: they stay in cache, and their length is only a count.
STRETCH = 200


class Source(NamedTuple):
    """What draws take from a sample, centred. Rows from `usable` on are padding."""

    fit: Fit  # with a first axis over samples: one that all draws share, or one for each
    start: Float[Array, "lags n"]
    fixed: Float[Array, "capacity fixed"]
    pool: Float[Array, "samples capacity n"]  # the residuals
    usable: Int[Array, ""]


def capacity_for(usable: int) -> int:
    """Rows to reserve. Powers of two let samples of similar length share one compilation."""
    return STRETCH << ((usable - 1) // STRETCH).bit_length()


def _pool(errors: Float[Array, "capacity n samples"], usable: Array, layout: Layout) -> Array:
    """Residuals with mean zero, enlarged so that their covariance is the fit's sigma."""
    if not layout.constant:
        errors -= jnp.mean(errors, axis=0, keepdims=True, where=jnp.arange(len(errors))[:, None, None] < usable)
    return jnp.moveaxis(errors, -1, 0) * jnp.sqrt(usable / (usable - layout.regressors)).astype(errors.dtype)


@jax.jit
def make_source(data: Float[Array, "rows columns"], layout: Layout) -> Source:
    if layout.constant:
        data = data - jnp.mean(data, axis=0, keepdims=True)
    rows = layout.rows(data)
    fit, usable = LeastSquares().fit(rows, layout), jnp.int32(len(rows))
    padding = ((0, capacity_for(len(rows)) - len(rows)), (0, 0))
    return Source(
        jax.tree.map(lambda part: part[None], fit),
        data[: layout.lags, : layout.variables],
        jnp.pad(rows[:, : layout.fixed], padding),
        _pool(jnp.pad(residuals(rows, fit.beta), padding)[..., None], usable, layout),
        usable,
    )


class Resampler(eqx.Module):
    """How the shocks of an artificial sample are drawn."""

    kind: str = eqx.field(static=True)
    block_length: int | Int[Array, ""]

    def shocks(self, source: Source, first: Array, keys: PRNGKeyArray) -> Float[Array, "stretch n draws"]:
        """The shocks of the rows from `first` on, a sample for each key."""
        pool, times = source.pool, first + jnp.arange(STRETCH)
        if self.kind == "gaussian":

            def normal(key: PRNGKeyArray, factor: Array) -> Array:
                noise = jax.random.normal(jax.random.fold_in(key, first), (STRETCH, len(factor)), pool.dtype)
                return matmul(noise, factor.T)

            factors = jax.vmap(cholesky)(source.fit.sigma)
            return jax.vmap(normal, 0, -1)(keys, jnp.broadcast_to(factors, (len(keys), *factors.shape[1:])))
        block, offset = jnp.divmod(times, self.block_length) if self.kind == "block" else (times, 0 * times)
        # A folded key is a hash, so it serves as one uniform number per block, whichever stretch asks.
        folded = jax.vmap(jax.vmap(jax.random.fold_in, (0, None)), (None, 0))(keys, block)
        bits = jax.random.key_data(folded)[..., 0]
        if self.kind == "wild":
            own = jnp.moveaxis(lax.dynamic_slice_in_dim(pool, first, STRETCH, axis=1), 0, -1)
            return jnp.where(bits[:, None] >> 31, own, -own)
        row = ((bits.astype(jnp.int64) * source.usable >> 32) + offset[:, None]).astype(jnp.int32)
        # Blocks wrap around, so that every residual is equally likely.
        row = jnp.where(row < source.usable, row, row - source.usable)
        row += (jnp.arange(len(pool), dtype=jnp.int32) * pool.shape[1])[None]
        # Whole rows are gathered and then turned: XLA would fuse the two, and look every number up by itself.
        rows = pool.reshape(-1, pool.shape[2]).at[row].get(mode="promise_in_bounds")
        return lax.optimization_barrier(rows).mT

    def redraw(self, source: Source, layout: Layout, keys: PRNGKeyArray, again: bool) -> Source:
        """For each key, simulate a sample as long as the source and fit a VAR to it.

        With `again`, the result holds those fits' residuals, and can be drawn from in its turn.
        """
        kernel: Any = lanes if layout.regressors <= lanes.MOST_TERMS else stretch
        p, draws, dtype = layout.lags, len(keys), source.pool.dtype
        beta = jnp.moveaxis(source.fit.beta, 0, -1)
        drift, slopes = beta[: layout.fixed], beta[layout.fixed :].swapaxes(0, 1)
        keep = again and self.kind != "gaussian"

        def extend(number: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            (start, moments, kept), first = state, number * STRETCH
            fixed = lax.dynamic_slice_in_dim(source.fixed, first, STRETCH)
            inputs = self.shocks(source, first, keys)
            inputs = sum((fixed[:, k, None, None] * drift[k][None] for k in range(layout.fixed)), inputs)
            y, more = kernel.extend(layout, slopes, start, inputs, fixed, jnp.minimum(source.usable - first, STRETCH))
            return y[STRETCH:], moments + more, lax.dynamic_update_slice_in_dim(kept, y, first, 0) if keep else kept

        empty = (
            jnp.broadcast_to(source.start[..., None], (*source.start.shape, draws)),
            jnp.zeros((layout.width, layout.width, draws), dtype),
            jnp.zeros((keep * (p + len(source.fixed)), layout.variables, draws), dtype),
        )
        _, moments, y = lax.fori_loop(0, -(-source.usable // STRETCH), extend, empty)
        fits = jax.vmap(lambda m: fit_moments(m, source.usable, layout, singular_below(dtype), Status.SINGULAR), -1)(
            moments
        )
        if not keep:
            return source._replace(fit=fits)
        errors = kernel.errors(layout, jnp.moveaxis(fits.beta, 0, -1), y, source.fixed, source.usable)
        return source._replace(fit=fits, pool=_pool(errors, source.usable, layout))
