"""What the ordering of clusters does to the sequential scheme."""

from typing import Any, Unpack

import pandas as pd

from scojax._errors import check_integer
from scojax.batch.orderings import over_orderings
from scojax.engine.context import double_precision, serial_blas, to_numpy
from scojax.identification.orderings import SAMPLES, control_names, list_orders, plan_orderings
from scojax.results.orderings import OrderingSpread
from scojax.study.common.analysis import make_analysis
from scojax.study.common.fitted import open_model
from scojax.study.common.options import FitOptions, check_keywords
from scojax.study.connectedness import measure_model


@double_precision()
def orderings(
    data: Any,
    clusters: Any,
    *,
    controls: Any = None,
    samples: int = SAMPLES,
    seed: int = 0,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[FitOptions],
) -> OrderingSpread:
    """Measure sequential connectedness under every ordering of the clusters, with SCO beside them.

    Data, clusters and the keywords of the fit are as in `connectedness`.

    Args:
        controls: a cluster, or several, to keep first in every ordering.
        samples: how many random orderings to take where more than 8 clusters can move.
        seed: of that sample.

    >>> import scojax as sx
    >>> len(sx.orderings(*sx.datasets.euro_rates()).total)
    24
    """
    check_keywords("orderings", options, FitOptions)
    samples, seed = check_integer("samples", samples, 2), check_integer("seed", seed, 0)
    variables, fit = open_model(data, lags, options)
    analysis = make_analysis(variables, clusters, "sco", None, horizon, {})
    labels, names = analysis.labels, list(analysis.labels.clusters)
    first = control_names(controls, names)
    orders, exact = list_orders(len(names), [names.index(name) for name in first], samples, seed)
    sco = measure_model(*fit(), analysis)
    with serial_blas:
        plan = plan_orderings(orders, labels.membership)
        total, net = to_numpy(over_orderings(analysis.pipeline, plan, sco.var, labels.members))
    index = pd.MultiIndex([labels.clusters] * len(names), orders.T, names=[f"place {k + 1}" for k in range(len(names))])
    settings = sco.settings | {"method": "sequential", "controls": first or None, "seed": None if exact else seed}
    return OrderingSpread(
        pd.Series(total, index, name="total"), pd.DataFrame(net, index, labels.clusters), sco, exact, settings
    )
