"""The pipeline over rolling windows, by the way that suits the estimator."""

import dataclasses
from typing import Any

import numpy as np
from jaxtyping import Bool, Float

from scojax.batch.penalised import run_penalised
from scojax.batch.windows import run_least_squares, run_rows, window_view
from scojax.engine.job import Arrays
from scojax.engine.runner import Runner
from scojax.var.elastic_net import ElasticNet
from scojax.var.fit import Fitter


def run_windows(
    data: Float[np.ndarray, "rows columns"],
    window: int,
    step: int,
    hopeless: Bool[np.ndarray, " count"],
    present: Bool[np.ndarray, "count columns"] | None,
    fitter: Fitter,
    outcome: Any,
    runner: Runner,
) -> Arrays:
    """The outcome of every window, from the columns of the data that are `present` in it."""
    if fitter.is_least_squares:
        return run_least_squares(data, window, step, hopeless, present, fitter, outcome, runner)
    count, n = len(hopeless), fitter.layout.variables
    if present is None or hopeless.all():
        return _run_iterative(window_view(data, window, step), np.arange(count), hopeless, fitter, outcome, runner)
    # Penalties and shrinkage depend on which columns there are, so each set of columns is a problem of its own.
    results: Arrays = {}
    for columns in np.unique(present[~hopeless], axis=0):
        chosen, live = np.flatnonzero((present == columns).all(axis=1) & ~hopeless), np.flatnonzero(columns[:n])
        layout = dataclasses.replace(fitter.layout, variables=len(live), exog=int(columns[n:].sum()))
        fewer = (
            dataclasses.replace(fitter, layout=layout),
            dataclasses.replace(outcome, pipeline=outcome.pipeline.among(live)),
        )
        found = _run_iterative(window_view(data[:, columns], window, step), chosen, hopeless[chosen], *fewer, runner)
        for name, values in found.items():
            shape = (*values.shape[1:-2], n, n) if values.ndim > 2 else ()
            whole = results.setdefault(name, np.zeros((count, *shape), values.dtype))
            whole[np.ix_(chosen, *map(np.arange, shape[:-2]), live, live) if shape else chosen] = values
    return results


def _run_iterative(
    views: np.ndarray, chosen: np.ndarray, hopeless: np.ndarray, fitter: Fitter, outcome: Any, runner: Runner
) -> Arrays:
    estimator = fitter.estimator
    if isinstance(estimator, ElasticNet) and (estimator.retune > 1 or not isinstance(estimator.penalty, str)):
        return run_penalised(views, chosen, hopeless, fitter, outcome, runner)
    return run_rows(views, chosen, fitter, outcome, runner)
