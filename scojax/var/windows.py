"""Least squares in every window of an array, with derivatives."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax._errors import check_choice, check_integer
from scojax._options import LAGS, Options
from scojax.linalg.factor import cholesky
from scojax.linalg.loops import anywhere, joined, with_derivatives
from scojax.var.estimator import Status
from scojax.var.fit import checked_data, checked_weights
from scojax.var.fitter import Fitter, fit_window, make_fitter
from scojax.var.least_squares import fit_factor
from scojax.var.model import VAR
from scojax.var.moments import Summed, Windows, sure_tolerance
from scojax.var.neighbours import overlapping
from scojax.var.weights import Weights

_NUMBERS = 100_000  # in the moments of a chunk of windows, which a CPU keeps in its cache
_ACCELERATOR = 64  # times as many

Fitted = tuple[VAR, Bool[Array, "*count"]]  # models, and whether each could be fitted


def _confined(function: Callable[..., tuple[VAR, Array]]) -> Callable[..., Fitted]:
    """From one that gives a model and its status. A failure passes no NaN back to its arguments."""

    def plain(*arguments: Any) -> Fitted:
        var, status = function(*arguments)
        return var, status == Status.OK

    def with_derivative(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Fitted, Any]:
        var, linear, fitted = jax.linearize(plain, *primals, has_aux=True)
        change = linear(*jax.tree.map(lambda each: jnp.where(fitted, each, 0), tangents))
        return (var, fitted), (change, np.zeros((), jax.dtypes.float0))

    confined = jax.custom_jvp(plain)
    confined.defjvp(with_derivative)
    return confined


@dataclasses.dataclass(frozen=True)
class _Chunk:
    """`count` windows that are fitted at once. Each has `length` rows, with any that only its weights reach."""

    fitter: Fitter
    count: int
    length: int
    step: int

    @property
    def starts(self) -> np.ndarray:
        return self.step * np.arange(self.count)

    def _first(self, found: Any) -> Any:
        return jax.tree.map(lambda part: part[: self.count], found)

    def by_rows(self, data: Float[Array, "span columns"], weights: Weights | None) -> Fitted:
        one = _confined(lambda window, weights: fit_window(self.fitter, window, None, weights, data.dtype))
        return jax.vmap(one, (0, None))(data[self.starts[:, None] + np.arange(self.length)], weights)

    def by_moments(self, data: Float[Array, "span columns"], weights: Weights | None) -> Fitted:
        """Under equal or geometric weights. A window that would lose digits this way counts as not fitted."""
        layout, usable, tolerance = (
            self.fitter.layout,
            self.length - self.fitter.layout.lags,
            sure_tolerance(data.dtype),
        )
        summed = Summed(Windows.about(self.count, usable, self.step, usable), weights)

        @_confined
        def one(moments: Array, count: Array, centre: Array) -> tuple[VAR, Array]:
            return self.fitter.finish(fit_factor(cholesky(moments), centre, count, layout, tolerance))

        moments, counts, centres = summed.moments(
            layout.rows(_filled(data, summed.span(layout.lags))), layout, data.dtype
        )
        return jax.vmap(one)(*self._first((moments, counts.astype(data.dtype), centres)))

    def by_neighbours(self, data: Float[Array, "span columns"]) -> Fitted:
        """The values of `by_moments` under equal weights, as `rolling` finds them."""
        layout, usable = self.fitter.layout, self.length - self.fitter.layout.lags
        windows = overlapping(self.count, usable, usable, self.step, layout)
        fits = windows.fit(_filled(data, windows.span(layout.lags)), layout, data.dtype, sure_tolerance(data.dtype))
        models, status = jax.vmap(self.fitter.finish)(self._first(fits))
        return models, status == Status.OK

    def __call__(self, data: Float[Array, "span columns"], weights: Weights | None) -> VAR:
        gaps, reach = jnp.isnan(data).any(axis=1), 0 if weights is None else weights.reach
        gaps_before = jnp.append(0, jnp.cumsum(gaps))
        complete = gaps_before[self.starts + self.length] == gaps_before[self.starts + reach]
        by_rows = jax.checkpoint(lambda _: self.by_rows(data, weights))
        if self.step >= self.length - reach or not (weights is None or weights.geometric):
            models, fitted = by_rows(None)
        else:
            if weights is None:
                quick = with_derivatives(self.by_neighbours, functools.partial(self.by_moments, weights=None))
                found = quick(jnp.where(gaps[:, None], 0, data))  # no window that holds a gap is kept
            else:
                found = self.by_moments(data, weights)
            models, fitted = lax.cond(anywhere(complete & ~found[1]), by_rows, lambda found: found, found)
        return jax.vmap(_or_nan)(complete & fitted, models)


def _filled(data: Float[Array, "rows columns"], rows: int) -> Float[Array, "more columns"]:
    return jnp.pad(data, ((0, max(rows - len(data), 0)), (0, 0)))


def _or_nan(kept: Bool[Array, ""], var: VAR) -> VAR:
    return jax.tree.map(lambda part: jnp.where(kept, part, jnp.nan), var)


def _in_chunks(
    fitter: Fitter, window: int, step: int, most: int, data: Float[Array, "rows columns"], weights: Weights | None
) -> VAR:
    count, reach = (len(data) - window) // step + 1, 0 if weights is None else weights.reach
    chunks = -(-count // most)
    chunk = _Chunk(fitter, -(-count // chunks), window + reach, step)
    # Each chunk gets a copy of its rows. Slicing them in the loop would make a gradient's time grow with their square.
    places = chunk.count * step * np.arange(chunks)[:, None] + np.arange(chunk.starts[-1] + chunk.length)
    padding = (reach, max(places.max() + 1 - reach - len(data), 0))
    spans = jnp.pad(jnp.where(jnp.isinf(data), jnp.nan, data), (padding, (0, 0)), constant_values=jnp.nan)[places]
    return joined(lax.map(jax.checkpoint(lambda span: chunk(span, weights), prevent_cse=False), spans), count)


@functools.partial(jax.jit, static_argnums=(1, 2))
def _every_window(fitter: Fitter, window: int, step: int, data: Array, weights: Weights | None) -> VAR:
    size = max(8, _NUMBERS // fitter.layout.width**2)
    cpu, default = (functools.partial(_in_chunks, fitter, window, step, each) for each in (size, _ACCELERATOR * size))
    return lax.platform_dependent(data, weights, cpu=cpu, default=default)


def fit_windows(
    y: Float[ArrayLike, "rows n"],
    window: int,
    *,
    step: int = Options.step,
    lags: int = LAGS,
    trend: str = Options.trend,
    exog: Float[ArrayLike, "rows exog"] | None = None,
    weights: Float[ArrayLike, " usable"] | str | None = None,
) -> VAR:
    """The least-squares VARs of the windows of `rolling`, along a leading axis.

    One that cannot be fitted, for a gap or collinear series, is NaN. It changes no other window, and adds nothing to a
    gradient. Each window's trend counts its own rows.

    Args:
        y: one row per date, oldest first.
        window: rows in each, the first `lags` included. It is static under `jit`, as are `step`, `lags` and `trend`.
        exog: further regressors, one row per row of `y`. One that adds nothing in a window gets zeros there.
        weights: "exponential", or one for each row of a window after its first `lags`, oldest first.

    >>> import numpy as np, scojax as sx
    >>> sx.fit_windows(np.random.default_rng(0).normal(size=(100, 3)).astype("float32"), 60, step=10).sigma.shape
    (5, 3, 3)
    """
    data, variables = checked_data(y, exog)
    fitter = make_fitter(variables, lags, trend, data.shape[1] - variables)
    window, step = check_integer("window", window), check_integer("step", step)
    fitter.check_window(window, len(data))
    given = None
    if isinstance(weights, str):
        check_choice("weights, if not numbers,", weights, ("exponential",))
        given = jax.tree.map(lambda rows: rows.astype(data.dtype), Weights.exponential(window - lags))
    elif weights is not None:
        given = Weights(checked_weights(weights, window - lags, data.dtype))
    return _every_window(fitter, window, step, data, given)
