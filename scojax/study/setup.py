"""Checked arguments, turned into the parts of the pipeline."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_choice, check_integer, listed, warn
from scojax.batch import memory
from scojax.batch.context import serial_blas
from scojax.identification.orderings import Orderings, control_names, list_orders, plan_orderings
from scojax.identification.scheme import METHODS, Scheme, as_labels, check_ordered, make_scheme, partition_of
from scojax.measures.frequency import band_names, check_periods
from scojax.measures.pipeline import Pipeline
from scojax.study.clusters import cluster_labels
from scojax.study.labels import Labels
from scojax.study.options import Order
from scojax.study.sample import Sample, check_series, make_sample
from scojax.var.fit import Fitter, make_fitter
from scojax.var.lag_choice import CRITERIA, information_criteria

_MAX_LAGS = 10


@dataclasses.dataclass(frozen=True)
class Analysis:
    """How a model is to be measured."""

    pipeline: Pipeline
    labels: Labels
    settings: dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Estimation:
    """What is to be fitted, and how."""

    sample: Sample
    fitter: Fitter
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


def read_sample(data: Any, options: Mapping[str, Any], windowed: bool = False) -> Sample:
    return make_sample(data, options.get("exog"), options.get("missing"), windowed)


def make_estimation(
    sample: Sample, lags: int | str, options: Mapping[str, Any], window: int | None = None
) -> Estimation:
    """Check that the sample, or each window of it, can be fitted. Lags are chosen last, as that compiles."""
    trend, max_lags, rows = options.get("trend", "c"), options.get("max_lags"), len(sample.data)
    estimator, shrinkage = options.get("estimator"), options.get("shrinkage")

    def fitter_with(lags: Any) -> Fitter:
        return make_fitter(len(sample.variables), lags, trend, len(sample.exog), estimator, shrinkage)

    criterion = lags if isinstance(lags, str) else None
    if criterion is not None:
        check_choice("lags, if not a whole number,", criterion, CRITERIA)
    elif max_lags is not None:
        raise InputError(f"max_lags applies to lags='aic', 'bic' or 'hqic', not to lags={lags!r}. Leave it out.")
    fitter = fitter_with(1 if criterion else lags)
    fitter.check_rows(rows)
    if window is not None:
        if check_integer("window", window) > rows:
            raise InputError(f"A window of {window} rows is longer than the sample of {rows}. Shorten it.")
        fitter.check_rows(window, "window")
    with serial_blas:
        check_series(sample)
    if criterion is not None:
        fitter = fitter_with(_choose_lags(sample, fitter, criterion, max_lags, window or rows))
        fitter.check_rows(window or rows, "window" if window else "sample")
    settings = {
        "lags": fitter.layout.lags,
        "lag_choice": criterion,
        "trend": trend,
        "estimator": estimator and " ".join(repr(estimator).split()).replace("( ", "(").replace(" )", ")"),
        "shrinkage": shrinkage,
    }
    return Estimation(sample, fitter, settings | sample.settings)


def _choose_lags(sample: Sample, fitter: Fitter, criterion: str, max_lags: int | None, rows: int) -> int:
    def plain(lags: int) -> Fitter:
        layout = fitter.layout
        return make_fitter(layout.variables, lags, layout.trend, layout.exog)

    if max_lags is None:
        # With fewer than two rows per regressor the criteria reward a residual covariance near singular.
        roomy = [lags for lags in range(1, _MAX_LAGS + 1) if 2 * plain(lags).rows_needed <= len(sample.data)]
        max_lags = max((lags for lags in roomy if plain(lags).rows_needed <= rows), default=1)
    largest = plain(check_integer("max_lags", max_lags))
    if largest.rows_needed > len(sample.data):
        raise InputError(
            f"Choosing among up to {max_lags} lags by least squares needs at least {largest.rows_needed} rows, "
            f"and there are {len(sample.data)}. Lower max_lags, or give lags as a number."
        )
    values = np.asarray(information_criteria(sample.data, largest.layout)[criterion])
    if not np.isfinite(values).all():
        raise InputError(
            f"Lags cannot be chosen: with {max_lags} of them the regressors are collinear, or too few rows "
            "are complete. Lower max_lags, or give lags as a number."
        )
    return int(np.argmin(values)) + 1
