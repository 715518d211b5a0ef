"""Connectedness over a whole sample."""

from typing import Any

from scojax._options import Method, Options, Order, Periods
from scojax.results.connectedness import Connectedness
from scojax.study.common.analysis import make_analysis
from scojax.study.common.estimation import make_estimation, read_sample
from scojax.study.common.fitted import analyse, is_model, measure_model, measure_sample, open_model
from scojax.study.common.front import study
from scojax.var.estimator import Estimator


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
    estimator: Estimator | None = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
    periods: Periods = Options.periods,
) -> Connectedness:
    """Measure how much of each series' forecast error variance comes from shocks to the others.

    Args:
        data: a pandas or Polars frame or a 2-D array with a row per date, or a fitted `VAR` or statsmodels
            `VARResults`. Dated rows may come in any order.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> result = sx.connectedness(returns.loc[:"2024"], clusters)
    >>> round(result.total), result.cluster_net.idxmax()
    (39, 'Dollar bloc')
    """
    options = Options.among(locals())
    if is_model(data):
        variables, fit = open_model(data, options)
        return measure_model(*fit(), make_analysis(variables, options, lambda: fit()[0].sigma))
    sample = read_sample(data, options)
    analysis = analyse(sample, options)
    return measure_sample(make_estimation(sample, options), analysis)
