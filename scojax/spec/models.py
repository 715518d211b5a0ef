"""A VAR that the user brings: one of ours, or a fit of statsmodels."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed
from scojax._options import FitOptions, Options
from scojax.var.model import VAR, check_shapes


def is_model(data: Any) -> bool:
    return isinstance(data, VAR) or (hasattr(data, "sigma_u") and hasattr(data, "coefs_exog"))


def given_model(model: Any, options: FitOptions) -> tuple[VAR, pd.Index]:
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


def own_data(data: Any, options: Options) -> tuple[Any, Options]:
    """Data as they are; for a statsmodels fit, its data and the options that give the same fit."""
    if not is_model(data):
        return data, options
    var, variables = given_model(data, options)
    if getattr(data, "endog", None) is None:
        raise InputError("Bands need the data, which this fitted VAR does not hold. Pass the data instead.")
    frame = pd.DataFrame(data.endog, data.model.data.row_labels, variables)
    return frame, dataclasses.replace(options, lags=var.lags, trend=data.trend, exog=data.exog)
