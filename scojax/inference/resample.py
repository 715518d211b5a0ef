"""Artificial samples from fitted VARs, and the VARs fitted to them. Draws come first."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int, PRNGKeyArray, UInt32

from scojax._tree import Node, static
from scojax.linalg.basics import matmul
from scojax.linalg.factor import cholesky
from scojax.linalg.loops import over_each
from scojax.linalg.tiny import add
from scojax.var.absent import Absence, count_absent
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status, residuals
from scojax.var.fitter import Fitter
from scojax.var.least_squares import Regression, fit_moments, singular_below
from scojax.var.simulate import Recursion, in_levels, run_on

RESAMPLES = ("residual", "wild", "block", "gaussian")

# Normal shocks are drawn for this many rows at a time, so a sample may be made in stretches of them.
STRETCH = 200

Hashes = Callable[[PRNGKeyArray, Array], Array]


class Origin(NamedTuple):
    """What draws take from a sample, centred. Rows from `usable` on are padding."""

    fit: Fit  # of each draw, or one that all share
    start: Float[Array, "lags n"]
    fixed: Float[Array, "capacity fixed"]
    pool: Float[Array, "#draws capacity n"]  # the residuals
    usable: Int[Array, ""]
    centre: Float[Array, " width"]  # what the design rows were taken less
    absent: Absence = None

    def of_live_series(self, shocks: Float[Array, "draws rows n"]) -> Float[Array, "draws rows n"]:
        return shocks if self.absent is None else jnp.where(self.absent[-shocks.shape[-1] :], 0, shocks)


def capacity_for(usable: int) -> int:
    """Rows to reserve. Powers of two let samples of similar length share one compilation."""
    return STRETCH << ((usable - 1) // STRETCH).bit_length()


def _enlarged(
    errors: Float[Any, "draws rows n"], usable: Array, layout: Layout, absent: Absence
) -> Float[Any, "draws rows n"]:
    """Residuals whose covariance is the fit's sigma."""
    count = usable.astype(errors.dtype)
    return errors * (count / (count - layout.regressors + count_absent(absent, layout.regressors))) ** 0.5


def _centred(errors: Float[Any, "draws capacity n"], usable: Array, layout: Layout) -> Float[Any, "draws capacity n"]:
    """Residuals with a mean of zero. Their padding comes as zeros."""
    return errors if layout.constant else errors - errors.sum(axis=1, keepdims=True) / usable.astype(errors.dtype)


def make_origin(data: Float[Array, "rows columns"], fitter: Fitter, dtype: str, live: Array | None = None) -> Origin:
    design = fitter.design(jnp.asarray(data), live, dtype)
    rows, absent = fitter.present(design, live)
    fit = fitter.estimator.fit_weighted(rows, fitter.layout, design.counts, absent)
    return fitted_origin(rows, fitter.layout, fit, design.centre, absent)


def fitted_origin(
    rows: Float[Any, "usable width"], layout: Layout, fit: Fit, centre: Float[Any, " width"], absent: Absence = None
) -> Origin:
    """From the design rows of centred data, and their fit. NumPy's arrays stay NumPy's."""
    xp = rows.__array_namespace__()
    design, usable = xp.pad(rows, ((0, capacity_for(len(rows)) - len(rows)), (0, 0))), xp.asarray(len(rows), "int32")
    return Origin(
        jax.tree.map(lambda part: part[None], fit),
        rows[0, layout.fixed : layout.regressors].reshape(layout.lags, layout.variables)[::-1],
        design[:, : layout.fixed],
        _centred(_enlarged(residuals(design, fit.beta)[None], usable, layout, absent), usable, layout),
        usable,
        centre,
        absent,
    )


def with_room(origin: Origin, usable: int) -> Origin:
    """In NumPy. With the shapes of one that has so many rows."""
    more = (0, capacity_for(usable) - len(origin.fixed))
    return origin._replace(fixed=np.pad(origin.fixed, (more, (0, 0))), pool=np.pad(origin.pool, ((0, 0), more, (0, 0))))  # type: ignore[arg-type]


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


def hashes(keys: PRNGKeyArray, numbers: Int[Array, " numbers"]) -> UInt32[Array, "draws numbers"]:
    """Uniform bits for each draw and number. A folded key is a hash, so its first word serves."""
    return jax.random.key_data(_fold_each(keys, numbers))[..., 0]


class Resampler(Node):
    """How the shocks of an artificial sample are drawn."""

    kind: str = static()
    block_length: int | Int[Array, ""]

    def shocks(
        self, origin: Origin, first: Array | int, keys: PRNGKeyArray, count: int = STRETCH, hashes: Hashes = hashes
    ) -> Float[Array, "draws count n"]:
        """The shocks of the rows from `first` on, where a stretch begins. A sample for each key."""
        pool, times = origin.pool, first + jnp.arange(count)
        if self.kind == "gaussian":

            def normal(key: PRNGKeyArray, factor: Array) -> Array:
                # Always in float64, since each type has a stream of its own.
                keys = _fold_each(key[None], times[::STRETCH])[0]
                noise = jax.vmap(lambda key: jax.random.normal(key, (STRETCH, len(factor)), jnp.float64))(keys)
                return matmul(noise.reshape(-1, len(factor))[:count].astype(pool.dtype), factor.T)

            factors = jax.vmap(cholesky)(origin.fit.sigma)
            return jax.vmap(normal)(keys, jnp.broadcast_to(factors, (len(keys), *factors.shape[1:])))
        block, offset = jnp.divmod(times, self.block_length) if self.kind == "block" else (times, 0 * times)
        bits = hashes(keys, block)  # the same for a block, whichever stretch asks
        if self.kind == "wild":
            own = lax.dynamic_slice_in_dim(pool, first, count, axis=1)
            return jnp.where(bits[..., None] >> 31, own, -own)
        row = ((bits.astype(jnp.int64) * origin.usable >> 32) + offset[None]).astype(jnp.int32)
        # Blocks wrap around, so that every residual is equally likely.
        row = jnp.where(row < origin.usable, row, row - origin.usable)
        row += (jnp.arange(len(pool), dtype=jnp.int32) * pool.shape[1])[:, None]
        return pool.reshape(-1, pool.shape[2]).at[row.T].get(mode="promise_in_bounds").swapaxes(0, 1)

    def paths(
        self, origin: Origin, layout: Layout, keys: PRNGKeyArray, rows: int, recursion: Recursion
    ) -> Float[Array, "draws rows columns"]:
        """For each key, an artificial sample of this many rows, with the origin's exogenous series."""
        usable, beta = rows - layout.lags, origin.fit.beta[0]
        shocks, fixed = self.shocks(origin, 0, keys, usable), origin.fixed[:usable]
        exog = jnp.pad(fixed[:, layout.fixed - layout.exog :], ((layout.lags, 0), (0, 0)))

        def sample(shocks: Array) -> Array:
            return jnp.hstack([run_on(layout, beta, origin.start, shocks, fixed, recursion), exog])

        return over_each(sample, shocks)

    def samples(self, origin: Origin, layout: Layout, keys: PRNGKeyArray, rows: int) -> tuple[Array, Array]:
        """For each key, the moments and the rows of an artificial sample as long as the origin, which has `rows`."""
        fixed, start = (
            origin.fixed[: rows - layout.lags],
            jnp.broadcast_to(origin.start, (len(keys), *origin.start.shape)),
        )
        shocks = origin.of_live_series(self.shocks(origin, 0, keys, len(fixed)))
        return simulated_moments(layout, origin.fit.beta, start, shocks, fixed, in_levels)


def simulated_moments(
    layout: Layout,
    beta: Float[Array, "#draws regressors n"],
    start: Float[Array, "draws lags n"],
    shocks: Float[Array, "draws steps n"],
    fixed: Float[Array, "steps fixed"],
    recursion: Recursion,
    count: Int[Array, ""] | None = None,
) -> tuple[Float[Array, "draws width width"], Float[Array, "draws lags+steps n"]]:
    """The moments of the samples' design rows, or of the first `count`; and the samples."""

    def one(beta: Array, start: Array, shocks: Array) -> tuple[Array, Array]:
        y = run_on(layout, beta, start, shocks, fixed, recursion)
        rows = layout.join(fixed, y)
        rows = rows if count is None else jnp.where(jnp.arange(len(fixed))[:, None] < count, rows, 0)
        return matmul(rows.T, rows), y

    return jax.vmap(one, (None, 0, 0))(beta[0], start, shocks) if len(beta) == 1 else jax.vmap(one)(beta, start, shocks)


def enlarged_residuals(
    origin: Origin, layout: Layout, y: Float[Array, "draws lags+steps n"], first: Array | int = 0
) -> Float[Array, "draws steps n"]:
    """Of each sample under its own fit, from the design row `first` on. Padding holds zeros."""
    p, n, d, steps = layout.lags, layout.variables, layout.fixed, y.shape[1] - layout.lags
    fixed = lax.dynamic_slice_in_dim(origin.fixed, first, steps)

    def errors_of(beta: Array, y: Array) -> Array:
        """`residuals` a lag at a time, which saves putting the design rows together."""
        lagged = add(matmul(y[p - lag : len(y) - lag], beta[d + (lag - 1) * n :][:n]) for lag in range(1, p + 1))
        errors = y[p:] - sum((fixed[:, k, None] * beta[k][None] for k in range(d)), lagged)
        return jnp.where(first + jnp.arange(steps)[:, None] < origin.usable, errors, 0)

    return _enlarged(jax.vmap(errors_of)(origin.fit.beta, y), origin.usable, layout, origin.absent)


def refitted(
    origin: Origin,
    layout: Layout,
    moments: Float[Array, "draws width width"],
    y: Float[Array, "draws rows n"] | None,
    regression: Regression,
    residuals: Callable[[Origin, Layout, Array], Array] = enlarged_residuals,
) -> Origin:
    """With the fit to each artificial sample. Given their rows, it holds their residuals, and can be drawn from."""
    given = (origin.usable, layout, singular_below(moments.dtype), Status.SINGULAR, origin.absent, regression)
    drawn = origin._replace(fit=jax.vmap(lambda each: fit_moments(each, *given))(moments))
    return drawn if y is None else drawn._replace(pool=_centred(residuals(drawn, layout, y), origin.usable, layout))
