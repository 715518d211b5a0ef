"""The time-varying VAR of Antonakakis, Chatziantoniou and Gabauer (2020): a Kalman filter with forgetting."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax.linalg.basics import matmul
from scojax.linalg.density import normal_misfit
from scojax.linalg.factor import cholesky, invert_lower
from scojax.var import tiles
from scojax.var.design import Layout
from scojax.var.estimator import residuals
from scojax.var.model import VAR
from scojax.var.tiles import Tiles


class Filter(NamedTuple):
    layout: Layout  # without a constant: the data are demeaned
    forgetting: Any
    decay: Any


class Prior(NamedTuple):
    """Where the filter starts. Every equation's slopes have the same `covariance`, and equations are independent."""

    slopes: Float[ArrayLike, "k n"]
    covariance: Float[ArrayLike, "k k"]
    sigma: Float[ArrayLike, "n n"]


class Belief(NamedTuple):
    """Slopes are [regressor, equation]."""

    slopes: Float[Array, "k n"]
    sigma: Float[Array, "n n"]
    filtered: Float[Array, "k n"]  # the last update, explosive or not
    reported: Float[Array, "k n"]  # the last stable one


class State(NamedTuple):
    belief: Belief
    covariance: Tiles  # of the slopes, stacked equation by equation


def initial_state(prior: Prior) -> State:
    slopes, covariance, sigma = map(jnp.asarray, prior)
    return State(Belief(slopes, sigma, slopes, slopes), tiles.independent(covariance, len(sigma)))


def dates_per_pass(layout: Layout) -> int:
    """Over the covariance. A large one takes longer to read than to update."""
    size = layout.variables * layout.regressors
    return 1 if size < 200 else 4 if size < 4000 else 8


def filter_rows(layout: Layout, data: Float[Array, "rows n"]) -> Float[Array, "rows width"]:
    """A design row for every date. Those before the first with all its lags have regressors of zero."""
    rows = layout.rows(jnp.pad(data, ((layout.lags, 0), (0, 0))))
    return rows.at[: layout.lags, : layout.regressors].set(0)


def log_likelihood(model: Filter, prior: Prior, data: Float[Array, "rows n"]) -> Float[Array, ""]:
    """Of each row given those before it."""
    return jnp.sum(run_filter(model, initial_state(prior), filter_rows(model.layout, data), jnp.int32(0))[1].density)


class Dated(NamedTuple):
    var: VAR
    stable: Bool[Array, ""]  # whether the update was
    density: Float[Array, ""]  # the log of the predictive one


def _update(
    model: Filter, belief: Belief, row: Float[Array, " width"], date: Array, spread: Float[Array, "n*k n"]
) -> tuple[Belief, Float[Array, "n*k n"], Dated]:
    """One date, given the covariance of the slopes with its forecast. That of the slopes loses the gain's square."""
    layout = model.layout
    n, k = layout.variables, layout.regressors
    past, now, early = row[:k], row[k:], date <= layout.lags
    error = residuals(row[None], belief.filtered)[0]
    surprise = jnp.where(early, 0.1 * jnp.outer(now, now), jnp.outer(error, error))
    sigma = jnp.where(date == 0, belief.sigma, model.decay * belief.sigma + (1 - model.decay) * surprise)

    doubt = tiles.forecasts(spread, past)
    missed = residuals(row[None], belief.slopes).T
    # This date's sigma already holds its error, so a prediction has only the one before.
    misfit = normal_misfit(belief.sigma + doubt, missed[:, 0]) + n * math.log(2 * math.pi)
    density = jnp.where(date < layout.lags, 0, -misfit / 2)
    whitening = invert_lower(cholesky(sigma + doubt))
    gain = matmul(spread, whitening.T)
    filtered = belief.slopes + matmul(gain, matmul(whitening, missed)).reshape(n, k).T

    stable = layout.model(filtered, sigma).is_stable()
    # A filter that has broken down must show as NaN, and not as the last stable slopes for ever.
    reported = jnp.where(stable | ~jnp.isfinite(filtered).all(), filtered, belief.reported)
    slopes = jnp.where(stable | (date < layout.lags), filtered, 0.99 * belief.slopes)
    return Belief(slopes, sigma, filtered, reported), gain, Dated(layout.model(reported, sigma), stable, density)


def run_filter(model: Filter, state: State, rows: Float[Array, "steps width"], first: Array) -> tuple[State, Dated]:
    """Each date from number `first` on. The state is of use only after a whole number of `dates_per_pass`.

    Those dates share one pass over the covariance: each takes from its spread what the earlier ones have gained.
    """
    n, k, size = model.layout.variables, model.layout.regressors, dates_per_pass(model.layout)

    def one_pass(state: State, given: tuple[Array, Array]) -> tuple[State, Dated]:
        rows, dates = given
        # Forgetting only scales the covariance, so spreads and gains are kept in the scale of the pass's start.
        growth = jnp.cumprod(jnp.where(dates <= model.layout.lags, 1, 1 / model.forgetting).astype(rows.dtype))
        spreads = tiles.spreads(state.covariance, rows[:, :k])

        def one_date(carry: tuple[Belief, Array], given: tuple[Array, ...]) -> tuple[tuple[Belief, Array], Dated]:
            (belief, gains), (place, row, date, scale, spread) = carry, given
            if size > 1:
                spread -= matmul(gains, tiles.forecasts(gains, row[:k]).T)
            belief, gain, dated = _update(model, belief, row, date, scale * spread)
            return (belief, lax.dynamic_update_slice_in_dim(gains, gain / jnp.sqrt(scale), place * n, 1)), dated

        start = (state.belief, jnp.zeros((n * k, size * n), rows.dtype))
        (belief, gains), dated = lax.scan(one_date, start, (jnp.arange(size), rows, dates, growth, spreads))
        return State(belief, tiles.updated(state.covariance, gains, growth[-1])), dated

    whole = jnp.pad(rows, ((0, -len(rows) % size), (0, 0)))
    dates = first + jnp.arange(len(whole))
    state, dated = lax.scan(one_pass, state, (whole.reshape(-1, size, rows.shape[1]), dates.reshape(-1, size)))
    return state, jax.tree.map(lambda part: part.reshape(-1, *part.shape[2:])[: len(rows)], dated)
