"""How a model is to be measured: checked arguments, turned into a pipeline and its labels."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float

from scojax._errors import InputError, Keyword, check_choice, check_integer, listed, warn
from scojax._options import Order, TableOptions, check_horizon
from scojax.data.clusters import cluster_labels
from scojax.identification.hierarchy import nested_partitions
from scojax.identification.orderings import Orderings, control_names, list_orders, plan_orderings
from scojax.identification.scheme import (
    METHODS,
    Scheme,
    as_labels,
    check_ordered,
    make_scheme,
    nature,
    partition_of,
)
from scojax.measures.frequency import band_names, check_periods
from scojax.measures.pipeline import Pipeline, check_frequency_bands
from scojax.spec.labels import Labels


class Observed(NamedTuple):
    """The rows that have residuals."""

    series: Float[np.ndarray, "usable n"]
    residuals: Float[np.ndarray, "usable n"]
    dates: pd.Index


@dataclasses.dataclass(frozen=True, eq=False)
class Analysis:
    """How a model is to be measured. It is all the specification that a fitted model needs."""

    pipeline: Pipeline
    labels: Labels
    measuring: Mapping[str, Any]  # its settings

    @property
    def users_code(self) -> str | None:
        """The keyword under which a function of the user's was given, if one was."""
        return "method" if self.measuring["method"] == "function" else None

    def with_controls(self, first: list[int]) -> "Analysis":
        """SCO among the other clusters, once these have gone first, in this order."""
        assert isinstance(self.pipeline.scheme, Scheme)
        stages = np.array(
            [first.index(each) if each in first else len(first) for each in self.labels.membership], np.int32
        )
        pipeline = dataclasses.replace(self.pipeline, scheme=dataclasses.replace(self.pipeline.scheme, stages=stages))
        return dataclasses.replace(
            self, pipeline=pipeline, measuring={**self.measuring, "controls": list(self.labels.clusters[first])}
        )

    def without_periods(self) -> "Analysis":
        pipeline, labels = (
            dataclasses.replace(self.pipeline, periods=()),
            dataclasses.replace(self.labels, frequencies=()),
        )
        return Analysis(pipeline, labels, {**self.measuring, "periods": None})


def found_clusters(count: int, variables: pd.Index, sigma: Callable[[], Any]) -> tuple[list[int], str]:
    """So many clusters among the residuals, and a note on them."""
    if check_integer("clusters", count) > len(variables):
        raise InputError(
            Keyword("clusters", count), f" asks for more clusters than there are series, {len(variables)}. Lower it."
        )
    labels = nested_partitions(sigma())[count - 1]
    groups = "; ".join(f"{label} = {', '.join(map(str, variables[labels == label]))}" for label in range(count))
    return (
        labels.tolist(),
        f"The clusters were chosen from the whole sample's residuals: {groups}. Bands ignore this choice.",
    )


def make_analysis(variables: pd.Index, options: TableOptions, sigma: Callable[[], Any]) -> Analysis:
    """`sigma` gives the residual covariance, should clusters have to be found."""
    clusters, chosen = options.clusters, {}
    function = options.method if callable(options.method) else None
    if function is None:
        check_choice("method", options.method, (*METHODS, "joint", "diagonal"))
    method = str(options.method) if function is None else "function"
    check_frequency_bands(method, options.periods)
    if isinstance(clusters, numbers.Integral):
        clusters, chosen["clustering"] = found_clusters(int(clusters), variables, sigma)
    given, names = (None, None) if clusters is None else cluster_labels(clusters, variables)
    partition = partition_of(method, given, list(variables))
    if given is None or names is None:
        given, names = partition, list(dict.fromkeys(partition))
    horizon = check_horizon(options.horizon)
    periods, membership = check_periods(options.periods, horizon), np.array([names.index(x) for x in given])
    labels = Labels(
        variables, pd.Index(names, tupleize_cols=False), membership, None, band_names(periods), joint=method == "joint"
    )
    movable = names if method == "sequential" else list(dict.fromkeys(partition))
    scheme, settings = _ordered_scheme(method, partition, movable, options.order, options.controls)
    if isinstance(scheme, Scheme):
        scheme = dataclasses.replace(scheme, function=function)
    settings = {"method": method, **settings, "horizon": horizon, "periods": [*periods] or None, **chosen}
    return Analysis(Pipeline(scheme, horizon, periods), labels, settings)


def analyse_model(variables: pd.Index, lags: int, options: TableOptions, sigma: Callable[[], Any]) -> Analysis:
    """The same where the lags are known."""
    analysis = make_analysis(variables, options, sigma)
    return dataclasses.replace(analysis, pipeline=analysis.pipeline.traced_for(lags, len(variables)))


def _ordered_scheme(
    method: str, partition: list[Any], names: list[Any], order: Order, controls: Any
) -> tuple[Scheme | Orderings, dict[str, Any]]:
    if order is not None or controls is not None:
        check_ordered(method, "controls" if order is None else "order")
    if nature(method)[1] != "sequential":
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
