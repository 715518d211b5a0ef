"""Which dates drive a measure."""

from collections.abc import Hashable
from typing import Any, Unpack

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jaxtyping import Array, Float

from scojax._errors import InputError, check_choice
from scojax.batch.context import double_precision
from scojax.identification.scheme import check_members
from scojax.measures.aggregate import MEASURES
from scojax.measures.pipeline import Pipeline
from scojax.study.fitted import check_finite, fit_sample
from scojax.study.labels import Labels
from scojax.study.options import ModelOptions, Order, check_keywords
from scojax.study.setup import make_analysis, make_estimation, read_sample
from scojax.var.fit import Fitter
from scojax.var.least_squares import LeastSquares


@jax.jit(static_argnames="name")
def _derivative(
    fitter: Fitter, pipeline: Pipeline, data: Array, members: Array, name: str, place: tuple[int, ...]
) -> Float[Array, " usable"]:
    rows = fitter.layout.rows(data)

    def measure(weights: Array) -> Array:
        var, _ = fitter.finish(LeastSquares().fit(rows, fitter.layout, weights))
        return 100 * MEASURES[name].formula(pipeline.tables(var)[0], members)[place]

    return jax.grad(measure)(jnp.ones(len(rows), rows.dtype))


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
        _derivative(estimation.fitter, analysis.pipeline, sample.data, analysis.labels.members, name, place)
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
