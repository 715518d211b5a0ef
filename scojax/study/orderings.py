"""What the ordering of clusters does to the sequential scheme."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import check_integer, held_warnings
from scojax._options import MOST_DRAWS, Options
from scojax.batch.orderings import over_orderings
from scojax.engine import memory
from scojax.engine.compiler import Effort
from scojax.engine.programs import Call
from scojax.identification.orderings import EXACT_UP_TO, control_names, list_orders, plan_orderings
from scojax.measures.pipeline import Pipeline
from scojax.results.connectedness import Connectedness
from scojax.results.measures import labels_of
from scojax.results.orderings import OrderingSpread
from scojax.study._estimate import measure_given, measure_model
from scojax.study._front import study
from scojax.study.sources.base import source_of
from scojax.var.estimator import Estimating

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
    estimator: Estimating = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
) -> OrderingSpread:
    """Measure sequential connectedness under every ordering of the clusters, with SCO beside them.

    The data may be a fitted model, as in `connectedness`.

    Args:
        controls: a cluster, or several, to keep first in every ordering. They go first under SCO too, which then
            applies to what they leave of the other clusters.

    >>> import scojax as sx
    >>> len(sx.orderings(*sx.datasets.euro_rates()).total)
    24
    """
    options = Options.among(locals())
    samples, seed = check_integer("samples", samples, 2, MOST_DRAWS), check_integer("seed", seed, 0)
    return begin_orderings(measure_given(data, dataclasses.replace(options, controls=None)), controls, samples, seed)()


def begin_orderings(sco: Connectedness, controls: Any, samples: int, seed: int) -> Callable[[], OrderingSpread]:
    """Check the study of an SCO result's model, and begin to compile it. Gives the function that runs it."""
    labels, horizon = labels_of(sco), sco.settings["horizon"]
    names = list(labels.clusters)
    first = control_names(controls, names)
    if len(names) - len(first) > EXACT_UP_TO:  # the orders are copied several times as they are planned
        memory.require(8 * np.broadcast_to(0, (samples, len(labels.variables))).nbytes, _REMEDY)
    places = [names.index(name) for name in first]
    orders, exact = list_orders(len(names), places, samples, seed)
    if first:
        source = source_of(sco, "SCO")
        with held_warnings():  # they have been given
            sco = measure_model(
                dataclasses.replace(source, spec=source.spec.with_controls(places)), sco.settings | {"controls": first}
            )
    plan = plan_orderings(orders, labels.membership)
    effort = Effort.LEAST if len(orders) <= 120 else Effort.USUAL
    call = Call(over_orderings, Pipeline(plan, horizon), sco.var, labels.members, effort=effort)

    def finish() -> OrderingSpread:
        total, net = call.result(_REMEDY)
        levels = [f"place {k + 1}" for k in range(len(names))]
        index = pd.MultiIndex([labels.clusters] * len(names), orders.T, names=levels)
        settings = sco.settings | {"method": "sequential", "controls": first or None, "seed": None if exact else seed}
        totals, nets = pd.Series(total, index, name="total"), pd.DataFrame(net, index, labels.clusters)
        return OrderingSpread(totals, nets, sco, exact, settings)

    return finish
