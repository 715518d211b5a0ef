"""Connectedness from a VAR whose coefficients drift."""

import dataclasses
from typing import Any

import numpy as np

from scojax._errors import InputError, check_integer, check_number
from scojax._options import LAGS, Options, Order, Periods
from scojax.batch.dates import run_dates
from scojax.data.checks import check_series
from scojax.results.rolling import Rolling
from scojax.study.common.estimation import read_sample
from scojax.study.common.fitted import analyse
from scojax.study.common.front import study
from scojax.study.common.status import Causes, window_status
from scojax.var.design import Layout
from scojax.var.kalman import Filter


@study
def time_varying(
    data: Any,
    clusters: Any = None,
    *,
    lags: int = LAGS,
    forgetting: float = Options.forgetting,
    decay: float = Options.decay,
    prior_variance: float = Options.prior_variance,
    training: int | None = Options.training,
    method: str = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    horizon: int = Options.horizon,
    periods: Periods = Options.periods,
    missing: str | None = Options.missing,
) -> Rolling:
    """Measure connectedness at every date with the TVP-VAR of Antonakakis, Chatziantoniou and Gabauer (2020).

    By default the mean and the first covariance come from the whole sample, as in the literature, so the path is
    not one that could have been known at the time. `stable` is False where an update was explosive, and the last
    stable slopes stand in.

    Args:
        lags: how many.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> len(sx.time_varying(returns.iloc[:300], clusters, training=100).total)
    201
    """
    options = Options.among(locals())
    settings: dict[str, Any] = {
        "forgetting": check_number("forgetting", forgetting, 0, 1, "]"),
        "decay": check_number("decay", decay, 0, 1, "]"),
        "prior_variance": check_number("prior_variance", prior_variance, 0, np.inf),
    }
    sample = read_sample(data, options)
    analysis = analyse(sample, options)
    (rows, n), lags = sample.data.shape, check_integer("lags", lags)
    known = rows if training is None else check_integer("training", training)
    if not max(n, lags) < known <= rows:
        raise InputError(
            f"The filter starts from {'the sample' if training is None else 'training'}, which must have more than "
            f"{max(n, lags)} rows and at most the {rows} there are, not {known}. Change it, or use fewer variables."
        )
    start = dataclasses.replace(sample, data=sample.data[:known])
    check_series(start)

    model = Filter(Layout(n, lags, "n"), **settings)
    found = run_dates(sample.data - start.data.mean(axis=0), np.cov(start.data.T), model, analysis.pipeline)
    shown = slice(0 if training is None else known - 1, None)
    dates = sample.dates[shown]
    status = window_status(Causes.of(found["status"][shown]), sample, dates, "dates")
    return Rolling(
        dataclasses.replace(analysis.labels, dates=dates),
        {"pairwise": found["tables"][shown]},
        status,
        found["stable"][shown],
        analysis.settings | {"lags": lags} | sample.settings | settings | {"training": training and known},
    )
