"""Connectedness from a VAR whose coefficients drift."""

import dataclasses
from typing import Any

import numpy as np

from scojax._errors import Either, InputError, check_choice, check_integer, check_number, listed, warn
from scojax._options import LAGS, Method, Options, Order, Periods
from scojax.batch.dates import run_dates
from scojax.batch.likelihood import best_factors
from scojax.data.checks import check_series
from scojax.data.sample import Sample
from scojax.results.numbers import Tables
from scojax.results.rolling import Rolling
from scojax.study.common.estimation import read_sample
from scojax.study.common.fitted import analyse
from scojax.study.common.front import study
from scojax.study.common.priors import make_prior
from scojax.study.common.status import Causes, window_status
from scojax.var.design import Layout
from scojax.var.kalman import Filter

_UNLIKE = 10  # a ratio of standard deviations: a slope's prior is then 100 times too wide or too narrow


@study
def time_varying(
    data: Any,
    clusters: Any = None,
    *,
    lags: int = LAGS,
    forgetting: float | str = Options.forgetting,
    decay: float | str = Options.decay,
    prior: str = Options.prior,
    prior_variance: float = Options.prior_variance,
    prior_rows: int | None = Options.prior_rows,
    standardize: bool = Options.standardize,
    training: int | None = Options.training,
    method: Method = Options.method,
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
    factors = {name: _factor(name, getattr(options, name)) for name in ("forgetting", "decay")}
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

    scale = start.data.std(axis=0, ddof=1) if standardize else _warn_of_units(start)
    series, layout = (sample.data - start.data.mean(axis=0)) / scale, Layout(n, lags, "n")
    begin, settings = make_prior(dataclasses.replace(start, data=series[:known]), layout, options)
    chosen = best_factors(factors, layout, begin, series[:known]) if None in factors.values() else factors
    settings = chosen | settings | ({"standardize": True} if standardize else {})
    found = run_dates(
        series, scale, begin, Filter(layout, settings["forgetting"], settings["decay"]), analysis.pipeline
    )
    shown = slice(0 if training is None else known - 1, None)
    dates = sample.dates[shown]
    status = window_status(Causes.of(found["status"][shown]), sample, dates, "dates")
    return Rolling(
        Tables(dataclasses.replace(analysis.labels, dates=dates), {"pairwise": found["tables"][shown]}),
        status,
        found["stable"][shown],
        analysis.settings | {"lags": lags} | sample.settings | settings | {"training": training and known},
        found["sigma"][shown],
    )


def _factor(name: str, value: float | str) -> float | None:
    """None, if it is to be chosen."""
    if isinstance(value, str):
        check_choice(f"{name}, if not a number,", value, ("ml",))
        return None
    return check_number(name, value, 0, 1, "]")


def _warn_of_units(sample: Sample) -> np.ndarray:
    """Returns the scale that leaves the series as they are."""
    spread = sample.data.std(axis=0)
    if spread.max() > _UNLIKE * spread.min():
        large, small = (listed([sample.variables[place]]) for place in (spread.argmax(), spread.argmin()))
        warn(
            f"{large} varies {spread.max() / spread.min():,.3g} times as much as {small}. The filter's prior depends "
            "on units, and so does its path. Use similar units, or ",
            Either("standardize=True", "--standardize"),
            ".",
        )
    return np.ones_like(spread)
