"""Connectedness from a VAR whose coefficients drift."""

import dataclasses
from typing import Any, Unpack

import numpy as np

from scojax._errors import InputError, check_integer, check_number
from scojax.batch.dates import run_dates
from scojax.data.sample import check_series
from scojax.engine import memory
from scojax.engine.context import double_precision
from scojax.results.rolling import Rolling
from scojax.study.common.analysis import make_analysis
from scojax.study.common.estimation import read_sample
from scojax.study.common.options import FilterOptions, Order, check_keywords
from scojax.study.common.status import window_status
from scojax.var.design import Layout
from scojax.var.estimator import Status
from scojax.var.kalman import Filter


@double_precision()
def time_varying(
    data: Any,
    clusters: Any = None,
    *,
    lags: int = 1,
    forgetting: float = 0.99,
    decay: float = 0.99,
    prior_variance: float = 0.1,
    training: int | None = None,
    method: str = "sco",
    order: Order = None,
    horizon: int = 10,
    **options: Unpack[FilterOptions],
) -> Rolling:
    """Measure connectedness at every date with the TVP-VAR of Antonakakis, Chatziantoniou and Gabauer (2020).

    By default the mean and the first covariance come from the whole sample, as in the literature, so the path is
    not one that could have been known at the time. `stable` is False where an update was explosive, and the last
    stable slopes stand in. `controls`, `periods` and `missing` are as in `connectedness`.

    Args:
        forgetting: the slopes' covariance is divided by it at each date. Lower lets them move faster.
        decay: the weight of the past in the residual covariance.
        prior_variance: of each first-lag slope around zero, and over lag² at further lags. It suits series in
            similar units.
        training: take the mean and the first covariance from this many first rows. The path then starts at the
            last of them, and no date depends on a later one.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> len(sx.time_varying(returns.iloc[:300], clusters, training=100).total)
    201
    """
    check_keywords("time_varying", options, FilterOptions)
    settings: dict[str, Any] = {
        "forgetting": check_number("forgetting", forgetting, 0, 1, "]"),
        "decay": check_number("decay", decay, 0, 1, "]"),
        "prior_variance": check_number("prior_variance", prior_variance, 0, np.inf),
    }
    sample = read_sample(data, options)
    analysis = make_analysis(sample.variables, clusters, method, order, horizon, options)
    (rows, n), lags = sample.data.shape, check_integer("lags", lags)
    known = rows if training is None else check_integer("training", training)
    if not max(n, lags) < known <= rows:
        raise InputError(
            f"The filter starts from {'the sample' if training is None else 'training'}, which must have more than "
            f"{max(n, lags)} rows and at most the {rows} there are, not {known}. Change it, or use fewer variables."
        )
    numbers = 5 * (lags * n**2) ** 2 + 2 * rows * analysis.pipeline.layers * n**2
    memory.require(numbers, "The filter's state has lags × N² entries: lower lags, or use fewer variables.")
    start = dataclasses.replace(sample, data=sample.data[:known])
    check_series(start)

    model = Filter(Layout(n, lags, "n"), **settings)
    found = run_dates(sample.data - start.data.mean(axis=0), np.cov(start.data.T), model, analysis.pipeline)
    shown = slice(0 if training is None else known - 1, None)
    dates = sample.dates[shown]
    codes = found["status"][shown]
    causes = np.where(codes == Status.NOT_CONVERGED, "the filter lost its precision; use similar units", "")
    status = window_status(codes, causes.astype(object), dates, "dates")
    return Rolling(
        dataclasses.replace(analysis.labels, dates=dates),
        {"pairwise": found["tables"][shown]},
        status,
        found["stable"][shown],
        analysis.settings | {"lags": lags} | sample.settings | settings | {"training": training and known},
    )
