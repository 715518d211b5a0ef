"""The time-varying VAR of an array, with derivatives."""

from __future__ import annotations

import math

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import check_integer
from scojax._options import LAGS, FilterOptions
from scojax.linalg.basics import check_parameter
from scojax.linalg.loops import joined
from scojax.var.design import Layout
from scojax.var.filter_start import Start, check_start
from scojax.var.fit import checked_data
from scojax.var.kalman import Filter, State, dates_per_pass, filter_rows, initial_state, run_filter
from scojax.var.model import VAR


@jax.jit
def _every_date(model: Filter, start: Start, data: Float[Array, "rows n"]) -> VAR:
    series, units, prior = start(model.layout, data)
    # A gradient keeps the state only between runs of this many dates, and filters each run again.
    each = dates_per_pass(model.layout)
    size = each * math.isqrt(-(-len(data) // each))
    rows = jnp.pad(filter_rows(model.layout, series), ((0, -len(data) % size), (0, 0)))
    rows = rows.reshape(-1, size, model.layout.width)

    def run(state: State, given: tuple[Array, Array]) -> tuple[State, VAR]:
        state, dated = run_filter(model, state, *given)
        return state, jax.vmap(units.of_data)(dated.var)

    firsts = size * jnp.arange(len(rows))
    _, models = lax.scan(jax.checkpoint(run, prevent_cse=False), initial_state(prior), (rows, firsts))
    return jax.tree.map(lambda part: part[start.first :], joined(models, len(data)))


def fit_filter(
    y: Float[ArrayLike, "rows n"],
    lags: int = LAGS,
    *,
    forgetting: Float[ArrayLike, ""] = FilterOptions.forgetting,  # type: ignore[assignment]
    decay: Float[ArrayLike, ""] = FilterOptions.decay,  # type: ignore[assignment]
    prior: str = FilterOptions.prior,
    prior_variance: Float[ArrayLike, ""] = FilterOptions.prior_variance,
    prior_rows: int | None = FilterOptions.prior_rows,
    standardize: bool = FilterOptions.standardize,
    training: int | None = FilterOptions.training,
) -> VAR:
    """The VARs of the dates of `time_varying`, along a leading axis. A gap gives NaN.

    The keywords are that study's. `forgetting`, `decay` and `prior_variance` are numbers, and may be traced. The
    derivatives take as given which updates were explosive.

    >>> import numpy as np, scojax as sx
    >>> sx.fit_filter(np.random.default_rng(0).normal(size=(100, 3)).astype("float32"), forgetting=0.98).sigma.shape
    (100, 3, 3)
    """
    data, variables = checked_data(y)
    layout = Layout(variables, check_integer("lags", lags), "n")
    options = FilterOptions(
        prior=prior,
        prior_variance=prior_variance,  # type: ignore[arg-type]
        prior_rows=prior_rows,
        standardize=standardize,
        training=training,
    )
    factors = (check_parameter(name, each, 0, 1, "]") for name, each in (("forgetting", forgetting), ("decay", decay)))
    model = Filter(layout, *(jnp.asarray(each, data.dtype) for each in factors))
    return _every_date(model, check_start(options, layout, len(data)), data)
