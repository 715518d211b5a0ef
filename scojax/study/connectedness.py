"""Connectedness over a whole sample."""

from typing import Any, Unpack

from scojax.batch.whole import tables_and_shocks
from scojax.engine.context import double_precision, to_numpy
from scojax.results.connectedness import Connectedness
from scojax.study.common.analysis import Analysis, make_analysis
from scojax.study.common.fitted import check_finite, open_model, warn_if_unstable
from scojax.study.common.options import Order, TableOptions, check_keywords
from scojax.var.model import VAR


@double_precision()
def connectedness(
    data: Any,
    clusters: Any = None,
    *,
    method: str = "sco",
    order: Order = None,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[TableOptions],
) -> Connectedness:
    """Measure how much of each series' forecast error variance comes from shocks to the others.

    Args:
        data: a pandas or Polars frame or a 2-D array with a row per date, or a fitted `VAR` or statsmodels
            `VARResults`. Dated rows may come in any order.
        clusters: {cluster: [variables]}, {variable: cluster}, a Series, or one label per column.
        method: "sco", "oasis", "sequential", "cholesky" or "generalized".
        order: clusters for "sequential" or variables for "cholesky", first to last. "average" averages the
            tables of all orderings (of 2,000 random ones, with a warning, where more than 8 can move).
        controls: a cluster (a variable under "cholesky"), or several, to keep first in every ordering.
        lags: a number, or "aic", "bic" or "hqic" to choose it from 1 to `max_lags`.
        horizon: how many responses count, from the impact on.
        max_lags: by default 10, or fewer in a short sample.
        trend: "c" (the default) for a constant, "ct" to add a linear trend, "n" for neither.
        exog: further regressors, matched by date, or by position if they have none.
        periods: such as (5, 22), to split the table into frequency bands at these periods, counted in rows.
        estimator: `ElasticNet(...)` or `Quantile(tau)` in place of least squares.
        shrinkage: "ledoit-wolf" shrinks the residual correlations, so that few rows give a valid covariance.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> result = sx.connectedness(returns.loc[:"2024"], clusters)
    >>> round(result.total), result.cluster_net.idxmax()
    (39, 'Dollar bloc')
    """
    check_keywords("connectedness", options, TableOptions)
    variables, fit = open_model(data, lags, options)
    analysis = make_analysis(variables, clusters, method, order, horizon, options)
    return measure_model(*fit(), analysis)


def measure_model(var: VAR, settings: dict[str, Any], analysis: Analysis) -> Connectedness:
    tables, responses, identification = to_numpy(tables_and_shocks(analysis.pipeline, var))
    check_finite(tables, analysis.pipeline.horizon)
    values = {"pairwise": tables} | ({} if responses is None else {"responses": responses})
    stable = warn_if_unstable(var)
    return Connectedness(analysis.labels, values, var, identification, stable, analysis.settings | settings)
