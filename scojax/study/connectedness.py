"""Connectedness over a whole sample."""

from typing import Any

from scojax._options import Method, Options, Order, Periods
from scojax.results.connectedness import Connectedness
from scojax.study._estimate import measure_given
from scojax.study._front import study
from scojax.var.estimator import Estimating


@study
def connectedness(
    data: Any,
    clusters: Any = None,
    *,
    method: Method = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    lags: int | str = Options.lags,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    estimator: Estimating = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
    periods: Periods = Options.periods,
) -> Connectedness:
    """Measure how much of each series' forecast error variance comes from shocks to the others.

    Args:
        data: a pandas or Polars frame or a 2-D array with a row per date, or a fitted `VAR` or statsmodels
            `VARResults` or `VECMResults`. Dated rows may come in any order.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> result = sx.connectedness(returns.loc[:"2024"], clusters)
    >>> round(result.total), result.cluster_net.idxmax()
    (39, 'Dollar bloc')
    """
    return measure_given(data, Options.among(locals()))
