"""Artificial samples from fitted VARs, and the VARs fitted to them. Draws come first."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int, PRNGKeyArray

from scojax._tree import Node, static
from scojax.inference import lanes, stretch
from scojax.linalg.basics import matmul
from scojax.linalg.factor import cholesky
from scojax.linalg.loops import over_each
from scojax.var.absent import Absence, count_absent, window_rows
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status, residuals
from scojax.var.least_squares import LeastSquares, fit_moments, singular_below
from scojax.var.simulate import simulate

RESAMPLES = ("residual", "wild", "block", "gaussian")

# Samples are made and summed up this many rows at a time: they stay in cache, and their length is only a count.
STRETCH = 200


class Source(NamedTuple):
    """What draws take from a sample, centred. Rows from `usable` on are padding."""

    fit: Fit  # of each draw, or one that all share
    start: Float[Array, "lags n"]
    fixed: Float[Array, "capacity fixed"]
    pool: Float[Array, "#draws capacity n"]  # the residuals
    usable: Int[Array, ""]
    absent: Absence = None


def capacity_for(usable: int) -> int:
    """Rows to reserve. Powers of two let samples of similar length share one compilation."""
    return STRETCH << ((usable - 1) // STRETCH).bit_length()


def _pool(
    errors: Float[Array, "draws capacity n"], usable: Array, layout: Layout, absent: Absence
) -> Float[Array, "draws capacity n"]:
    """Residuals with mean zero, enlarged so that their covariance is the fit's sigma. Padding holds zeros."""
    count = usable.astype(errors.dtype)
    if not layout.constant:
        errors -= errors.sum(axis=1, keepdims=True) / count
    return errors * (count / (count - layout.regressors + count_absent(absent, layout.regressors))) ** 0.5


def make_source(data: Float[Array, "rows columns"], layout: Layout, dtype: str, live: Array | None = None) -> Source:
    rows, absent = window_rows(layout, jnp.asarray(data), live, dtype)
    return fitted_source(rows, layout, LeastSquares().fit(rows, layout, absent), absent)


def fitted_source(rows: Float[Any, "usable width"], layout: Layout, fit: Fit, absent: Absence = None) -> Source:
    """From the design rows of centred data, and their fit. NumPy's arrays stay NumPy's."""
    xp = rows.__array_namespace__()
    design, usable = xp.pad(rows, ((0, capacity_for(len(rows)) - len(rows)), (0, 0))), xp.asarray(len(rows), "int32")
    return Source(
        jax.tree.map(lambda part: part[None], fit),
        rows[0, layout.fixed : layout.regressors].reshape(layout.lags, layout.variables)[::-1],
        design[:, : layout.fixed],
        _pool(residuals(design, fit.beta)[None], usable, layout, absent),
        usable,
        absent,
    )


def draw_keys(seed: Int[ArrayLike, ""], *numbers: Int[ArrayLike, "*#draws"]) -> PRNGKeyArray:
    """The seed's key, with each of the numbers folded in. They take turns in one loop, which compiles once."""
    stacked = jnp.stack(jnp.broadcast_arrays(*numbers))
    # As `jax.random.key` would, but for the offset that JAX's settings may add to every seed.
    halves = jnp.stack(jnp.divmod(jnp.asarray(seed, jnp.int64), 2**32)).astype(jnp.uint32)
    keys = jnp.broadcast_to(jax.random.wrap_key_data(halves, impl="threefry2x32"), stacked[0].size)
    keys, _ = lax.scan(lambda keys, each: (jax.vmap(jax.random.fold_in)(keys, each.ravel()), None), keys, stacked)
    return keys.reshape(stacked.shape[1:])


def _fold_each(keys: PRNGKeyArray, numbers: Int[Array, " numbers"]) -> PRNGKeyArray:
    """A new key for each draw and number, as [draw, number]."""
    return jax.vmap(jax.vmap(jax.random.fold_in, (None, 0)), (0, None))(keys, numbers)


class Resampler(Node):
    """How the shocks of an artificial sample are drawn."""

    kind: str = static()
    block_length: int | Int[Array, ""]
    # The rows of a sample that is made all at once, as suits an accelerator. Otherwise its length is data.
    rows: int | None = static(default=None)
    in_lanes: bool = static(default=False)  # as in `Pipeline`, for the fits and their residuals

    def suited_to(self, on_cpu: bool, rows: int) -> "Resampler":
        return self if on_cpu else dataclasses.replace(self, rows=rows)

    def shocks(
        self, source: Source, first: Array | int, keys: PRNGKeyArray, count: int = STRETCH
    ) -> Float[Array, "draws count n"]:
        """The shocks of the rows from `first` on, where a stretch begins. A sample for each key."""
        pool, times = source.pool, first + jnp.arange(count)
        if self.kind == "gaussian":

            def normal(key: PRNGKeyArray, factor: Array) -> Array:
                # Always in float64, since each type has a stream of its own.
                keys = _fold_each(key[None], times[::STRETCH])[0]
                noise = jax.vmap(lambda key: jax.random.normal(key, (STRETCH, len(factor)), jnp.float64))(keys)
                return matmul(noise.reshape(-1, len(factor))[:count].astype(pool.dtype), factor.T)

            factors = jax.vmap(cholesky)(source.fit.sigma)
            return jax.vmap(normal)(keys, jnp.broadcast_to(factors, (len(keys), *factors.shape[1:])))
        block, offset = jnp.divmod(times, self.block_length) if self.kind == "block" else (times, 0 * times)
        # A folded key is a hash, so it serves as one uniform number per block, whichever stretch asks.
        bits = jax.random.key_data(_fold_each(keys, block))[..., 0]
        if self.kind == "wild":
            own = lax.dynamic_slice_in_dim(pool, first, count, axis=1)
            return jnp.where(bits[..., None] >> 31, own, -own)
        row = ((bits.astype(jnp.int64) * source.usable >> 32) + offset[None]).astype(jnp.int32)
        # Blocks wrap around, so that every residual is equally likely.
        row = jnp.where(row < source.usable, row, row - source.usable)
        row += (jnp.arange(len(pool), dtype=jnp.int32) * pool.shape[1])[:, None]
        return pool.reshape(-1, pool.shape[2]).at[row.T].get(mode="promise_in_bounds").swapaxes(0, 1)

    def paths(
        self, source: Source, layout: Layout, keys: PRNGKeyArray, rows: int
    ) -> Float[Array, "draws rows columns"]:
        """For each key, an artificial sample of this many rows, with the source's exogenous series."""
        usable, beta = rows - layout.lags, source.fit.beta[0]
        shocks, fixed = self.shocks(source, 0, keys, usable), source.fixed[:usable]
        exog = jnp.pad(fixed[:, layout.fixed - layout.exog :], ((layout.lags, 0), (0, 0)))

        def sample(shocks: Array) -> Array:
            return jnp.hstack([simulate(layout, beta, source.start, shocks, fixed, self.rows is not None), exog])

        return over_each(sample, shocks)

    def redraw(self, source: Source, layout: Layout, keys: PRNGKeyArray, again: bool) -> Source:
        """For each key, simulate a sample as long as the source and fit a VAR to it.

        With `again`, the result holds those fits' residuals, and can be drawn from in its turn.
        """
        keep = again and self.kind != "gaussian"
        moments, y = (self._by_stretches if self.rows is None else self._at_once)(source, layout, keys, keep)
        given = (source.usable, layout, singular_below(moments.dtype), Status.SINGULAR, source.absent)
        fits = jax.vmap(lambda each: fit_moments(each, *given, in_lanes=self.in_lanes))(moments)
        if not keep:
            return source._replace(fit=fits)
        # A sample of one stretch has not left the lanes, and turning a longer one back would cost more than it saves.
        kernel = lanes if self.in_lanes and len(source.fixed) == STRETCH else stretch
        errors = kernel.errors(layout, fits.beta, y, source.fixed[: y.shape[1] - layout.lags])
        errors = jnp.where(jnp.arange(errors.shape[1])[None, :, None] < source.usable, errors, 0)
        return source._replace(fit=fits, pool=_pool(errors, source.usable, layout, source.absent))

    def _at_once(self, source: Source, layout: Layout, keys: PRNGKeyArray, keep: bool) -> tuple[Array, Array]:
        """The moments of each sample, and its rows."""
        assert self.rows is not None
        fixed = source.fixed[: self.rows - layout.lags]
        shocks = _of_live_series(self.shocks(source, 0, keys, len(fixed)), source, layout)

        def one(beta: Array, shocks: Array) -> tuple[Array, Array]:
            y = simulate(layout, beta, source.start, shocks, fixed, in_levels=True)
            rows = layout.join(fixed, y)
            return matmul(rows.T, rows), y

        beta = source.fit.beta
        return jax.vmap(one, (None, 0))(beta[0], shocks) if len(beta) == 1 else jax.vmap(one)(beta, shocks)

    def _by_stretches(self, source: Source, layout: Layout, keys: PRNGKeyArray, keep: bool) -> tuple[Array, Array]:
        """The same, with rows only if they are to be kept, padded to the source's capacity."""
        kernel: Any = lanes if layout.regressors <= lanes.MOST_TERMS else stretch
        draws, dtype = len(keys), source.pool.dtype

        def extend(number: Array, state: tuple[Array, Any, Array]) -> tuple[Array, Any, Array]:
            (start, sums, kept), first = state, number * STRETCH
            fixed = lax.dynamic_slice_in_dim(source.fixed, first, STRETCH)
            count = jnp.minimum(source.usable - first, STRETCH)
            shocks = _of_live_series(self.shocks(source, first, keys), source, layout)
            y, sums = kernel.extend(layout, source.fit.beta, start, shocks, fixed, count, sums)
            end = lax.dynamic_slice_in_dim(y, count, layout.lags, 1)
            return end, sums, lax.dynamic_update_slice_in_dim(kept, y, first, 1) if keep else kept

        start = jnp.broadcast_to(source.start, (draws, *source.start.shape))
        room = jnp.zeros((draws, layout.lags + len(source.fixed) if keep else 0, layout.variables), dtype)
        stretches = -(-source.usable // STRETCH)
        end, sums, y = lax.fori_loop(0, stretches, extend, (start, kernel.no_sums(layout, draws, dtype), room))
        return kernel.moments(layout, sums, start, end, source.fixed), y


def _of_live_series(shocks: Float[Array, "draws rows n"], source: Source, layout: Layout) -> Array:
    return shocks if source.absent is None else jnp.where(source.absent[layout.regressors :], 0, shocks)
