"""Which dates drive a measure."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError
from scojax._options import MEASURE, Method, Options, Order
from scojax.batch.influence import by_weight
from scojax.batch.whole import MODEL_REMEDY
from scojax.engine.programs import Call
from scojax.spec.fitting import fit_sample
from scojax.spec.labels import one_entry
from scojax.spec.specification import specify
from scojax.study._estimate import check_finite
from scojax.study._front import study
from scojax.var.estimator import Estimating


@study
def influence(
    data: Any,
    clusters: Any = None,
    *,
    measure: str | tuple[Hashable, ...] = MEASURE,
    method: Method = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    lags: int | str = Options.lags,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    estimator: Estimating = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
) -> pd.Series:
    """The derivative of a measure, in percentage points, with respect to each date's weight in the fit.

    A positive value means that the date raises the measure: leaving its equation out would lower the measure by
    about that much. The first `lags` dates have no equation of their own and are absent. The values add up to
    zero.

    Args:
        measure: "total", "within" or "cross", or another measure with the labels of one entry, such as
            ("net", "USD") or ("pairwise", receiver, source).

    >>> import scojax as sx
    >>> str(sx.influence(*sx.datasets.euro_rates(), measure=("from_others", "CHF")).idxmin().date())
    '2015-01-15'
    """
    options = Options.among(locals())
    spec = specify(data, options)
    name, place = one_entry(measure, spec.labels)
    if not spec.fitter.can.derivatives:
        raise InputError(
            "influence() needs plain least squares: a quantile fit does not move with a small change in a weight, "
            "and penalties and shrinkage are not defined for weighted rows. Leave estimator and shrinkage out. For a "
            "function, take jax.grad of fit_var() in its weights."
        )
    given = (spec.fitter, spec.pipeline, spec.sample.data, spec.labels.members, place)
    values = Call(by_weight, *given, name=name).result(MODEL_REMEDY)
    if not np.isfinite(values).all():
        fit_sample(spec.sample, spec.fitter)  # names the cause, if the fit is at fault
    check_finite(values, horizon)
    return pd.Series(values, spec.sample.dates[spec.fitter.layout.lags :], name="influence")
