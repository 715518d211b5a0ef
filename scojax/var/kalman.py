"""The time-varying VAR of Antonakakis, Chatziantoniou and Gabauer (2020): a Kalman filter with forgetting."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax.linalg.basics import matmul, symmetric_part
from scojax.linalg.factor import cholesky, solve_lower
from scojax.var.design import Layout
from scojax.var.estimator import residuals
from scojax.var.model import VAR


class Filter(NamedTuple):
    layout: Layout  # without a constant: the data are demeaned
    forgetting: float
    decay: float


class Prior(NamedTuple):
    """Where the filter starts. Every equation's slopes have the same `covariance`, and equations are independent."""

    slopes: Float[ArrayLike, "k n"]
    covariance: Float[ArrayLike, "k k"]
    sigma: Float[ArrayLike, "n n"]


class State(NamedTuple):
    """Slopes are [regressor, equation]. The covariance is of the slopes stacked equation by equation."""

    slopes: Float[Array, "k n"]
    covariance: Float[Array, "n*k n*k"]
    sigma: Float[Array, "n n"]
    filtered: Float[Array, "k n"]  # the last update, explosive or not
    reported: Float[Array, "k n"]  # the last stable one


def initial_state(prior: Prior) -> State:
    slopes, covariance, sigma = map(jnp.asarray, prior)
    return State(slopes, jnp.kron(jnp.eye(len(sigma), dtype=sigma.dtype), covariance), sigma, slopes, slopes)


def filter_rows(layout: Layout, data: Float[Array, "rows n"]) -> Float[Array, "rows width"]:
    """A design row for every date. Those before the first with all its lags have regressors of zero."""
    rows = layout.rows(jnp.pad(data, ((layout.lags, 0), (0, 0))))
    return rows.at[: layout.lags, : layout.regressors].set(0)


def _log_density(error: Float[Array, "n 1"], covariance: Float[Array, "n n"]) -> Float[Array, ""]:
    factor = cholesky(covariance)
    distance = jnp.sum(solve_lower(factor, error, False) ** 2)
    return -(distance + len(error) * jnp.log(2 * jnp.pi)) / 2 - jnp.sum(jnp.log(jnp.diagonal(factor)))


def log_likelihood(model: Filter, prior: Prior, data: Float[Array, "rows n"]) -> Float[Array, ""]:
    """Of each row given those before it."""
    return jnp.sum(run_filter(model, initial_state(prior), filter_rows(model.layout, data), jnp.int32(0))[1][2])


def run_filter(
    model: Filter, state: State, rows: Float[Array, "steps width"], first: Array
) -> tuple[State, tuple[VAR, Bool[Array, " steps"], Float[Array, " steps"]]]:
    """The VAR of each date from number `first` on, whether its update was stable, and its predictive log density.

    Only the newest state covariance is held.
    """
    layout = model.layout
    n, k = layout.variables, layout.regressors

    def step(state: State, given: tuple[Array, Array]) -> tuple[State, tuple[VAR, Array, Array]]:
        row, date = given
        past, now, early = row[:k], row[k:], date <= layout.lags
        error = residuals(row[None], state.filtered)[0]
        surprise = jnp.where(early, 0.1 * jnp.outer(now, now), jnp.outer(error, error))
        sigma = jnp.where(date == 0, state.sigma, model.decay * state.sigma + (1 - model.decay) * surprise)
        covariance = state.covariance * jnp.where(early, 1, 1 / model.forgetting).astype(row.dtype)

        spread = matmul(covariance.reshape(-1, k), past[:, None]).reshape(n * k, n)
        doubt = jnp.sum(spread.reshape(n, k, n) * past[None, :, None], axis=1)
        missed = residuals(row[None], state.slopes).T
        # This date's sigma already holds its error, so a prediction has only the one before.
        density = jnp.where(date < layout.lags, 0, _log_density(missed, state.sigma + doubt))
        factor = cholesky(sigma + doubt)
        gain = solve_lower(factor, spread.T, False).T
        innovation = solve_lower(factor, missed, False)
        filtered = state.slopes + matmul(gain, innovation).reshape(n, k).T
        # Forgetting would blow up any asymmetry from rounding.
        covariance = symmetric_part(covariance - matmul(gain, gain.T))

        stable = layout.model(filtered, sigma).is_stable()
        # A filter that has broken down must show as NaN, and not as the last stable slopes for ever.
        reported = jnp.where(stable | ~jnp.isfinite(filtered).all(), filtered, state.reported)
        state = State(
            jnp.where(stable | (date < layout.lags), filtered, 0.99 * state.slopes),
            covariance,
            sigma,
            filtered,
            reported,
        )
        return state, (layout.model(reported, sigma), stable, density)

    return lax.scan(step, state, (rows, first + jnp.arange(len(rows))))
