"""Artificial samples from a fitted VAR, and the VARs fitted to them."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int, PRNGKeyArray

from scojax.linalg.basics import matmul
from scojax.linalg.factor import cholesky, solve_lower
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status, residuals
from scojax.var.least_squares import LeastSquares, fit_moments, singular_below
from scojax.var.simulate import simulate

RESAMPLES = ("residual", "wild", "block", "gaussian")

# A sample is made and summed up this many rows at a time: it stays in cache, and its length is only a count.
STRETCH = 100


class Source(NamedTuple):
    """What draws take from the data, centred. Rows beyond `usable` are padding."""

    start: Float[Array, "lags n"]
    fixed: Float[Array, "capacity fixed"]
    pool: Float[Array, "capacity n"]  # the residuals, with mean zero and unit covariance
    usable: Int[Array, ""] | int


def make_source(data: Float[Array, "rows columns"], layout: Layout, capacity: int) -> tuple[Source, Fit]:
    """The source of draws, and the least-squares fit in its coordinates."""
    if layout.constant:
        data = data - jnp.mean(data, axis=0, keepdims=True)
    rows = layout.rows(data)
    fit = LeastSquares().fit(rows, layout)
    errors = residuals(rows, fit.beta)
    errors = errors - jnp.mean(errors, axis=0, keepdims=True)
    pool = solve_lower(cholesky(matmul(errors.T, errors) / len(errors)), errors.T, False).T
    padding = ((0, capacity + -capacity % STRETCH - len(rows)), (0, 0))
    start = data[: layout.lags, : layout.variables]
    return Source(start, jnp.pad(rows[:, : layout.fixed], padding), jnp.pad(pool, padding), len(rows)), fit


class Resampler(eqx.Module):
    """How the shocks of an artificial sample are drawn."""

    kind: str = eqx.field(static=True)
    block_length: Int[ArrayLike, ""]

    def shocks(self, source: Source, times: Int[Array, " stretch"], key: PRNGKeyArray) -> Float[Array, "stretch n"]:
        """Shocks of unit covariance for these rows of the sample."""
        if self.kind == "gaussian":
            shape = (len(times), source.pool.shape[1])
            return jax.random.normal(jax.random.fold_in(key, times[0]), shape, source.pool.dtype)
        block, offset = jnp.divmod(times, self.block_length) if self.kind == "block" else (times, 0)
        # A folded key is a hash, so it serves as one uniform number per block, whichever stretch asks.
        bits = jax.vmap(lambda number: jax.random.key_data(jax.random.fold_in(key, number))[0])(block)
        if self.kind == "wild":
            return jnp.where(bits[:, None] >> 31, 1, -1) * source.pool[times]
        row = (bits.astype(jnp.int64) * source.usable >> 32) + offset
        # Blocks wrap around, so that every residual is equally likely.
        return source.pool[jnp.where(row < source.usable, row, row - source.usable)]

    def refit(self, fit: Fit, source: Source, layout: Layout, key: PRNGKeyArray) -> Fit:
        """Simulate a sample as long as the source from `fit`, and fit a VAR to it."""
        drift, slopes = fit.beta[: layout.fixed], fit.beta[layout.fixed :].T
        colour = cholesky(fit.sigma).T

        def extend(number: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            start, moments = state
            times = number * STRETCH + jnp.arange(STRETCH)
            fixed = lax.dynamic_slice_in_dim(source.fixed, number * STRETCH, STRETCH)
            y = simulate(slopes, start, matmul(fixed, drift) + matmul(self.shocks(source, times, key), colour))
            rows = jnp.where(times[:, None] < source.usable, layout.join(fixed, y), 0)
            return y[STRETCH:], moments + matmul(rows.T, rows)

        empty = jnp.zeros((layout.width, layout.width), slopes.dtype)
        _, moments = lax.fori_loop(0, -(-source.usable // STRETCH), extend, (source.start, empty))
        return fit_moments(moments, source.usable, layout, singular_below(slopes.dtype), Status.SINGULAR)
