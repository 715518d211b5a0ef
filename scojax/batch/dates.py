"""The pipeline over the dates of a time-varying VAR."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from scojax.batch.windows import Tables
from scojax.engine.context import serial_blas
from scojax.engine.devices import Arrays
from scojax.engine.progress import progress
from scojax.engine.runner import padded
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Status, status_unless
from scojax.var.kalman import Filter, initial_state, run_filter
from scojax.var.model import VAR

_DATES_AT_ONCE = 32


@jax.jit
def _tables(pipeline: Pipeline, models: VAR) -> Arrays:
    def one(var: VAR) -> Arrays:
        return Tables(pipeline)(var, status_unless(jnp.isfinite(var.coefs).all(), Status.NOT_CONVERGED))

    return jax.vmap(one)(models)


def run_dates(
    data: Float[np.ndarray, "rows n"], sigma: Float[np.ndarray, "n n"], model: Filter, pipeline: Pipeline
) -> Arrays:
    """The tables of every date of demeaned data. The filter is sequential, so it runs on one device."""
    lags = model.layout.lags
    rows = np.array(model.layout.rows(jnp.pad(data, ((lags, 0), (0, 0)))))
    rows[:lags, : model.layout.regressors] = 0
    state, parts = initial_state(model, jnp.asarray(sigma)), []
    with serial_blas, progress(len(rows), "dates") as advance:
        for first in range(0, len(rows), _DATES_AT_ONCE):
            state, (models, stable) = run_filter(model, state, padded(rows[first:], _DATES_AT_ONCE), first)
            parts.append(jax.device_get(_tables(pipeline, models) | {"stable": stable}))
            advance(min(_DATES_AT_ONCE, len(rows) - first))
    return {name: np.concatenate([part[name] for part in parts])[: len(rows)] for name in parts[0]}
