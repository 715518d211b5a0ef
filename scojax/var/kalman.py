"""The time-varying VAR of Antonakakis, Chatziantoniou and Gabauer (2020): a Kalman filter with forgetting."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from scojax.linalg.basics import matmul, symmetric_part
from scojax.linalg.factor import cholesky, solve_lower
from scojax.var.design import Layout
from scojax.var.estimator import residuals
from scojax.var.model import VAR


class Filter(NamedTuple):
    layout: Layout  # without a constant: the data are demeaned
    forgetting: float
    decay: float
    prior_variance: float


class State(NamedTuple):
    """Slopes are [regressor, equation]. The covariance is of the slopes stacked equation by equation."""

    slopes: Float[Array, "k n"]
    covariance: Float[Array, "n*k n*k"]
    sigma: Float[Array, "n n"]
    filtered: Float[Array, "k n"]  # the last update, explosive or not
    reported: Float[Array, "k n"]  # the last stable one


def initial_state(model: Filter, sigma: Float[Array, "n n"]) -> State:
    n, lags = model.layout.variables, model.layout.lags
    variances = model.prior_variance / jnp.arange(1, lags + 1, dtype=sigma.dtype) ** 2
    zero = jnp.zeros((n * lags, n), sigma.dtype)
    return State(zero, jnp.diag(jnp.tile(jnp.repeat(variances, n), n)), sigma, zero, zero)


def run_filter(
    model: Filter, state: State, rows: Float[Array, "steps width"], first: Array
) -> tuple[State, tuple[VAR, Bool[Array, " steps"]]]:
    """The VAR of each date from number `first` on, and whether its own update was stable.

    Only the newest state covariance is held. Rows before the first with all its lags have regressors of zero.
    """
    layout = model.layout
    n, k = layout.variables, layout.regressors

    def step(state: State, given: tuple[Array, Array]) -> tuple[State, tuple[VAR, Array]]:
        row, date = given
        past, now, early = row[:k], row[k:], date <= layout.lags
        error = residuals(row[None], state.filtered)[0]
        surprise = jnp.where(early, 0.1 * jnp.outer(now, now), jnp.outer(error, error))
        sigma = jnp.where(date == 0, state.sigma, model.decay * state.sigma + (1 - model.decay) * surprise)
        covariance = state.covariance * jnp.where(early, 1, 1 / model.forgetting).astype(row.dtype)

        spread = matmul(covariance.reshape(-1, k), past[:, None]).reshape(n * k, n)
        factor = cholesky(sigma + jnp.sum(spread.reshape(n, k, n) * past[None, :, None], axis=1))
        gain = solve_lower(factor, spread.T, False).T
        innovation = solve_lower(factor, residuals(row[None], state.slopes).T, False)
        filtered = state.slopes + matmul(gain, innovation).reshape(n, k).T
        # Forgetting would blow up any asymmetry from rounding.
        covariance = symmetric_part(covariance - matmul(gain, gain.T))

        stable = layout.model(filtered, sigma).is_stable()
        # A filter that has broken down must show as NaN, and not as the last stable slopes for ever.
        reported = jnp.where(stable | ~jnp.isfinite(filtered).all(), filtered, state.reported)
        state = State(jnp.where(stable, filtered, 0.99 * state.slopes), covariance, sigma, filtered, reported)
        return state, (layout.model(reported, sigma), stable)

    return lax.scan(step, state, (rows, first + jnp.arange(len(rows))))
