"""What is to be fitted, and how: checked arguments, turned into a fitter."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from scojax._errors import InputError, Keyword, check_choice, check_integer
from scojax._options import MAX_LAGS, FitOptions
from scojax.data.checks import check_series
from scojax.data.sample import Sample, make_sample
from scojax.engine.context import serial_blas
from scojax.engine.programs import Call
from scojax.var.estimator import Estimator
from scojax.var.fit import Fitter, make_fitter
from scojax.var.lag_choice import CRITERIA, information_criteria


@dataclasses.dataclass(frozen=True)
class Estimation:
    """What is to be fitted, and how."""

    sample: Sample
    fitter: Fitter
    settings: dict[str, Any]


def read_sample(data: Any, options: FitOptions, windowed: bool = False) -> Sample:
    return make_sample(data, options.exog, options.missing, windowed)


def make_estimation(sample: Sample, options: FitOptions, window: int | None = None) -> Estimation:
    """Check that the sample, or each window of it, can be fitted. Lags are chosen last, as that compiles."""
    lags, trend, max_lags, rows = options.lags, options.trend, options.max_lags, len(sample.data)
    estimator, shrinkage = options.estimator, options.shrinkage

    def fitter_with(lags: Any) -> Fitter:
        return make_fitter(len(sample.variables), lags, trend, len(sample.exog), estimator, shrinkage)

    criterion = lags if isinstance(lags, str) else None
    if criterion is not None:
        check_choice("lags, if not a whole number,", criterion, CRITERIA)
    elif max_lags is not None:
        raise InputError(
            "max_lags applies to ", Keyword("lags", "aic"), f", bic or hqic, not to {lags!r}. Leave it out."
        )
    fitter = fitter_with(1 if criterion else lags)
    fitter.check_rows(rows)
    if window is not None:
        if check_integer("window", window) > rows:
            raise InputError(f"A window of {window} rows is longer than the sample of {rows}. Shorten it.")
        fitter.check_rows(window, "window")
    with serial_blas:
        check_series(sample, fitter.layout.constant)
    if criterion is not None:
        fitter = fitter_with(_choose_lags(sample, fitter, criterion, max_lags, window or rows))
        fitter.check_rows(window or rows, "window" if window else "sample")
    settings = {
        "lags": fitter.layout.lags,
        "lag_choice": criterion,
        "trend": trend,
        "estimator": estimator and estimator_text(estimator),
        "shrinkage": shrinkage,
    }
    return Estimation(sample, fitter, settings | sample.settings)


def estimator_text(estimator: Estimator) -> str:
    """Fields that have a default came later, and show only where they are used: older checkpoints hold this text."""
    values = {
        field.name: value
        for field in dataclasses.fields(estimator)
        if (value := getattr(estimator, field.name)) != field.default
    }
    return f"{type(estimator).__name__}({', '.join(f'{name}={value!r}' for name, value in values.items())})"


def _choose_lags(sample: Sample, fitter: Fitter, criterion: str, max_lags: int | None, rows: int) -> int:
    def plain(lags: int) -> Fitter:
        layout = fitter.layout
        return make_fitter(layout.variables, lags, layout.trend, layout.exog)

    if max_lags is None:
        # With fewer than two rows per regressor the criteria reward a residual covariance near singular.
        roomy = [lags for lags in range(1, MAX_LAGS + 1) if 2 * plain(lags).rows_needed <= len(sample.data)]
        max_lags = max((lags for lags in roomy if plain(lags).rows_needed <= rows), default=1)
    largest = plain(check_integer("max_lags", max_lags))
    if largest.rows_needed > len(sample.data):
        raise InputError(
            f"Choosing among up to {max_lags} lags by least squares needs at least {largest.rows_needed} rows, "
            f"and there are {len(sample.data)}. Lower max_lags, or give lags as a number."
        )
    values = Call(information_criteria, sample.data, largest.layout).result("Lower max_lags.")[criterion]
    if not np.isfinite(values).all():
        raise InputError(
            f"Lags cannot be chosen: with {max_lags} of them the regressors are collinear, or too few rows "
            "are complete. Lower max_lags, or give lags as a number."
        )
    return int(np.argmin(values)) + 1


def with_common_lags(samples: Sequence[Sample], options: FitOptions, window: int | None = None) -> list[Estimation]:
    """Where a criterion chooses the lags, all get the largest choice."""
    estimations = [make_estimation(sample, options, window) for sample in samples]
    if not isinstance(options.lags, str):
        return estimations
    common = dataclasses.replace(options, lags=max(each.fitter.layout.lags for each in estimations), max_lags=None)
    return [make_estimation(sample, common, window) for sample in samples]
