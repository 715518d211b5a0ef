"""What the ordering of clusters does to the sequential scheme."""

from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import check_integer
from scojax._options import MOST_DRAWS, Options, TableOptions
from scojax.batch.orderings import over_orderings
from scojax.engine import memory
from scojax.engine.compiler import Effort
from scojax.engine.programs import Call
from scojax.identification.orderings import EXACT_UP_TO, control_names, list_orders, plan_orderings
from scojax.results.orderings import OrderingSpread
from scojax.study.common.analysis import make_analysis
from scojax.study.common.fitted import measure_model, open_model
from scojax.study.common.front import study
from scojax.var.estimator import Estimator

_REMEDY = "Lower samples, or use fewer clusters."


@study
def orderings(
    data: Any,
    clusters: Any,
    *,
    controls: Any = Options.controls,
    samples: int = Options.samples,
    seed: int = Options.seed,
    lags: int | str = Options.lags,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    estimator: Estimator | None = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
) -> OrderingSpread:
    """Measure sequential connectedness under every ordering of the clusters, with SCO beside them.

    The data may be a fitted model, as in `connectedness`.

    Args:
        controls: a cluster, or several, to keep first in every ordering.

    >>> import scojax as sx
    >>> len(sx.orderings(*sx.datasets.euro_rates()).total)
    24
    """
    options = Options.among(locals())
    samples, seed = check_integer("samples", samples, 2, MOST_DRAWS), check_integer("seed", seed, 0)
    variables, fit = open_model(data, options)
    analysis = make_analysis(variables, TableOptions(clusters=clusters, horizon=horizon), lambda: fit()[0].sigma)
    labels, names = analysis.labels, list(analysis.labels.clusters)
    first = control_names(controls, names)
    if len(names) - len(first) > EXACT_UP_TO:  # the orders are copied several times as they are planned
        memory.require(8 * np.broadcast_to(0, (samples, len(variables))).nbytes, _REMEDY)
    orders, exact = list_orders(len(names), [names.index(name) for name in first], samples, seed)
    sco = measure_model(*fit(), analysis)
    plan = plan_orderings(orders, labels.membership)
    effort = Effort.LEAST if len(orders) <= 120 else Effort.USUAL
    total, net = Call(over_orderings, analysis.pipeline, plan, sco.var, labels.members, effort=effort).result(_REMEDY)
    index = pd.MultiIndex([labels.clusters] * len(names), orders.T, names=[f"place {k + 1}" for k in range(len(names))])
    settings = sco.settings | {"method": "sequential", "controls": first or None, "seed": None if exact else seed}
    return OrderingSpread(
        pd.Series(total, index, name="total"), pd.DataFrame(net, index, labels.clusters), sco, exact, settings
    )
