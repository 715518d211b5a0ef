"""Which dates drive a measure."""

from collections.abc import Hashable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_choice
from scojax.batch.influence import by_weight
from scojax.engine.context import double_precision
from scojax.identification.scheme import check_members
from scojax.measures.aggregate import MEASURES
from scojax.results.labels import Labels
from scojax.study.common.analysis import make_analysis
from scojax.study.common.estimation import make_estimation, read_sample
from scojax.study.common.fitted import check_finite, fit_sample
from scojax.study.common.options import ModelOptions, Order, check_keywords


@double_precision()
def influence(
    data: Any,
    clusters: Any = None,
    *,
    measure: str | tuple[Hashable, ...] = "total",
    method: str = "sco",
    order: Order = None,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[ModelOptions],
) -> pd.Series:
    """The derivative of a measure, in percentage points, with respect to each date's weight in the fit.

    A positive value means that the date raises the measure: leaving its equation out would lower the measure by
    about that much. The first `lags` dates have no equation of their own and are absent. The values add up to
    zero. All else is as in `connectedness`.

    Args:
        measure: "total", "within" or "cross", or another measure with the labels of one entry, such as
            ("net", "USD") or ("pairwise", receiver, source).

    >>> import scojax as sx
    >>> str(sx.influence(*sx.datasets.euro_rates(), measure=("from_others", "CHF")).idxmin().date())
    '2015-01-15'
    """
    check_keywords("influence", options, ModelOptions)
    sample = read_sample(data, options)
    analysis = make_analysis(sample.variables, clusters, method, order, horizon, options)
    name, place = _entry(measure, analysis.labels)
    estimation = make_estimation(sample, lags, options)
    if not estimation.fitter.is_least_squares:
        raise InputError(
            "influence() needs plain least squares: a quantile fit does not move with a small change in a weight, "
            "and penalties and shrinkage are not defined for weighted rows. Leave estimator and shrinkage out."
        )
    values = np.array(
        by_weight(estimation.fitter, analysis.pipeline, sample.data, analysis.labels.members, name, place)
    )
    if not np.isfinite(values).all():
        fit_sample(estimation)  # names the cause, if the fit is at fault
    check_finite(values, horizon)
    return pd.Series(values, sample.dates[estimation.fitter.layout.lags :], name="influence")


def _entry(measure: Any, labels: Labels) -> tuple[str, tuple[int, ...]]:
    name, *keys = measure if isinstance(measure, tuple | list) and measure else [measure]
    check_choice("measure", name, MEASURES)
    axes = [labels.axis(axis) for axis in MEASURES[name].axes]
    if len(keys) != len(axes):
        example = (name, *(axis[0] for axis in axes)) if axes else name
        raise InputError(f"measure must name a single number, such as measure={example!r}.")
    for key, axis in zip(keys, axes, strict=True):
        check_members("measure", [key], list(axis))
    return name, tuple(axis.get_loc(key) for key, axis in zip(keys, axes, strict=True))
