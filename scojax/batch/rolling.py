"""The pipeline over rolling windows, by the way that suits the estimator."""

import numpy as np
from jaxtyping import Bool, Float

from scojax.batch.penalised import run_penalised
from scojax.batch.windows import Outcome, run_least_squares, run_rows, window_view
from scojax.engine.job import Arrays
from scojax.engine.runner import Runner
from scojax.var.elastic_net import ElasticNet
from scojax.var.fit import Fitter


def run_windows(
    data: Float[np.ndarray, "rows columns"],
    window: int,
    step: int,
    hopeless: Bool[np.ndarray, " count"],
    live: Bool[np.ndarray, "count n"] | None,
    fitter: Fitter,
    outcome: Outcome,
    runner: Runner,
) -> Arrays:
    """The outcome of every window, of the series that are `live` in it."""
    if fitter.is_least_squares:
        return run_least_squares(data, window, step, hopeless, live, fitter, outcome, runner)
    views, estimator = window_view(data, window, step), fitter.estimator
    if isinstance(estimator, ElasticNet) and (estimator.retune > 1 or not isinstance(estimator.penalty, str)):
        return run_penalised(views, hopeless, live, fitter, outcome, runner)
    return run_rows(views, np.arange(len(views)), fitter, outcome, runner, live=live)
