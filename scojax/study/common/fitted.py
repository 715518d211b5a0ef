"""One VAR for a whole sample: fitted here, or brought by the user."""

import dataclasses
import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed, warn
from scojax._options import FitOptions, Options
from scojax.batch.sample import begin_fit, whole_fit
from scojax.batch.whole import MODEL_REMEDY, model_call
from scojax.data.gaps import DROP
from scojax.data.sample import Sample
from scojax.results.connectedness import Connectedness
from scojax.results.numbers import Tables
from scojax.study.common.analysis import Analysis, make_analysis
from scojax.study.common.estimation import Estimation, make_estimation, read_sample
from scojax.var.estimator import Status
from scojax.var.fit import SHRINK
from scojax.var.model import VAR, check_shapes


def fit_sample(estimation: Estimation) -> VAR:
    var, status = whole_fit(estimation.fitter, estimation.sample.data)
    if status == Status.NOT_CONVERGED:
        raise InputError(
            f"{estimation.settings['estimator']} has not converged. Raise its max_steps, or give it an easier "
            "problem: fewer lags, a larger penalty or a less extreme quantile."
        )
    layout = estimation.fitter.layout
    if status != Status.OK and len(estimation.sample.data) - layout.lags < layout.width:
        raise InputError(
            "The residuals have no positive definite covariance: the rows are too few, or a series is constant but "
            "for its first or last rows. Use more rows, or ",
            SHRINK,
            ".",
        )
    if status != Status.OK:
        raise InputError(
            f"The VAR cannot be fitted: {listed(_collinear_in_design(estimation), 20)} are collinear once lags "
            "and the trend are included. A series may be a time trend, a lagged copy of another, or constant "
            "but for its first or last rows. Leave one out."
        )
    return var


def _collinear_in_design(estimation: Estimation) -> list[Any]:
    layout, sample = estimation.fitter.layout, estimation.sample
    rows = np.array(layout.rows(sample.data))
    if layout.constant:
        rows[:, 1:] -= rows[:, 1:].mean(axis=0)
    rows /= np.maximum(np.linalg.norm(rows, axis=0), np.finfo(float).tiny)
    weights = np.linalg.svd(rows, full_matrices=False).Vh[-1]
    names = ["constant", "trend"][: layout.fixed - layout.exog] + sample.exog + [*sample.variables] * (layout.lags + 1)
    return list(dict.fromkeys(name for name, weight in zip(names, weights, strict=True) if abs(weight) > 1e-4))


def warn_if_unstable(stable: bool) -> None:
    if not stable:
        warn(
            "The VAR is unstable: a root lies on or outside the unit circle, so its responses do not die out. "
            "If the series are prices or levels, use returns or differences."
        )


def check_finite(values: np.ndarray, horizon: int) -> None:
    if not np.isfinite(values).all():
        raise InputError(
            "The VAR is so explosive that its responses overflow within ",
            Keyword("horizon", horizon),
            ". Use returns or differences, or a shorter horizon.",
        )


def open_model(data: Any, options: FitOptions) -> tuple[pd.Index, Callable[[], tuple[VAR, dict[str, Any]]]]:
    """The variables of data or of a fitted model, and a function that gives the VAR and its settings.

    The fit comes apart, so that the other arguments can be checked before anything compiles.
    """
    if is_model(data):
        var, variables = _given_model(data, options)
        return variables, lambda: (var, {"lags": var.lags})
    sample = read_sample(data, options)

    @functools.cache
    def fit() -> tuple[VAR, dict[str, Any]]:
        estimation = make_estimation(sample, options)
        return fit_sample(estimation), estimation.settings

    return sample.variables, fit


def is_model(data: Any) -> bool:
    return isinstance(data, VAR) or (hasattr(data, "sigma_u") and hasattr(data, "coefs_exog"))


def _given_model(model: Any, options: FitOptions) -> tuple[VAR, pd.Index]:
    """A `VAR` or statsmodels' `VARResults` as a checked `VAR` of NumPy arrays, and its variables' names."""

    def numbers(values: Any) -> Any:
        return None if values is None else np.array(values, dtype=float)

    parts: list[Any]
    if isinstance(model, VAR):
        parts, names = [getattr(model, field.name) for field in dataclasses.fields(model)], None
    elif len(model.coefs) == 0:
        raise InputError("The fitted VAR has no lags. Fit it with at least one, as in VAR(data).fit(1).", lags=0)
    else:
        fixed, count = np.asarray(model.coefs_exog), model.k_trend
        constant = fixed[:, 0] if count else np.zeros(len(model.sigma_u))
        trend, exog = fixed[:, 1] if count > 1 else None, fixed[:, count:] if model.k_exog_user else None
        parts, names = [model.coefs, constant, model.sigma_u, trend, exog], model.names
    var = VAR(*map(numbers, parts))
    check_shapes(var)
    if needless := _changes(options, var):
        raise InputError(f"{listed(needless)} cannot change a VAR that is already fitted. Pass the data instead.")
    if not (np.isfinite(var.coefs).all() and np.isfinite(var.sigma).all()):
        raise InputError("The VAR holds NaN or infinite values. Fit it to complete data, or pass the data instead.")
    check_covariance(np.asarray(var.sigma))
    return var, pd.RangeIndex(len(var.sigma)) if names is None else pd.Index(names)


def _changes(options: FitOptions, var: VAR) -> list[str]:
    """The keywords that ask for another fit than the given one."""
    harmless = {"lags": (Options.lags, var.lags), "trend": (Options.trend,)}
    given = {name: value for name in FitOptions.__annotations__ if (value := getattr(options, name)) is not None}
    return [name for name, value in given.items() if name not in harmless or value not in harmless[name]]


def check_covariance(sigma: np.ndarray) -> None:
    if np.isfinite(sigma).all() and (np.diagonal(sigma) > 0).all():
        scale = np.sqrt(np.diagonal(sigma))
        correlation = sigma / np.outer(scale, scale)
        if np.allclose(correlation, correlation.T, rtol=0, atol=1e-6) and np.linalg.eigvalsh(correlation)[0] > 1e-15:
            return
    raise InputError(
        "sigma must be a finite, symmetric and positive definite covariance matrix. Leave out collinear series, "
        "or estimate it from more rows."
    )


def measure_model(var: VAR, settings: dict[str, Any], analysis: Analysis) -> Connectedness:
    found = model_call(analysis.pipeline, var).result(MODEL_REMEDY)
    if analysis.settings["method"] == "function" and not (np.abs(found["responses"][0]).sum(axis=1) > 0).all():
        raise InputError("The function given as method returns NaN, or a row of zeros, for this VAR. Mend it.")
    check_finite(found["tables"], analysis.pipeline.horizon)
    values = {"pairwise": found["tables"]} | ({"responses": found["responses"]} if "responses" in found else {})
    warn_if_unstable(stable := bool(found["stable"]))
    settings = analysis.settings | settings
    return Connectedness(Tables(analysis.labels, values), var, found.get("identification"), stable, settings)


def own_data(data: Any, options: Options) -> tuple[Any, Options]:
    """Data as they are; for a statsmodels fit, its data and the options that give the same fit."""
    if not is_model(data):
        return data, options
    var, variables = _given_model(data, options)
    if getattr(data, "endog", None) is None:
        raise InputError("Bands need the data, which this fitted VAR does not hold. Pass the data instead.")
    frame = pd.DataFrame(data.endog, data.model.data.row_labels, variables)
    return frame, dataclasses.replace(options, lags=var.lags, trend=data.trend, exog=data.exog)


def measure_sample(estimation: Estimation, analysis: Analysis) -> Connectedness:
    """The two programs compile side by side."""
    n, lags = len(estimation.sample.variables), estimation.fitter.layout.lags
    blank: list[Any] = [np.zeros(shape) for shape in ((lags, n, n), n, (n, n))]
    begin_fit(estimation.fitter, estimation.sample.data)
    model_call(analysis.pipeline, VAR(*blank))
    return measure_model(fit_sample(estimation), estimation.settings, analysis)


def analyse(sample: Sample, options: Options) -> Analysis:
    if callable(options.method) and sample.use_available:
        raise InputError("A function given as method cannot tell which series a window has. Pass ", DROP, ".")

    def sigma() -> Any:
        complete = np.isfinite(sample.data).all(axis=1)
        rows = dataclasses.replace(sample, data=sample.data[complete], dates=sample.dates[complete])
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the study itself gives them
            return fit_sample(make_estimation(rows, options)).sigma

    return make_analysis(sample.variables, options, sigma)
