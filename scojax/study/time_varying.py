"""Connectedness from a VAR whose coefficients drift."""

from typing import Any

from scojax._options import Method, Options, Order, Periods
from scojax.batch.windows import TablesOf
from scojax.results.numbers import Tables
from scojax.results.rolling import Rolling
from scojax.spec.filtering import specify_filter
from scojax.spec.windows import Causes
from scojax.study._front import study
from scojax.study._status import window_status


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
    found, labels = spec.over_dates(TablesOf(spec.pipeline, covariance=True, slopes=True)), spec.result_labels
    status = window_status(Causes.of(found["status"]), spec.sample, labels.dates, "dates")
    tables = Tables(labels, {"pairwise": found["tables"]})
    return Rolling(tables, status, found["stable"], spec.settings, found["sigma"], _spec=spec, _coefs=found["coefs"])
