"""How a model is to be measured: checked arguments, turned into a pipeline and its labels."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_integer, listed, warn
from scojax.data.clusters import cluster_labels
from scojax.engine import memory
from scojax.identification.orderings import Orderings, control_names, list_orders, plan_orderings
from scojax.identification.scheme import METHODS, Scheme, as_labels, check_ordered, make_scheme, partition_of
from scojax.measures.frequency import band_names, check_periods
from scojax.measures.pipeline import Pipeline
from scojax.results.labels import Labels
from scojax.study.common.options import Order


@dataclasses.dataclass(frozen=True)
class Analysis:
    """How a model is to be measured."""

    pipeline: Pipeline
    labels: Labels
    settings: dict[str, Any]


def make_analysis(
    variables: pd.Index, clusters: Any, method: str, order: Order, horizon: int, options: Mapping[str, Any]
) -> Analysis:
    given, names = (None, None) if clusters is None else cluster_labels(clusters, variables)
    partition = partition_of(method, given, list(variables))
    if given is None or names is None:
        given, names = partition, list(dict.fromkeys(partition))
    horizon = check_integer("horizon", horizon)
    periods, membership = check_periods(options.get("periods"), horizon), np.array([names.index(x) for x in given])
    labels = Labels(variables, pd.Index(names, tupleize_cols=False), membership, None, band_names(periods))
    movable = names if method == "sequential" else list(dict.fromkeys(partition))
    scheme, settings = _ordered_scheme(method, partition, movable, order, options.get("controls"))
    pipeline = Pipeline(scheme, horizon, periods)
    memory.require(pipeline.working_numbers(len(variables), 1), "Lower horizon, or use fewer variables.")
    return Analysis(pipeline, labels, {"method": method, **settings, "horizon": horizon, "periods": [*periods] or None})


def _ordered_scheme(
    method: str, partition: list[Any], names: list[Any], order: Order, controls: Any
) -> tuple[Scheme | Orderings, dict[str, Any]]:
    if order is not None or controls is not None:
        check_ordered(method, "controls" if order is None else "order")
    if METHODS[method][1] != "sequential":
        return make_scheme(method, partition), {}
    first = control_names(controls, names)
    if isinstance(order, str) and order == "average":
        orders, exact = list_orders(len(names), [names.index(name) for name in first])
        if not exact:
            warn(
                f"There are too many orderings to average them all, so this is the mean of {len(orders):,} random "
                "orderings. orderings() gives its Monte Carlo error."
            )
        plan = plan_orderings(orders, np.array([names.index(label) for label in partition]))
        return plan, {"order": "average", "controls": first or None, "orderings": len(orders)}
    rest = [name for name in names if name not in first] if order is None else as_labels("order", order)
    if rest[: len(first)] == first:
        rest = rest[len(first) :]
    elif set(first) & set(rest):
        raise InputError(f"The controls {listed(first)} stay first. Put them first in order, or leave them out of it.")
    return make_scheme(method, partition, first + rest), {"order": first + rest, "controls": first or None}
