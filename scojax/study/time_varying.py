"""Connectedness from a VAR whose coefficients drift."""

from typing import Any

import numpy as np

from scojax._options import Method, Options, Order, Periods
from scojax.batch.dates import run_dates
from scojax.batch.functions import MODEL, VALUES, Outcome, Table, model_among
from scojax.batch.likelihood import best_factors
from scojax.results.numbers import Tables
from scojax.results.rolling import Rolling
from scojax.spec.filtering import specify_filter
from scojax.spec.running import Running
from scojax.spec.windows import Causes
from scojax.study._front import study
from scojax.study._status import window_status
from scojax.study.sources.dated import Filtered
from scojax.study.sources.held import Held
from scojax.var.kalman import Filter


@study
def time_varying(
    data: Any,
    clusters: Any = None,
    *,
    lags: int | str = Options.lags,
    max_lags: int | None = Options.max_lags,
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
        lags: a number, or "aic", "bic" or "hqic" to choose it by least squares, on the `training` rows if there are
            any.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> len(sx.time_varying(returns.iloc[:300], clusters, training=100).total)
    201
    """
    spec = specify_filter(data, Options.among(locals()))
    factors: dict[str, Any] = dict(spec.factors)
    if None in factors.values():
        factors = best_factors(factors, spec.layout, spec.start, spec.sample.data[: spec.start.training])
    model, labels = Filter(spec.layout, factors["forgetting"], factors["decay"]), spec.result_labels
    found = run_dates(spec.sample.data, spec.start, model, Outcome(Table(spec.pipeline), MODEL))
    causes = Causes.of(found["status"])
    source = Filtered(spec, Held(model_among(found)), labels, Running(), model)
    status, tables = (
        window_status(causes, spec.sample, labels.dates, "dates"),
        Tables(labels, {"pairwise": found[VALUES]}),
    )
    sigma = np.where(causes.failed[:, None, None], np.nan, found["sigma"])
    return Rolling(tables, status, found["stable"], spec.settings(factors), sigma, _source=source)
